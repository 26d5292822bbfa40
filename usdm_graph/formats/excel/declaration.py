"""The types that declare a sheet. The reader, writer, template and docs all use them."""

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
    """The USDM attribute that the column fills, if it differs from `name`."""
    aliases: tuple[str, ...] = ()
    default: str = ""
    """The text that an empty cell stands for."""
    carries_down: bool = False
    """Whether an empty cell on a continuation row repeats the one above."""
    written: bool = True
    """False for a column that the reader accepts, but that exports and the template leave out."""
    need: str = ""
    """When the column is required, if the model does not say: `ALWAYS`, `NEVER` or "with a dose".
    """
    offers: tuple[str, ...] = ()
    """The drop-down's choices, if a validation rule allows fewer than the codelist has."""

    @property
    def target(self) -> str:
        return self.attribute or self.name


class Part(NamedTuple):
    """The columns that describe one object, and the nested objects on the same row.

    A row continues an earlier object if it repeats that object's name. It continues the object
    above if it leaves these columns empty.
    """

    cls: str
    attribute: str
    """The parent's attribute that holds the object.

    It is empty if a cell or code picks the parent.
    """
    columns: tuple[Column, ...]
    parts: tuple["Part", ...] = ()
    need: str = ""
    """For an optional part, when its required columns apply, such as "for a strength"."""

    def all_columns(self) -> Iterator[Column]:
        yield from self.columns
        for part in self.parts:
            yield from part.all_columns()

    def own_columns(self) -> Iterator[Column]:
        """Yield the object's own columns, and those of its required single-valued parts."""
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
