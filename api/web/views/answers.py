"""The answer of a query, prepared for reading: sorted, with long texts cut and words marked."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from usdm_graph import Result
from usdm_graph.common.namespaces import OBJECTS, PREFIXES, study_iri
from usdm_graph.query.selection import is_study_iri, studies_in

Pieces = list[tuple[str, bool]]
"""Pieces of text, each with whether it matches."""

_LONG = 240
_BEFORE_A_MATCH = 70
_SHORTEST_WORD = 3
_MAX_WORDS = 50
_TEXT_TEST = re.compile(
    r"""\b(?:CONTAINS|REGEX|STRSTARTS|STRENDS)\s*\([^"'{}]{0,200}(["'])([^"'\n]*)\1""", re.I
)
_ESCAPE = re.compile(r"\\+\w")


class Excerpt(NamedTuple):
    whole: Pieces
    snippet: Pieces
    """A short part around the first match. It is empty unless the text is long."""


def sorted_rows(
    rows: Iterable[Mapping[str, Any]], column: str, descending: bool
) -> list[Mapping[str, Any]]:
    """Sort by a column: numbers first, then texts ignoring case, then empty cells."""

    def key(row: Mapping[str, Any]) -> tuple[bool, Any]:
        value = row[column]
        is_number = isinstance(value, int | float | Decimal) and value == value
        return (False, value) if is_number else (True, str(value).casefold())

    rows = list(rows)
    filled = sorted(
        (each for each in rows if each[column] is not None), key=key, reverse=descending
    )
    return filled + [each for each in rows if each[column] is None]


def studies_in_answer(result: Result, base: str) -> set[str]:
    """The ids of the studies that ``--select`` would take, or else of all that the answer names."""
    prefix = study_iri(base, "")
    iris = studies_in(result, prefix) if "study" in result.columns else set()
    if not any(is_study_iri(each, prefix) for each in iris):
        texts = (value for row in result for value in row if isinstance(value, str))
        iris = {each.partition(OBJECTS)[0].partition("#")[0] for each in texts}
    return {each.removeprefix(prefix) for each in iris if is_study_iri(each, prefix)}


def declared_prefixes() -> dict[str, str]:
    """The namespaces that every query may use without declaring them, by prefix."""
    return dict(PREFIXES)


def prefixed(iri: str) -> str:
    """`iri` with a prefix, if one fits."""
    for prefix, namespace in PREFIXES.items():
        if iri.startswith(namespace):
            return f"{prefix}:{iri.removeprefix(namespace)}"
    return iri


def place_of_error(message: str) -> tuple[int, int] | None:
    """The line and the column that an error about a query's text names."""
    found = re.search(r"\bline (\d+)(?:, column (\d+))?", message)
    return (int(found[1]), int(found[2] or 1)) if found else None


def sought_in(query: str) -> list[str]:
    """The texts that a query looks for with CONTAINS, REGEX and their like."""
    return [_ESCAPE.sub(" ", found[2]) for found in _TEXT_TEST.finditer(query)]


class Marker:
    """Highlights the words of the phrases that a query searches for."""

    def __init__(self, phrases: Iterable[str]) -> None:
        found = [word for each in phrases for word in re.findall(r"\w+", each)][:_MAX_WORDS]
        words = {w for w in found if len(w) >= _SHORTEST_WORD or w.isdigit() or w.isupper()}
        longest_first = [
            rf"(?<![a-z]){each}s?(?![a-z])" if each.isupper() and len(each) < 5 else each
            for each in sorted(words, key=lambda each: (-len(each), each))
        ]
        self._pattern = re.compile("|".join(longest_first) or "(?!)", re.IGNORECASE)

    def excerpt(self, text: str) -> Excerpt:
        if len(text) <= _LONG:
            return Excerpt(self._pieces(text), [])
        first = self._pattern.search(text)
        earliest = first.start() - _BEFORE_A_MATCH if first else 0
        start = text.find(" ", earliest, first.start()) + 1 or earliest if first else 0
        start = start if earliest > 0 else 0
        snippet = text[start : start + _LONG - _BEFORE_A_MATCH]
        if start + len(snippet) < len(text):
            snippet = f"{snippet.rsplit(' ', 1)[0]}…"
        return Excerpt(self._pieces(text), self._pieces("…" * (start > 0) + snippet))

    def _pieces(self, text: str) -> Pieces:
        return pieces(text, [each.span() for each in self._pattern.finditer(text)])


def pieces(text: str, marks: Sequence[tuple[int, int]]) -> Pieces:
    """Split `text` at the start and the end of each highlighted span."""
    edges = [0, *(edge for mark in marks for edge in mark), len(text)]
    cuts = enumerate(pairwise(edges))
    return [(text[start:end], bool(index % 2)) for index, (start, end) in cuts if end > start]
