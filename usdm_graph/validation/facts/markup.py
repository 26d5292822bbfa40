"""What is inside a text: its tags and references, and how it departs from XHTML."""

import re
from collections.abc import Iterator

from usdm_graph.validation.facts.xhtml import xhtml_faults
from usdm_graph.validation.terms import Fact, Index, Term, literal, text_of, ug, usdm

# By pattern and not by parser, since a text need not be well-formed.
_TAG = re.compile(r"<usdm:tag\b[^<>]*+")
_REFERENCE = re.compile(r"<usdm:ref\b[^<>]*+(?:(?<=/)>|>(?:</usdm:ref>)?)?")
_ATTRIBUTE = re.compile(r"""\s([\w-]++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_REFERENCE_PARTS = {"klass": ug("refClass"), "id": ug("refId"), "attribute": ug("refAttribute")}
_MOST_FAULTS = 3


def markup_facts(study: Index) -> Iterator[Fact]:
    for owner, text in _texts(study, "SyntaxTemplate-text"):
        yield from _faults(owner, text)
        names = (_attributes(tag).get("name") for tag in _TAG.findall(text))
        yield from ((owner, ug("tag"), literal(n)) for n in dict.fromkeys(names) if n is not None)
    for owner, text in _texts(study, "NarrativeContentItem-text"):
        yield from _faults(owner, text)
        yield from _references(owner, text)
    for owner, text in _texts(study, "ParameterMap-reference"):
        yield from _references(owner, text)


def _texts(study: Index, name: str) -> Iterator[tuple[Term, str]]:
    return ((owner, text_of(values[0])) for owner, values in study[usdm(name)].items())


def _attributes(tag: str) -> dict[str, str]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(tag)}


def _faults(owner: Term, text: str) -> Iterator[Fact]:
    if faults := xhtml_faults(text):
        more = [f"and {len(faults) - _MOST_FAULTS} more"] if len(faults) > _MOST_FAULTS else []
        yield owner, ug("xhtmlFaults"), literal("; ".join(faults[:_MOST_FAULTS] + more))


def _references(owner: Term, text: str) -> Iterator[Fact]:
    for number, markup in enumerate(dict.fromkeys(_REFERENCE.findall(text)), 1):
        reference = f"{owner[:-1]}#ref-{number}>"
        yield owner, ug("ref"), reference
        yield reference, ug("markup"), literal(markup)
        for name, value in _attributes(markup).items():
            if name in _REFERENCE_PARTS:
                yield reference, _REFERENCE_PARTS[name], literal(value)
