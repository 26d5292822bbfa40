"""Builds USDM objects from records, following the declared `Part`."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.typed_text import ParseError, quoted
from usdm_graph.document.wording import in_words
from usdm_graph.formats.excel.book import Book, Cell
from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.kinds import Boolean, Field
from usdm_graph.formats.excel.reading.headings import (
    EXTENSION_PREFIX,
    Record,
    extension_column,
    table_records,
)
from usdm_graph.formats.excel.reading.owners import by_owner
from usdm_graph.formats.excel.workspace import Workspace

ClassOf = Callable[[Record], str]
"""Chooses the class of a record's object, where a cell decides that."""


class _Plan:
    """Facts derived from a `Part`, computed once and reused for every row."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.all_columns = list(part.all_columns())
        self.own_names = [column.name for column in part.own_columns()]
        self.repeats = part.repeats()
        self.inner = [
            _Inner(_Plan(inner), part.holder(inner), part.is_inseparable(inner))
            for inner in part.parts
        ]


class _Inner(NamedTuple):
    plan: _Plan
    holder: Attribute
    is_inseparable: bool


class _Started:
    """An object that later rows may continue."""

    def __init__(self, node: Node, record: Record) -> None:
        self.node = node
        self.record = record
        self.parts: dict[str, _Started] = {}


class Builder:
    """Builds objects, and adds each to the first of `owners` that can contain its class."""

    def __init__(self, space: Workspace, *owners: Node) -> None:
        self.space = space
        self.owners = owners

    def table(self, book: Book, table: Table, class_of: ClassOf | None = None) -> list[Node]:
        """Build the objects of a table. The list is empty if the book lacks its sheet."""
        sheet = self.space.take_sheet(book, table.name, *table.aliases)
        records = table_records(self.space, table.part, sheet.filled_down() if sheet else ())
        return self.objects(table.part, records, class_of)

    def objects(
        self, part: Part, records: Sequence[Record], class_of: ClassOf | None = None
    ) -> list[Node]:
        nodes: list[Node] = []
        current, extensions = None, _extensions(records[0]) if records else []
        plan = _Plan(part)
        starting = _Plan(_extended(part, extensions)) if extensions else plan
        for record in by_owner(self.space, part, records, extensions):
            if current and _continues(plan, current, record):
                self._extend(plan, current, record)
            elif _has_content(plan, record):
                cls = class_of(record) if class_of else part.cls
                current = self._start_owned(starting, cls, record)
                nodes.append(current.node)
        return nodes

    def one(self, part: Part, record: Record) -> Node:
        """Build one object from a record, which must not be empty."""
        return self._start_owned(_Plan(_extended(part, _extensions(record))), part.cls, record).node

    def _start_owned(self, plan: _Plan, cls: str, record: Record) -> _Started:
        started = self._start(plan, cls, record)
        if plan.part.attribute:
            self._keep(started.node)
        else:
            self.space.unplaced[started.node["id"]] = started.node
        return started

    def _keep(self, node: Node) -> None:
        for owner in self.owners:
            if name := _holder_of(owner["instanceType"], node["instanceType"]):
                owner[name].append(node)
                return

    def _start(self, plan: _Plan, cls: str, record: Record) -> _Started:
        anchor = _anchor(plan, record)
        node = self.space.new(cls, anchor)
        origins = self.space.origins[node["id"]]
        for column in plan.part.columns:
            cell = record.get(column.name)
            if column.default and not (cell and cell.text):
                cell = (cell or anchor).with_text(column.default)
            if cell and cell.text:
                origins[column.target] = cell
                self._fill(node, column, cell)
            elif cell:
                origins.setdefault(column.target, cell)
        started = _Started(node, record)
        if plan.inner:
            self._extend(plan, started, record)
        return started

    def _extend(self, plan: _Plan, started: _Started, record: Record) -> None:
        """Add the nested objects of `record` to an object that is already started."""
        for inner, holder, is_inseparable in plan.inner:
            current = started.parts.get(holder.name)
            if current and _continues(inner, current, record):
                self._extend(inner, current, record)
            elif current and not holder.is_list:
                if changed := _first_change(inner, current, record):
                    message = f"{quoted(changed.text)} is not read: there is one {holder.name}"
                    self.space.error(changed, message)
            elif is_inseparable or _has_content(inner, record):
                own = _carry_down(inner.part, record, current.record) if current else record
                started.parts[holder.name] = current = self._start(inner, inner.part.cls, own)
                self._attach(started.node, holder, current.node)

    def _attach(self, owner: Node, attribute: Attribute, node: Node) -> None:
        if attribute.is_reference:
            owner[attribute.name] = node["id"]
            self._keep(node)
        elif attribute.is_list:
            owner[attribute.name].append(node)
        else:
            owner[attribute.name] = node

    def _fill(self, node: Node, column: Column, cell: Cell) -> None:
        space, kind, target = self.space, column.kind, column.target
        if kind.is_blank(cell):
            return
        field = Field(space, cell, node, target)
        if kind.has_attribute and target not in node:
            owner = in_words(node["instanceType"])
            space.warn(cell, f"{quoted(cell.text)} is not read: no {owner} has {column.name}")
        elif kind.is_deferred:
            space.defer(cell, partial(kind.fill, field))
        else:
            try:
                kind.fill(field)
            except ParseError as error:
                space.error(cell, str(error))


def _extensions(record: Record) -> list[str]:
    return [name for name in record if name.casefold().startswith(EXTENSION_PREFIX)]


def _extended(part: Part, headings: list[str]) -> Part:
    return part._replace(columns=(*part.columns, *map(extension_column, headings)))


@cache
def _holder_of(owner: str, cls: str) -> str:
    """Return the attribute of the class `owner` that contains `cls` objects, or ""."""
    return next((a.name for a in load_model().classes[owner].containers if cls in a.ranges), "")


def _anchor(plan: _Plan, record: Record) -> Cell:
    """Return the cell that messages about the whole object point at: its first filled cell."""
    first = None
    for column in plan.all_columns:
        if cell := record.get(column.name):
            if cell.text:
                return cell
            first = first or cell
    cells = list(record.values())
    return first or next((cell for cell in cells if cell.text), cells[0])


def _has_content(plan: _Plan, record: Record) -> bool:
    """Whether a record has data. A lone "no" or dash is not enough to create an object."""
    for column in plan.all_columns:
        if (cell := record.get(column.name)) and cell.text and not cell.is_blank:
            is_a_no = isinstance(column.kind, Boolean) and cell.text[0] in "NnFf0"
            if not is_a_no:
                return True
    return False


def _continues(plan: _Plan, current: _Started, record: Record) -> bool:
    return plan.repeats and not _first_change(plan, current, record)


def _first_change(plan: _Plan, current: _Started, record: Record) -> Cell | None:
    """Return the first filled cell of `record` that differs from the started object's row."""
    for name in plan.own_names:
        cell = record.get(name)
        if cell and cell.text != current.record[name].text and not cell.is_blank:
            return cell
    return None


def _carry_down(part: Part, record: Record, above: Record) -> Record:
    """Copy the `carries_down` columns from the row above, if `record` leaves them all empty."""
    names = [each.name for each in part.columns if each.carries_down and each.name in record]
    if any(record[name].text for name in names):
        return record
    return record | {name: record[name].with_text(above[name].text) for name in names}
