"""A study's texts with their tags and references filled in."""

import re
from collections.abc import Iterator

from usdm_graph.derived.objects import Objects
from usdm_graph.document.markup import Gap, Part, Tag, plain_text, read_markup
from usdm_graph.document.nodes import Document, Node, members, text_of
from usdm_graph.document.wording import shown_name, words

XHTML_CLASSES = (
    "NarrativeContentItem",
    "Characteristic",
    "Condition",
    "EligibilityCriterionItem",
    "Endpoint",
    "IntercurrentEvent",
    "Objective",
)
"""Narrative items and the syntax templates, whose ``text`` is XHTML."""

_BLOCK_END = re.compile("</(p|div|ul|ol|table)>")

_MOST_DEPTH = 20
_MOST_CHARACTERS = 30_000_000
_LEAST_COST = 200


def is_xhtml(kind: str, attribute: str, text: str) -> bool:
    """Besides the texts that USDM names, CDISC's examples have it in rationales and summaries."""
    if attribute in ("rationale", "summary"):
        return bool(_BLOCK_END.search(text))
    return attribute == "text" and kind in XHTML_CLASSES


class Texts:
    """Fills in the texts of one document. Its methods take the document's own objects.

    References can double a text at each step, so all that one instance fills shares a budget.
    """

    def __init__(self, source: Document | Objects) -> None:
        self._objects = source if isinstance(source, Objects) else Objects(source)
        self._budget = _MOST_CHARACTERS
        self._plain: dict[tuple[int, str], str] = {}

    def plain(self, node: Node, attribute: str = "text") -> str:
        """One line without markup. What cannot be filled in shows in brackets."""
        key = id(node), attribute
        if key not in self._plain:
            self._plain[key] = plain_text(self.parts(node, attribute))
        return self._plain[key]

    def parts(self, node: Node, attribute: str = "text") -> list[Part]:
        """The characters, tags and gaps of any text attribute. Nothing is made safe for a page."""
        text = text_of(node, attribute)
        if not is_xhtml(self._objects.about(node).kind, attribute, text):
            return [text]
        return list(self._filled(text, node, (node,), None))

    def _filled(
        self, xhtml: str, source: Node, within: tuple[Node, ...], tag: str | None
    ) -> Iterator[Part]:
        """`tag` is the name of the tag that `xhtml` stands for, if any."""
        for part in read_markup(xhtml):
            if not isinstance(part, Tag) or part.name not in ("usdm:tag", "usdm:ref"):
                yield part
            elif part.is_end:
                continue
            elif part.name == "usdm:tag":
                yield from self._tag(part.attributes.get("name", ""), source, within)
            else:
                yield from self._reference(part.attributes, source, within, tag)

    def _tag(self, name: str, source: Node, within: tuple[Node, ...]) -> Iterator[Part]:
        wanted = source.get("dictionaryId")
        dictionary = self._objects.find(wanted, source, "SyntaxTemplateDictionary") or {}
        maps = members(dictionary, "parameterMaps")
        entry = next((each for each in maps if text_of(each, "tag") == name), None)
        if entry is None:
            yield Gap(name, "not in the dictionary")
        elif not (reference := text_of(entry, "reference")).strip():
            yield Gap(name, "has no value")
        else:
            yield from self._included(reference, entry, within, name, name)

    def _reference(
        self, given: dict[str, str], source: Node, within: tuple[Node, ...], tag: str | None
    ) -> Iterator[Part]:
        wanted, attribute = given.get("id", ""), given.get("attribute", "")
        name = tag or f"{wanted} {attribute}".strip()
        target = self._objects.find(wanted, source, given.get("klass", ""))
        if target is None:
            yield Gap(name, "no such object")
        elif attribute not in target:
            yield Gap(name, f"no attribute {attribute}")
        elif not (text := words(target[attribute])).strip():
            yield Gap(name, "has no value")
        elif is_xhtml(self._objects.about(target).kind, attribute, text):
            yield from self._included(text, target, within, tag or shown_name(target), None)
        elif self._can_afford(text):
            yield text
        else:
            yield Gap(name, "too many references to show")

    def _included(
        self, xhtml: str, source: Node, within: tuple[Node, ...], name: str, tag: str | None
    ) -> Iterator[Part]:
        if any(source is each for each in within):
            yield Gap(name, "refers to itself")
        elif len(within) > _MOST_DEPTH or not self._can_afford(xhtml):
            yield Gap(name, "too many references to show")
        else:
            yield from self._filled(xhtml, source, (*within, source), tag)

    def _can_afford(self, text: str) -> bool:
        self._budget -= max(len(text), _LEAST_COST)
        return self._budget >= 0
