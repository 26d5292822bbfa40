"""What a Word document is made of, as plain values that need no Word library."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Run(NamedTuple):
    text: str
    looks: frozenset[str] = frozenset()
    """Any of ``b``, ``i``, ``u``, ``strike``, ``sup``, ``sub`` and ``gap``."""
    link: str = ""
    picture: str = ""
    """A picture's source. `text` then describes the picture."""


class Label(NamedTuple):
    """The number or bullet of a list item."""

    list: object
    """Any object that the items of one list share."""
    text: str
    """The number as it is shown, such as ``16b.``, or empty for a bullet."""
    form: str = "none"
    """Word's name for the form of the counter in `text`, such as ``lowerRoman``."""
    counter: int = 1

    @classmethod
    def typed(cls, list: object, number: str) -> "Label":
        """The label for a number that an author chose, such as ``07`` or ``IN16b``."""
        text = number + "." * number[-1:].isalnum()
        if not (digits := re.search("[0-9]{1,4}(?=[^0-9]*$)", number)):
            return cls(list, text)
        is_padded = len(digits[0]) == 2 and digits[0][0] == "0"
        return cls(list, text, "decimalZero" if is_padded else "decimal", int(digits[0]))


@dataclass
class Paragraph:
    runs: list[Run]
    style: str = ""
    """A style's name. Without one, the paragraph's place decides."""
    label: Label | None = None
    depth: int = 0
    """How many levels the paragraph is indented. A list's item is at least at level 1."""
    is_centred: bool = False
    starts_page: bool = False


@dataclass(eq=False)
class Cell:
    blocks: list["Block"] = field(default_factory=list)
    is_shaded: bool = False


@dataclass
class Table:
    rows: list[list[Cell]]
    """All rows have the same length. A cell that spans several places stands in each of them."""
    heading_rows: int = 0
    shares: Sequence[float] = ()
    """The relative widths of the columns. Without them, the amount of text decides."""
    style: str = "Table Text"
    """The style of its paragraphs."""
    has_notes: bool = False
    """Whether the paragraph after the table should be on the same page."""


class Heading(NamedTuple):
    level: int
    title: str
    number: str = ""


class NewPage(NamedTuple):
    """Starts a page that is turned this way, unless the present page already is."""

    is_landscape: bool
    always: bool = False


class Contents:
    """The place of the table of contents."""


Block = Paragraph | Table | Heading | NewPage | Contents
Content = str | list[Block]

MOST_COLUMNS = 14
"""How many columns fit on a landscape page, beside the first."""


def run(text: str, *looks: str) -> Run:
    return Run(text, frozenset(looks))


def paragraph(text: str, style: str = "", *looks: str) -> Paragraph:
    return Paragraph([run(text, *looks)], style)


def cell(content: Content, *, is_heading: bool = False) -> Cell:
    if not isinstance(content, str):
        return Cell(content, is_heading)
    return Cell([paragraph(content, "", *["b"] * is_heading)], is_heading)


def fact_table(facts: Mapping[str, Content]) -> list[Block]:
    """A table of two columns, without the facts that have no value."""
    rows = [[cell(name, is_heading=True), cell(value)] for name, value in facts.items() if value]
    return [Table(rows, shares=(1, 2.2))] if rows else []


def listing(records: Iterable[Mapping[str, Content]]) -> list[Block]:
    """A table with a row for each record, and with the columns that any record fills."""
    records = list(records)
    titles = [title for each in records[:1] for title in each if any(r[title] for r in records)]
    rows = [[cell(each[title]) for title in titles] for each in records]
    heading = [cell(title, is_heading=True) for title in titles]
    return [Table([heading, *rows], heading_rows=1)] if titles else []


def list_item(blocks: list[Block], label: Label) -> list[Block]:
    """Turn `blocks` into one item of a list. The first paragraph gets the label."""
    first = blocks[0] if blocks else None
    if not isinstance(first, Paragraph) or first.label:
        first = Paragraph([])
        blocks = [first, *blocks]
    first.label = label
    for each in blocks:
        if isinstance(each, Paragraph):
            each.depth += 1
    return blocks


def text_in(blocks: Iterable[Block]) -> str:
    pieces = []
    for each in blocks:
        if isinstance(each, Paragraph):
            pieces.append("".join(part.text for part in each.runs))
        elif isinstance(each, Table):
            cells = dict.fromkeys(cell for row in each.rows for cell in row)
            pieces += [text_in(cell.blocks) for cell in cells]
    return " ".join(pieces)


def is_wide(block: Block) -> bool:
    """Whether a block needs a landscape page."""
    return isinstance(block, Table) and len(block.rows[0]) > 8
