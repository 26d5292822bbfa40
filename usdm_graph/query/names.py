"""Warnings about classes and properties that the ontology lacks. They would match nothing."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from pyoxigraph import RdfFormat, parse

from usdm_graph.common.namespaces import UG, USDM
from usdm_graph.document.schema import ONTOLOGY_FOLDER, load_model
from usdm_graph.query.tokens import Token, line_at

_MAX_WARNINGS = 20
_ON_EVERY_CLASS = {"id": "ug:id", "instanceType": "rdf:type"}


def name_warnings(text: str, tokens: Sequence[Token], prefixes: Mapping[str, str]) -> Iterator[str]:
    """One warning for each unknown name in our two namespaces, with the likely right one."""
    unknown: dict[str, Token] = {}
    for token in tokens:
        iri = iri_of(token, prefixes)
        if len(unknown) < _MAX_WARNINGS and not _is_known(iri):
            unknown.setdefault(iri, token)
    for iri, token in unknown.items():
        advice = " or ".join(_suggestions(iri.removeprefix(USDM).removeprefix(UG)))
        warning = f"line {line_at(text, token.start)}: {token.text} is not in the ontology"
        yield f"{warning}; did you mean {advice}?" if advice else warning


def iri_of(token: Token, prefixes: Mapping[str, str]) -> str:
    """The IRI that a token stands for. It is empty if the token is no IRI or prefixed name."""
    prefix, _, local = token.text.partition(":")
    if token.kind == "name" and prefix in prefixes:
        return prefixes[prefix] + local.replace("\\", "")
    return token.text[1:-1] if token.kind == "iri" else ""


def _is_known(iri: str) -> bool:
    if iri.startswith(USDM) and (name := iri.removeprefix(USDM)):
        return name in load_model().classes or iri in load_model().properties
    if iri.startswith(UG) and (name := iri.removeprefix(UG)):
        # A name with a colon or a slash identifies data, such as a release, and is no term.
        return ":" in name or "/" in name or name in _own_names()
    return True


@cache
def _own_names() -> frozenset[str]:
    triples = parse(path=ONTOLOGY_FOLDER / "vocabulary.ttl", format=RdfFormat.TURTLE)
    return frozenset(triple.subject.value.removeprefix(UG) for triple in triples)


def _suggestions(name: str) -> list[str]:
    model = load_model()
    classes = {each: f"usdm:{each}" for each in model.classes}
    owner, _, attribute = name.replace("_", "-").replace(".", "-").partition("-")
    if attribute and (found := _nearest(owner, {each: each for each in classes})):
        # An attribute is named after the class that declares it: maybe a parent or a child.
        family = [c for c in model.classes.values() if found[0] in (c.name, c.parent)]
        family.sort(key=lambda each: each.name == found[0])
        own = {a.name: _short(a.iri) for each in family for a in each.attributes.values()}
        if near := _nearest(attribute, own | _ON_EVERY_CLASS):
            return near
    others = classes | {each: f"ug:{each}" for each in _own_names()}
    wanted = (attribute or name).lower()
    same_name = [_short(a.iri) for a in model.properties.values() if a.name.lower() == wanted]
    if name in others:
        return [others[name]]
    if same_name and (attribute or name[0].islower()):
        return same_name[:3]
    within = [short for each, short in classes.items() if each.lower() == f"study{wanted}"]
    properties = {iri.removeprefix(USDM): _short(iri) for iri in model.properties}
    return within or _nearest(name, others | properties)


def _nearest(name: str, choices: Mapping[str, str]) -> list[str]:
    from difflib import get_close_matches

    # If a class and a property differ only in case, prefer the one whose first letter matches.
    same_case_last = sorted(choices, key=lambda key: key[:1].isupper() == name[:1].isupper())
    folded = {key.lower(): choices[key] for key in same_case_last}
    return [folded[key] for key in get_close_matches(name.lower()[:100], folded, 1, 0.7)]


def _short(iri: str) -> str:
    return f"usdm:{iri.removeprefix(USDM)}"
