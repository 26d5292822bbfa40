"""Facts about each text: its tags, its references, and where it is not valid XHTML."""

from collections.abc import Iterator, Mapping

from usdm_graph.document.references import find_elements
from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine.facts.xhtml import xhtml_faults
from usdm_graph.validation.engine.terms import TYPE, Fact, Index, Term, literal, text_of, ug, usdm

_REFERENCE_PARTS = {"klass": ug("refClass"), "id": ug("refId"), "attribute": ug("refAttribute")}
_MAX_FAULTS = 3


def markup_facts(study: Index, by_id: Mapping[Term, list[Term]]) -> Iterator[Fact]:
    for owner, text in _texts(study, "SyntaxTemplate-text"):
        yield from _faults(owner, text)
        names = (tag.attributes.get("name") for tag in find_elements(text, "tag"))
        yield from ((owner, ug("tag"), literal(n)) for n in dict.fromkeys(names) if n is not None)
    for owner, text in _texts(study, "NarrativeContentItem-text"):
        yield from _faults(owner, text)
        yield from _references(study, owner, text, by_id)
    for owner, text in _texts(study, "ParameterMap-reference"):
        yield from _references(study, owner, text, by_id)


def _texts(study: Index, name: str) -> Iterator[tuple[Term, str]]:
    return ((owner, text_of(values[0])) for owner, values in study[usdm(name)].items())


def _faults(owner: Term, text: str) -> Iterator[Fact]:
    if faults := xhtml_faults(text):
        more = [f"and {len(faults) - _MAX_FAULTS} more"] if len(faults) > _MAX_FAULTS else []
        yield owner, ug("xhtmlFaults"), literal("; ".join(faults[:_MAX_FAULTS] + more))


def _references(
    study: Index, owner: Term, text: str, by_id: Mapping[Term, list[Term]]
) -> Iterator[Fact]:
    for number, (markup, parts) in enumerate(dict(find_elements(text)).items(), 1):
        reference = f"{owner[:-1]}#ref-{number}>"
        yield owner, ug("ref"), reference
        yield reference, ug("markup"), literal(markup)
        for name, value in parts.items():
            if name in _REFERENCE_PARTS:
                yield reference, _REFERENCE_PARTS[name], literal(value)
        kind, attribute = parts.get("klass", ""), parts.get("attribute", "")
        targets = by_id.get(literal(parts["id"]), ()) if "id" in parts else ()
        if not any(_has_value(study, each, kind, attribute) for each in targets):
            yield owner, ug("unresolvedRef"), literal(markup)


def _has_value(study: Index, node: Term, kind: str, name: str) -> bool:
    """Whether `node` is of the class `kind`, and has a value for the attribute `name`."""
    if study[TYPE][node][0] != usdm(kind):
        return False
    attribute = load_model().classes[kind].attributes.get(name)
    return node in study[f"<{attribute.iri}>"] if attribute else name == "id"
