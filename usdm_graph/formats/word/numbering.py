"""Works out the numbers that Word shows before list items and headings, which it does not store."""

import re
from typing import Any

from docx.oxml.ns import qn

from usdm_graph.document.symbols import decode_symbols
from usdm_graph.formats.word.numbers import formatted


def setting(element: Any, path: str, attribute: str = "val") -> str | None:
    """An attribute of the element at `path`, such as ``numPr/ilvl``. It is "" if not set."""
    found = (
        None if element is None else element.find("/".join(qn(f"w:{p}") for p in path.split("/")))
    )
    return None if found is None else str(found.get(qn(f"w:{attribute}"), ""))


def whole_number(text: str | None, default: int = 0) -> int:
    return int(text) if text and re.fullmatch(r"-?[0-9]{1,9}", text) else default


class Numbering:
    """Counts the items of each list, in the order in which they are asked for."""

    def __init__(self, root: Any) -> None:
        def by(tag: str, key: str) -> dict[str | None, Any]:
            found = () if root is None else root.findall(qn(f"w:{tag}"))
            return {each.get(qn(f"w:{key}")): each for each in found}

        self._lists, self._formats = by("num", "numId"), by("abstractNum", "abstractNumId")
        self._counts: dict[str | None, dict[int, int]] = {}
        self._started: set[tuple[str, int]] = set()

    def level(self, list_id: str, depth: int) -> Any:
        """The element that defines a list's level, or None."""
        own = self._lists.get(list_id)
        shared = self._formats.get(setting(own, "abstractNumId"))
        if link := setting(shared, "numStyleLink"):
            linked = (each for each in self._formats.values() if setting(each, "styleLink") == link)
            shared = next(linked, shared)
        levels = (e for each in (own, shared) if each is not None for e in each.iter(qn("w:lvl")))
        return next((each for each in levels if each.get(qn("w:ilvl")) == str(depth)), None)

    def next_number(self, list_id: str, depth: int) -> str:
        if (level := self.level(list_id, depth)) is None:
            return ""
        own = self._lists[list_id]
        counts = self._counts.setdefault(setting(own, "abstractNumId"), {})
        counts[depth] = counts.get(depth, self._start(list_id, depth) - 1) + 1
        if (list_id, depth) not in self._started:
            self._started.add((list_id, depth))
            for override in own.findall(qn("w:lvlOverride")):
                if override.get(qn("w:ilvl")) == str(depth):
                    counts[depth] = whole_number(setting(override, "startOverride"), counts[depth])
        for deeper in [each for each in counts if each > depth]:
            del counts[deeper]

        def counter(found: re.Match[str]) -> str:
            at = int(found[1]) - 1
            count = counts.setdefault(at, self._start(list_id, at))
            return formatted(count, setting(self.level(list_id, at), "numFmt") or "")

        text = re.sub(r"%([1-9])", counter, setting(level, "lvlText") or "")
        return decode_symbols(text, setting(level, "rPr/rFonts", "ascii") or "").strip()

    def _start(self, list_id: str, depth: int) -> int:
        return whole_number(setting(self.level(list_id, depth), "start"), 1)
