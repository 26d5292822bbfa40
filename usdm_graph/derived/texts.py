"""A study's texts with their tags and references filled in."""

import re
from collections.abc import Iterator

from usdm_graph.document.markup import (
    Gap,
    Part,
    Tag,
    plain_text,
    read_markup,
    without_broken_attributes,
)
from usdm_graph.document.nodes import NOT_GIVEN, UNSTATED
from usdm_graph.document.tree import Item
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

_NO_VALUE = "has no value"

_MAX_DEPTH = 20
_MAX_CHARACTERS = 30_000_000
_MIN_COST = 200


def is_xhtml(kind: str, attribute: str, text: str) -> bool:
    """Whether a text is XHTML. CDISC's examples also use XHTML in rationales and summaries."""
    if attribute in ("rationale", "summary"):
        return bool(_BLOCK_END.search(text))
    return attribute == "text" and kind in XHTML_CLASSES


class Texts:
    """Fills in texts. Use a new instance for each page, export or import.

    References can double a text's length at each step, so an instance has a budget of characters.
    """

    def __init__(self) -> None:
        self._budget = _MAX_CHARACTERS
        self._plain: dict[tuple[Item, str], str] = {}

    def plain(self, item: Item, attribute: str = "text") -> str:
        """The text as one line without markup. What cannot be filled in is shown in brackets."""
        key = item, attribute
        if key not in self._plain:
            self._plain[key] = plain_text(self.parts(item, attribute))
        return self._plain[key]

    def parts(self, item: Item, attribute: str = "text") -> list[Part]:
        """The characters, tags and gaps of a text. A page must still sanitise them."""
        text = item.text(attribute)
        if not is_xhtml(item.kind, attribute, text):
            return [text]
        return list(self._filled(text, item, (item,), None))

    def _filled(
        self, xhtml: str, source: Item, within: tuple[Item, ...], tag: str | None
    ) -> Iterator[Part]:
        """`tag` is the name of the tag that `xhtml` replaces, if any."""
        for part in read_markup(xhtml):
            if not isinstance(part, Tag) or part.name not in ("usdm:tag", "usdm:ref"):
                yield part
            elif part.is_end:
                continue
            elif part.name == "usdm:tag":
                yield from self._tag(part.attributes.get("name", ""), source, within)
            else:
                yield from self._reference(part.attributes, source, within, tag)

    def _tag(self, name: str, source: Item, within: tuple[Item, ...]) -> Iterator[Part]:
        maps = source.all("dictionaryId", "parameterMaps")
        entry = next((each for each in maps if each.text("tag") == name), None)
        if entry is None:
            yield Gap(name, "not in the dictionary")
        elif not (reference := entry.text("reference")).strip():
            yield Gap(name, _NO_VALUE)
        else:
            yield from self._included(reference, entry, within, name, name)

    def _reference(
        self, given: dict[str, str], source: Item, within: tuple[Item, ...], tag: str | None
    ) -> Iterator[Part]:
        wanted, attribute = given.get("id", ""), given.get("attribute", "")
        name = tag or f"{wanted} {attribute}".strip()
        target = source.resolve(wanted, given.get("klass", ""))
        if not target:
            yield Gap(name, "no such object")
        elif attribute not in target.node:
            yield Gap(name, f"no attribute {attribute}")
        elif (text := words(target.node[attribute])).strip() in ("", NOT_GIVEN):
            yield Gap(name, _NO_VALUE)
        elif is_xhtml(target.kind, attribute, text):
            yield from self._included(text, target, within, tag or shown_name(target.node), None)
        elif self._can_afford(text):
            yield text
        else:
            yield Gap(name, "too many references to show")

    def _included(
        self, xhtml: str, source: Item, within: tuple[Item, ...], name: str, tag: str | None
    ) -> Iterator[Part]:
        if source in within:
            yield Gap(name, "refers to itself")
        elif len(within) > _MAX_DEPTH or not self._can_afford(xhtml):
            yield Gap(name, "too many references to show")
        else:
            yield from self._filled(xhtml, source, (*within, source), tag)

    def _can_afford(self, text: str) -> bool:
        self._budget -= max(len(text), _MIN_COST)
        return self._budget >= 0


class ReadableTexts(Texts):
    """Texts for people to read, in which the placeholder for a missing value is put in words."""

    def parts(self, item: Item, attribute: str = "text") -> list[Part]:
        if item.text(attribute) == NOT_GIVEN:
            return [UNSTATED]
        parts = super().parts(item, attribute)
        return [each for at, each in enumerate(parts) if not _is_empty_cell(parts, at)]

    def _filled(
        self, xhtml: str, source: Item, within: tuple[Item, ...], tag: str | None
    ) -> Iterator[Part]:
        return super()._filled(without_broken_attributes(xhtml), source, within, tag)


def _is_empty_cell(parts: list[Part], at: int) -> bool:
    """Whether a reference without a value is all that a table's cell holds, as for no window."""
    if not (isinstance(gap := parts[at], Gap) and gap.why == _NO_VALUE):
        return False
    for step in (-1, 1):
        for place in range(at + step, len(parts) if step > 0 else -1, step):
            part = parts[place]
            if isinstance(part, Tag) and part.name in ("td", "th"):
                if part.is_end != (step > 0):
                    return False
                break
            if isinstance(part, Gap) or (isinstance(part, str) and part.strip()):
                return False
        else:
            return False
    return True
