"""Marks a workbook as a draft: a first sheet for its reviewer, page numbers and coloured cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from usdm_graph.common.diagnostics import COMMENT_HEADING
from usdm_graph.document.nodes import walk
from usdm_graph.formats.excel.book import Book, column_letters, column_number, sheet_of
from usdm_graph.formats.excel.files import MemoryFolder
from usdm_graph.formats.excel.from_workbook import ADDRESS, read_book
from usdm_graph.formats.excel.sheets import REVIEW, SOURCE_PAGE
from usdm_graph.formats.excel.sheets.schedule import ACTIVITIES
from usdm_graph.formats.excel.writing.output_sheet import Flag, OutputSheet, Position, Rows

Kind = Literal["found", "doubtful", "missing"]

_TITLES: dict[Kind, str] = {
    "found": "Found",
    "doubtful": "Doubtful",
    "missing": "Still to be typed",
}
_LONGEST_TEXT = 2000


class Entry(NamedTuple):
    """One line of the first sheet. It links to an object's cell, or else to a sheet."""

    kind: Kind
    text: str
    page: int = 0
    id: str = ""
    attribute: str = ""
    instance_id: str = ""
    """For a cell of a schedule, `id` is the activity and this is the timepoint."""
    sheet: str = ""

    @property
    def sentence(self) -> str:
        return self.text[:1].upper() + self.text[1:_LONGEST_TEXT]


class Review(NamedTuple):
    introduction: Sequence[str]
    entries: Sequence[Entry]
    pages: Mapping[str, int]
    """The page that each object came from, by its id."""


def folded(entries: Iterable[Entry]) -> list[Entry]:
    """Make one entry of those that say the same about several cells of an activity's row."""
    groups: dict[Entry, list[Entry]] = {}
    for each in entries:
        groups.setdefault(each._replace(instance_id=""), []).append(each)
    return [
        first._replace(text=f"{first.text} ({len(others) + 1} cells)") if others else first
        for first, *others in groups.values()
    ]


def with_review(sheets: Sequence[OutputSheet], review: Review) -> list[OutputSheet]:
    places = _Places(sheets)
    flags: dict[str, dict[Position, Flag]] = {sheet.name: {} for sheet in sheets}
    rows: Rows = [["Draft", "", review.introduction[0]]]
    rows += (["", "", line] for line in review.introduction[1:])
    links = {}
    for kind, title in _TITLES.items():
        entries = [each for each in review.entries if each.kind == kind]
        rows += [[], [title, "Page", "" if entries else "Nothing"]]
        for entry in folded(entries):
            where = ""
            if place := places.of(entry):
                name, (row, column) = links[len(rows)] = place
                where = f"{name}!{column_letters(column)}{row + 1}"
            rows.append([where, str(entry.page or ""), entry.sentence])
    for entry in review.entries:
        if entry.kind != "found" and entry.id and (place := places.of(entry)):
            earlier = flags[place[0]].get(place[1], Flag(entry.kind, COMMENT_HEADING))
            lead = "Still to be typed. " if entry.kind == "missing" else ""
            note = f"{earlier.note}\n{lead}{entry.sentence}"[:_LONGEST_TEXT]
            flags[place[0]][place[1]] = earlier._replace(note=note)
    pages = places.pages_of_rows(review.pages)
    marked = (
        _with_pages(each, pages[each.name])._replace(flags=flags[each.name]) for each in sheets
    )
    return [
        OutputSheet(REVIEW, "What to check in this draft", "review", rows, links=links),
        *marked,
    ]


def _with_pages(sheet: OutputSheet, pages: Mapping[int, int]) -> OutputSheet:
    if not pages:
        return sheet
    width = max(map(len, sheet.rows))
    texts = {row: str(page) for row, page in pages.items()} | {0: SOURCE_PAGE}
    rows = [
        [*row, *[""] * (width - len(row)), texts[at]] if at in texts else row
        for at, row in enumerate(sheet.rows)
    ]
    return sheet._replace(rows=rows)


class _Places:
    """Finds the cells of the study's objects, by reading the sheets as an import would."""

    def __init__(self, sheets: Sequence[OutputSheet]) -> None:
        self._sheets = {sheet.name: sheet for sheet in sheets}
        book = Book("", [sheet_of(sheet.name, sheet.rows, "") for sheet in sheets])
        reading = read_book(book, MemoryFolder({}))
        nodes = list(walk(reading.document))
        self._cells = {node.get("id"): reading.cells.get(pointer, {}) for pointer, node in nodes}
        self._names = {node.get("id"): node.get("name") for _, node in nodes}

    def of(self, entry: Entry) -> tuple[str, Position] | None:
        if entry.instance_id and (place := self._cell(entry.instance_id)):
            name, (_, column) = place
            return name, (self._activity_rows(name).get(self._names.get(entry.id), 0), column)
        if place := self._cell(entry.id, entry.attribute):
            return place
        return (entry.sheet, (0, 0)) if entry.sheet in self._sheets else None

    def pages_of_rows(self, pages: Mapping[str, int]) -> dict[str, dict[int, int]]:
        found: dict[str, dict[int, int]] = {name: {} for name in self._sheets}
        activities = {}
        for id, page in pages.items():
            if (place := self._cell(id)) and self._sheets[place[0]].shape == "table":
                found[place[0]][place[1][0]] = page
                if place[0] == ACTIVITIES.name:
                    activities[self._names[id]] = page
        for name, sheet in self._sheets.items():
            if sheet.shape == "timeline":
                rows = self._activity_rows(name)
                found[name] = {
                    rows[each]: page for each, page in activities.items() if each in rows
                }
        return found

    def _activity_rows(self, name: str) -> dict[str | None, int]:
        rows = enumerate(self._sheets[name].rows)
        return {text: at for at, row in rows for text in row[:2] if text}

    def _cell(self, id: str, attribute: str = "") -> tuple[str, Position] | None:
        cells = self._cells.get(id, {})
        found = ADDRESS.fullmatch(cells.get(attribute) or cells.get("", ""))
        if not found or found[1] not in self._sheets:
            return None
        return found[1], (int(found[3]) - 1, column_number(found[2]))
