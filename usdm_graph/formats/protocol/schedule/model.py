"""A schedule of activities as it was read from a protocol."""

from dataclasses import dataclass, field
from typing import NamedTuple

from usdm_graph.document.windows import Window

KIND_OF_VISIT = "Kind of visit"
"""The row label of a heading that a mark stands for, as in the row ``Telephone visit``."""


class Text(NamedTuple):
    """A cell's words, and the footnote labels that stood among them."""

    words: str = ""
    labels: tuple[str, ...] = ()


class Entry(NamedTuple):
    """A cell which says that an activity is done at a timepoint."""

    labels: tuple[str, ...] = ()
    words: str = ""
    """What the cell says instead of a mark, or beside it."""
    doubt: str = ""


class Heading(NamedTuple):
    """One cell above a column."""

    text: Text
    row_label: str
    """What the start of its row says, such as ``Study day``."""
    is_shared: bool = False
    """Whether it stands above several columns."""


@dataclass
class Column:
    headings: list[Heading]
    page: int
    epoch: str = ""
    visit: str = ""
    time: str = ""
    """The time as the heading gives it, such as ``Week 4``."""
    days: float | None = None
    """The distance from Day 1 or Week 0. It is None where the headings do not give it."""
    distance: str = ""
    """That distance in ISO 8601, without its sign."""
    window: Window | None = None
    doubts: list[str] = field(default_factory=list)


@dataclass
class Row:
    name: Text
    page: int
    group: str = ""
    """The heading that the row stands below, or the category beside it."""
    description: str = ""
    notes: list[str] = field(default_factory=list)
    entries: dict[int, Entry] = field(default_factory=dict)
    """The filled cells, by the index of their column."""
    doubts: list[str] = field(default_factory=list)


class Footnote(NamedTuple):
    label: str
    text: str
    page: int


@dataclass
class Schedule:
    title: str
    page: int
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    footnotes: list[Footnote] = field(default_factory=list)
    """A footnote without a label, such as a list of abbreviations, explains the whole table."""
    doubts: list[str] = field(default_factory=list)
