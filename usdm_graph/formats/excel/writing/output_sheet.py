"""A sheet that is ready to write: its texts, and the position of each declared column."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.formats.excel.declaration import ALWAYS, NEVER, Column, Form, Part, Table
from usdm_graph.formats.excel.kinds import Reason, Title

Rows = list[list[str]]
Record = dict[str, str]
"""The texts of one row of a table, or of one form, by declared name."""

Position = tuple[int, int]

SPARE_ROWS = 500
"""How far beyond the last row a drop-down still reaches."""


class Area(NamedTuple):
    """The cells that hold the values of one column or key."""

    cls: str
    column: Column
    heading: Position | None
    first: Position
    last: Position


class Footnote(NamedTuple):
    sign: str
    text: str
    places: Sequence[Position]


class Flag(NamedTuple):
    """The colour and the note of a cell that a draft's reviewer must look at."""

    kind: str
    note: str


class OutputSheet(NamedTuple):
    name: str
    hint: str
    shape: Literal["table", "form", "timeline", "blocks", "review"]
    rows: Rows
    areas: Sequence[Area] = ()
    footnotes: Sequence[Footnote] = ()
    flags: Mapping[Position, Flag] = {}
    links: Mapping[int, tuple[str, Position]] = {}
    """For each row whose first cell is a link, the sheet and the cell that it leads to."""


def declared_columns(part: Part, need: str = "") -> Iterator[tuple[str, Column]]:
    """Yield each column with its class.

    In an optional part, required columns become conditional.
    """
    need = part.need or need
    for column in part.columns:
        is_conditional = need and need_of(part.cls, column) == ALWAYS
        yield part.cls, column._replace(need=need) if is_conditional else column
    for inner in part.parts:
        yield from declared_columns(inner, need)


def written_columns(part: Part) -> list[tuple[str, Column]]:
    return [(cls, column) for cls, column in declared_columns(part) if column.written]


def attribute_of(cls: str, column: Column) -> Attribute | None:
    """Return the attribute that a column fills, on `cls` or on a class with the same parent."""
    return _attribute(cls, column.target) if column.kind.has_attribute else None


@cache
def _attribute(cls: str, name: str) -> Attribute | None:
    classes = load_model().classes
    if cls not in classes:
        return None
    if own := classes[cls].attributes.get(name):
        return own
    parent = classes[cls].parent
    family = (each for each in classes.values() if parent and each.parent == parent)
    return next(filter(None, (each.attributes.get(name) for each in family)), None)


def need_of(cls: str, column: Column) -> str:
    """Say when a column is required: `ALWAYS`, a phrase such as "with a dose", or "" if never."""
    if column.need:
        return "" if column.need == NEVER else column.need
    attribute = attribute_of(cls, column)
    is_optional = column.default or isinstance(column.kind, Title)
    return ALWAYS if attribute and attribute.required and not is_optional else ""


def codelist_for(cls: str, column: Column) -> str | None:
    """The C-code of the codelist whose terms a column takes."""
    if isinstance(column.kind, Reason):
        cls, column = "StudyAmendmentReason", column._replace(attribute="code")
    attribute = attribute_of(cls, column)
    return attribute.codelist if attribute else None


def table_sheet(table: Table, records: Sequence[Mapping[str, str]]) -> OutputSheet:
    columns = written_columns(table.part)
    names = list(dict.fromkeys([*(c.name for _, c in columns), *(n for r in records for n in r)]))
    rows = [names, *([record.get(name, "") for name in names] for record in records)]
    areas = [
        Area(cls, column, (0, at), (1, at), (len(rows) + SPARE_ROWS, at))
        for at, (cls, column) in enumerate(columns)
    ]
    return OutputSheet(table.name, table.hint, "table", rows, areas)


def form_sheet(form: Form, record: Record, without: Iterable[str] = ()) -> OutputSheet:
    columns = [each for each in written_columns(form.part) if each[1].name not in without]
    rows = [[column.name, record.get(column.name, "")] for _, column in columns]
    areas = [Area(*each, (at, 0), (at, 1), (at, 1)) for at, each in enumerate(columns)]
    return OutputSheet(form.name, form.hint, "form", rows, areas)
