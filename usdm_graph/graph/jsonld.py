"""Writes JSON-LD that looks like USDM JSON: nested objects, plain keys, an inline context."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyoxigraph import Literal, NamedNode, Quad, Triple

from usdm_graph.common.namespaces import NCIT, OBJECTS, PREFIXES, RDF, UG, USDM, XSD
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.graph.values import from_literal

_NESTING = (UG + "list", UG + "irregular")
_LINKS = ("ug:concept", "ug:attribute")
_USED_PREFIXES = {name: PREFIXES[name] for name in ("usdm", "rdf", "xsd")}


def context(class_names: Iterable[str] | None = None) -> dict[str, Any]:
    """The JSON-LD context for the named classes, or for all."""
    classes = load_model().classes
    names = sorted(classes if class_names is None else class_names)
    return {
        "@version": 1.1,
        **_USED_PREFIXES,
        "ug": UG,
        "ncit": {"@id": NCIT, "@prefix": True},
        "id": "@id",
        "instanceType": "@type",
        **{name: {"@type": "@id"} for name in _LINKS},
        **{name: _class_term(classes[name]) for name in names if not classes[name].is_abstract},
    }


def to_jsonld(triples: Iterable[Quad | Triple], root: str) -> dict[str, Any]:
    """Return the triples of a study, or of part of one, as a JSON-LD tree with `root` on top.

    Nodes that the tree does not contain, such as timepoints, are listed under ``@included``.
    """
    return _Tree(triples, root.partition(OBJECTS)[0] + OBJECTS).build(root)


def _class_term(kind: ModelClass) -> dict[str, Any]:
    terms = {name: _attribute_term(attribute) for name, attribute in kind.attributes.items()}
    return {"@id": _compact(kind.iri), "@context": terms}


def _attribute_term(attribute: Attribute) -> str | dict[str, str]:
    term = {"@id": _compact(attribute.iri)}
    if attribute.is_reference:
        term["@type"] = "@id"
    elif attribute.datatype in ("double", "date"):
        term["@type"] = f"xsd:{attribute.datatype}"
    return term if len(term) > 1 else term["@id"]


def _compact(iri: str) -> str:
    for name, namespace in (*_USED_PREFIXES.items(), ("ug", UG), ("ncit", NCIT)):
        if iri.startswith(namespace):
            return f"{name}:{iri.removeprefix(namespace)}"
    return iri


class _Tree:
    def __init__(self, triples: Iterable[Quad | Triple], objects: str) -> None:
        self._facts: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for triple in triples:
            subject, predicate, value, *_ = triple
            self._facts[subject.value][predicate.value].append(value)
        # Relative IRIs need a base such as "https://...", and do not work with a URN.
        self._base = objects if "://" in objects else None
        self._model = load_model()
        self._class_names: set[str] = set()
        self._written: set[str] = set()

    def build(self, root: str) -> dict[str, Any]:
        tree = self._node(root)
        others = [self._node(iri) for iri in list(self._facts) if iri not in self._written]
        tree |= {"@included": others} if others else {}
        base = {"@base": self._base} if self._base else {}
        return {"@context": base | context(self._class_names), **tree}

    def _reference(self, iri: str) -> str:
        if self._base and iri.startswith(self._base):
            return iri.removeprefix(self._base)
        return _compact(iri)

    def _node(self, iri: str) -> dict[str, Any]:
        self._written.add(iri)
        facts = dict(self._facts.get(iri, {}))
        node: dict[str, Any] = {"id": self._reference(iri)}
        names = [kind.value.removeprefix(USDM) for kind in facts.pop(RDF + "type", ())]
        if types := [_compact(name) for name in names]:
            node["instanceType"] = types if types[1:] else types[0]
        classes = [self._model.classes[name] for name in names if name in self._model.classes]
        self._class_names.update(kind.name for kind in classes)
        # The context defines an attribute's plain key only for the classes that have it.
        attributes = {each.iri: each for kind in classes for each in kind.attributes.values()}
        for predicate, terms in sorted(facts.items()):
            attribute = attributes.get(predicate)
            key = attribute.name if attribute else _compact(predicate)
            values = [self._value(t, predicate, attribute) for t in sorted(terms, key=self._order)]
            is_list = len(values) > 1 or (attribute and attribute.is_list)
            node[key] = values if is_list else values[0]
        return node

    def _order(self, term: NamedNode | Literal) -> tuple[int, str]:
        positions = self._facts.get(term.value, {}).get(UG + "position")
        return int(positions[0].value) if positions else 0, term.value

    def _value(self, term: NamedNode | Literal, predicate: str, attribute: Attribute | None) -> Any:
        if isinstance(term, Literal):
            return _literal(term, attribute)
        if predicate in _NESTING or (attribute and attribute.is_contained):
            return self._node(term.value)
        reference = self._reference(term.value)
        return reference if attribute or _compact(predicate) in _LINKS else {"id": reference}


def _literal(term: Literal, attribute: Attribute | None) -> Any:
    """Return a plain JSON value if JSON-LD reads it back as `term`, else an ``@value`` object."""
    datatype, value = term.datatype.value.removeprefix(XSD), from_literal(term)
    coerced = attribute.datatype if attribute and attribute.datatype in ("double", "date") else None
    if coerced == datatype:
        # JSON-LD processors round a number to 16 digits, so a longer one is written as a string.
        return (
            value if not isinstance(value, float) or float(f"{value:.15e}") == value else str(value)
        )
    is_native = datatype in ("string", "boolean") or (
        datatype == "integer" and len(term.value) < 16
    )
    if is_native and not coerced:
        return value
    return {"@value": term.value, "@type": f"xsd:{datatype}"}
