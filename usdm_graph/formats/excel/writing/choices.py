"""What the drop-down of each column offers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from usdm_graph.formats.excel import kinds
from usdm_graph.formats.excel.book import column_letters
from usdm_graph.formats.excel.sheets import CHOICES
from usdm_graph.formats.excel.writing.output_sheet import (
    Area,
    OutputSheet,
    Position,
    attribute_of,
    codelist_for,
)
from usdm_graph.terminology import places
from usdm_graph.terminology.catalog import load_terminology

_LONGEST_INLINE = 255

Source = str | list[str]
"""A drop-down's source: a cell range, or the choices themselves. It is empty for free text."""


class Choices:
    """The drop-downs of one file.

    A drop-down of names points at the sheet that defines them, if that is in the same file, so that
    it follows edits.
    """

    def __init__(self, own: Sequence[OutputSheet], all_sheets: Iterable[OutputSheet]) -> None:
        self._own = {id(sheet) for sheet in own}
        self._terminology = load_terminology()
        self._by_codelist: dict[str, Source] = {}
        self._titles: dict[tuple[str, ...], str] = {}
        self._names: dict[str, list[tuple[OutputSheet, Area]]] = defaultdict(list)
        for sheet in all_sheets:
            for area in sheet.areas:
                is_naming = isinstance(area.column.kind, kinds.Name | kinds.Key)
                if is_naming and area.column.target == "name":
                    self._names[area.cls].append((sheet, area))

    def source(self, sheet: OutputSheet, area: Area) -> Source:
        if area.column.offers:
            return list(area.column.offers)
        match kind := area.column.kind:
            case kinds.Boolean():
                return ["Y", "N"]
            case kinds.Control():
                return list(kind.choices)
            case kinds.Term() if kind.shorthands:
                return list(kind.shorthands)
            case kinds.Term() | kinds.Reason() if code := codelist_for(area.cls, area.column):
                if code not in self._by_codelist:
                    self._by_codelist[code] = self._terms(code)
                return self._by_codelist[code]
            case kinds.Country():
                return self._listed("country", (e.code for e in places.all_entries("country")))
            case kinds.Language():
                return self._listed("language", (e.code for e in places.all_entries("language")))
            case kinds.Owner():
                return self._names_of(sheet, area, (kind.cls,))
            case kinds.Reference() | kinds.Included() if to := attribute_of(area.cls, area.column):
                return self._names_of(sheet, area, to.ranges)
        return ""

    def sheet(self) -> OutputSheet:
        """Build the sheet of lists that a drop-down cannot store itself, one list per column."""
        columns = ((title, *items) for items, title in self._titles.items())
        rows = list(map(list, zip_longest(*columns, fillvalue="")))
        return OutputSheet(CHOICES, "The lists behind the drop-downs", "table", rows)

    def _terms(self, code: str) -> Source:
        codelist = self._terminology.codelist(code)
        terms = sorted(term.preferred_term for term in codelist.terms.values())
        line = " ".join(terms)
        fits_inline = len(line) <= _LONGEST_INLINE and "," not in line and '"' not in line
        return terms if fits_inline else self._listed(codelist.name, terms)

    def _names_of(self, sheet: OutputSheet, area: Area, classes: Sequence[str]) -> Source:
        """Return the range that defines the names, or a fixed list if there is no single range."""
        found = [each for cls in classes for each in self._names[cls]]
        if area.column.target == "defaultConditionId":
            found = [each for each in found if each[0] is sheet]
        near = [_range(p.name, a.first, a.last) for p, a in found if id(p) in self._own]
        if len(near) == 1:
            return near[0]
        names = (text for each in found for text in _texts(*each) if text)
        return self._listed(area.column.name, names) or next(iter(near), "")

    def _listed(self, title: str, texts: Iterable[str]) -> str:
        if not (items := tuple(dict.fromkeys(texts))):
            return ""
        self._titles.setdefault(items, title)
        column = list(self._titles).index(items)
        return _range(CHOICES, (1, column), (len(items), column))


def _texts(sheet: OutputSheet, area: Area) -> list[str]:
    (top, left), (bottom, right) = area.first, area.last
    return [text for row in sheet.rows[top : bottom + 1] for text in row[left : right + 1]]


def _range(sheet: str, *corners: Position) -> str:
    ends = (f"${column_letters(column)}${row + 1}" for row, column in corners)
    return f"'{sheet}'!{':'.join(ends)}"
