"""The entries of the search index."""

from collections.abc import Iterator
from typing import NamedTuple

from usdm_graph.derived.texts import Texts
from usdm_graph.derived.triples import encodable
from usdm_graph.document.nodes import NOT_GIVEN, Node, members, registry_values
from usdm_graph.document.tree import Tree
from usdm_graph.document.wording import words

_NAMES = ("label", "name", "description")
_SOURCES = {
    "titles": ("StudyTitle", ("text",)),
    "indications": ("Indication", _NAMES),
    "interventions": ("StudyIntervention", _NAMES),
    "criteria": ("EligibilityCriterionItem", ("text",)),
    "objectives": ("Objective", ("text",)),
    "endpoints": ("Endpoint", ("text", "description")),
    "activities": ("Activity", _NAMES),
    "narrative": ("NarrativeContentItem", ("text",)),
}
"""For each kind of entry, its class and the attributes that are searched."""

SEARCH_KINDS = tuple(_SOURCES)


class SearchEntry(NamedTuple):
    """The searchable text of one object."""

    iri: str
    kind: str
    """One of `SEARCH_KINDS`."""
    text: str


def search_entries(tree: Tree, texts: Texts) -> Iterator[SearchEntry]:
    for kind, (model_class, attributes) in _SOURCES.items():
        for item in tree.of_class(model_class):
            phrases = [texts.plain(item, attribute) for attribute in attributes]
            if text := _without_repeats([*phrases, *_other_names(item.node)]):
                yield SearchEntry(item.iri, kind, encodable(text))


def _other_names(node: Node) -> list[str]:
    return [words(each) for each in (*registry_values(node, "otherName"), *members(node, "codes"))]


def _without_repeats(phrases: list[str]) -> str:
    distinct: dict[str, str] = {}
    for phrase in phrases:
        if phrase and phrase != NOT_GIVEN:
            distinct.setdefault(phrase.casefold(), phrase)
    return "; ".join(distinct.values())
