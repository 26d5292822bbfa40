"""The terms in which a sheet is declared. Reader, writer, template and docs all follow them."""

from collections.abc import Iterator
from typing import NamedTuple

from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.formats.excel.kinds import Kind

ALWAYS, NEVER = "always", "never"


class Column(NamedTuple):
    """A column of a table, or a key of a form."""

    name: str
    kind: Kind
    hint: str
    attribute: str = ""
    """The attribute that it fills, where that is not called `name`."""
    aliases: tuple[str, ...] = ()
    default: str = ""
    """The text that an empty cell stands for."""
    carries_down: bool = False
    """Whether an empty cell on a continuation row repeats the one above."""
    written: bool = True
    """False for a column that is only accepted, and has no place in a new workbook."""
    need: str = ""
    """When it must be filled, if the model does not tell: `ALWAYS`, `NEVER` or "with a dose"."""
    offers: tuple[str, ...] = ()
    """Its drop-down, where a rule allows less than its codelist has."""

    @property
    def target(self) -> str:
        return self.attribute or self.name


class Part(NamedTuple):
    """The columns that describe one object, and the objects within it on the same row.

    A row that gives an object's name again continues that object, and one that leaves its columns
    empty continues the object above.
    """

    cls: str
    attribute: str
    """The attribute of its owner that holds it; empty if a cell or code decides that."""
    columns: tuple[Column, ...]
    parts: tuple["Part", ...] = ()
    need: str = ""
    """When its required columns must be filled, if a row can do without it: "for a strength"."""

    def all_columns(self) -> Iterator[Column]:
        yield from self.columns
        for part in self.parts:
            yield from part.all_columns()

    def own_columns(self) -> Iterator[Column]:
        """The columns of the object itself, and of the parts that it cannot be without."""
        yield from self.columns
        for part in self.parts:
            if self.is_inseparable(part):
                yield from part.own_columns()

    def holder(self, inner: "Part") -> Attribute:
        return load_model().classes[self.cls].attributes[inner.attribute]

    def is_inseparable(self, inner: "Part") -> bool:
        holder = self.holder(inner)
        return holder.required and not holder.is_list

    def repeats(self) -> bool:
        """Whether one object can take several rows."""
        return any(self.holder(inner).is_list or inner.repeats() for inner in self.parts)


class Table(NamedTuple):
    """A sheet with a heading above each column."""

    name: str
    hint: str
    part: Part
    aliases: tuple[str, ...] = ()


class Form(NamedTuple):
    """A sheet, or a block of one, with a key to the left of its values."""

    name: str
    hint: str
    part: Part
    aliases: tuple[str, ...] = ()
