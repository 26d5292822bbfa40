"""Rebuilds a USDM document from triples. This is the inverse of `to_graph`."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pyoxigraph import Literal, NamedNode, QuerySolutions, Store

from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import DCTERMS, DUMP_PREFIXES, RDF, RDFS, UG, USDM, id_in
from usdm_graph.document.nodes import MAX_DEPTH, Cells, Document, Node, Reading
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.graph.to_graph import ENVELOPE
from usdm_graph.graph.values import from_literal

STUDY_TRIPLES = Path(__file__).with_name("study_triples.rq").read_text(encoding="utf-8")

_TYPE, _ID, _CELL, _POSITION = RDF + "type", UG + "id", UG + "cell", UG + "position"
_IRREGULAR, _OMITS, _ATTRIBUTE_CELLS = UG + "irregular", UG + "omits", UG + "attributeCells"

_ABOUT_A_STUDY = (
    DCTERMS + "title",
    RDFS + "seeAlso",
    DUMP_PREFIXES["dcat"] + "version",
    DUMP_PREFIXES["void"] + "inDataset",
    DUMP_PREFIXES["prov"],
)
"""The properties that our own exports add to a study. Skipping them loses none of its content."""

Term = Any
Facts = dict[str, list[Term]]
"""The values of one subject, keyed by property IRI."""


def select_study(store: Store, iri: str) -> Reading:
    """Read the study in the graph `iri` of `store`."""
    rows = store.query(STUDY_TRIPLES, default_graph=NamedNode(iri))
    assert isinstance(rows, QuerySolutions)
    return Triples(rows).read(iri)


class Triples:
    """An index of (subject, property, value) rows, from which studies can be read."""

    def __init__(self, rows: Iterable[Any]) -> None:
        self._facts: dict[str, Facts] = defaultdict(dict)
        for row in rows:
            self._facts[row[0].value].setdefault(row[1].value, []).append(row[2])
        self._classes = load_model().classes
        self._visited: dict[str, ModelClass] = {}
        self._cells: Cells = {}

    def studies(self) -> list[str]:
        """Return the studies' IRIs. A nested object that is wrongly typed as a Study is skipped."""
        study = NamedNode(USDM + "Study")
        typed = [iri for iri, facts in self._facts.items() if study in facts.get(_TYPE, ())]
        owners = tuple(f"{iri}/" for iri in typed)
        return sorted(iri for iri in typed if not iri.startswith(owners))

    def read(self, iri: str) -> Reading:
        """Read the study `iri`, with the workbook cells that its objects came from."""
        self._cells = {}
        facts = self._facts[iri]
        document: Document = {"study": self._node(iri, self._classes["Study"], "/study", 0)}
        if envelope := facts.get(UG + "envelope"):
            document |= _json_object(envelope[0], iri)
        else:
            document |= ENVELOPE | {
                key: _text(facts, UG + key) for key in ENVELOPE if UG + key in facts
            }
        return Reading(document, "RDF", self._cells)

    def unread(self) -> list[str]:
        """Return the IRIs of USDM objects that belong to none of the studies read so far."""
        return sorted(
            iri
            for iri, facts in self._facts.items()
            if iri not in self._visited and self._declared_class(facts)
        )

    def unread_properties(self) -> list[str]:
        """Return the properties that were skipped because their subject's class does
        not have them.
        """
        unread: set[str] = set()
        for iri, kind in self._visited.items():
            others = self._facts[iri].keys() - {each.iri for each in kind.attributes.values()}
            ours = _ABOUT_A_STUDY if kind.name == "Study" else ()
            unread.update(each for each in others if not each.startswith(ours))
        return sorted(iri for iri in unread if not iri.startswith((UG, _TYPE)))

    def _declared_class(self, facts: Facts) -> ModelClass | None:
        for term in facts.get(_TYPE, ()):
            kind = self._classes.get(term.value.removeprefix(USDM))
            if kind and not kind.is_abstract:
                return kind
        return None

    def _node(self, iri: str, kind: ModelClass, pointer: str, depth: int) -> Node:
        if iri in self._visited or depth > MAX_DEPTH:
            raise InputError(f"<{iri}> is contained twice, in itself, or over {MAX_DEPTH} deep")
        self._visited[iri] = kind
        facts = self._facts[iri]
        node: Node = {"id": _text(facts, _ID)}
        for key, attribute in kind.attributes.items():
            if not (terms := facts.get(attribute.iri)):
                node[key] = [] if attribute.is_list else None
            elif not attribute.is_list and len(terms) == 1 and type(terms[0]) is Literal:
                node[key] = from_literal(terms[0])
            else:
                node[key] = self._value(facts, attribute, terms, f"{pointer}/{key}", depth)
        node["instanceType"] = kind.name
        for record in facts.get(_IRREGULAR, ()):
            irregular = self._facts[record.value]
            if (name := _text(irregular, UG + "key")) is not None and UG + "json" in irregular:
                node[name] = _json(irregular[UG + "json"][0], iri)
        for omitted in facts.get(_OMITS, ()):
            if node.get(omitted.value) in (None, []) or omitted.value == "instanceType":
                node.pop(omitted.value, None)
        self._keep_cells(iri, facts, pointer)
        return node

    def _keep_cells(self, iri: str, facts: Facts, pointer: str) -> None:
        if cell := _text(facts, _CELL):
            self._cells[pointer] = {"": cell}
        for cells in facts.get(_ATTRIBUTE_CELLS, ()):
            texts = {key: str(at) for key, at in _json_object(cells, iri).items()}
            self._cells.setdefault(pointer, {}).update(texts)

    def _value(
        self, facts: Facts, attribute: Attribute, terms: list[Term], pointer: str, depth: int
    ) -> Any:
        is_list = attribute.is_list or len(terms) > 1
        if attribute.is_contained:
            values = list(self._contained(attribute, terms, pointer, is_list, depth))
        else:
            values = [
                from_literal(term) if isinstance(term, Literal) else self._id(term.value)
                for term in self._in_list_order(facts, attribute, terms)
            ]
        return values if is_list else values[0]

    def _contained(
        self, attribute: Attribute, terms: list[Term], pointer: str, is_list: bool, depth: int
    ) -> Iterator[Any]:
        for index, term in enumerate(sorted(terms, key=self._position) if is_list else terms):
            if isinstance(term, Literal):
                yield from_literal(term)
                continue
            declared = self._declared_class(self._facts[term.value])
            kind = declared or self._classes[attribute.ranges[0]]
            at = f"{pointer}/{index}" if is_list else pointer
            yield self._node(term.value, kind, at, depth + 1)

    def _position(self, term: Term) -> tuple[float, str]:
        position = _text(self._facts[term.value], _POSITION) or ""
        return int(position) if position.isdecimal() else float("inf"), term.value

    def _in_list_order(self, facts: Facts, attribute: Attribute, terms: list[Term]) -> list[Term]:
        """Put `terms` in the order of the attribute's ``ug:list``, which may repeat members.

        Only `terms`, the directly linked values, count as members. Unlisted ones come last.
        """
        if len(terms) == 1 and UG + "list" not in facts:
            return terms
        listed: list[Term] = []
        members = set(terms)
        for link in facts.get(UG + "list", ()):
            order = self._facts[link.value]
            if _text(order, UG + "attribute") == attribute.iri:
                numbered = (order.get(f"{RDF}_{n}", ()) for n in range(1, len(order) + 1))
                listed = [term for each in numbered for term in each if term in members]
        return listed + sorted(members.difference(listed), key=str)

    def _id(self, iri: str) -> str:
        return _text(self._facts[iri], _ID) or id_in(iri)


def _text(facts: Facts, property: str) -> str | None:
    terms = facts.get(property)
    return str(terms[0].value) if terms else None


def _json(term: Term, subject: str) -> Any:
    try:
        return json.loads(term.value)
    except (ValueError, RecursionError):
        raise InputError(f"<{subject}> holds {term.value[:60]!r} where JSON is due") from None


def _json_object(term: Term, subject: str) -> dict[str, Any]:
    value = _json(term, subject)
    if not isinstance(value, dict) or "study" in value:
        raise InputError(f"<{subject}> holds {term.value[:60]!r} where a JSON object is due")
    return value
