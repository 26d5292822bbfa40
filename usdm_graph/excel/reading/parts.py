"""Making objects of records, as their parts are declared."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from usdm_graph.document import Node
from usdm_graph.excel.book import Book, Cell
from usdm_graph.excel.declaration import Column, Part, Table
from usdm_graph.excel.kinds import Boolean, Field
from usdm_graph.excel.reading.headings import (
    EXTENSION_PREFIX,
    Record,
    extension_column,
    table_records,
)
from usdm_graph.excel.reading.owners import by_owner
from usdm_graph.excel.values.text import CellError, quoted
from usdm_graph.excel.workspace import Workspace, in_words
from usdm_graph.model import Attribute, load_model

ClassOf = Callable[[Record], str]
"""Chooses the class of a record's object, where a cell decides that."""


class _Started:
    """An object that later rows may continue."""

    def __init__(self, node: Node, record: Record) -> None:
        self.node = node
        self.record = record
        self.parts: dict[str, _Started] = {}


class Builder:
    """Makes objects, and puts each in the first of `owners` that has a place for it."""

    def __init__(self, space: Workspace, *owners: Node) -> None:
        self.space = space
        self.owners = owners

    def table(self, book: Book, table: Table, class_of: ClassOf | None = None) -> list[Node]:
        """The objects of a sheet, if the book has it."""
        sheet = self.space.take_sheet(book, table.name, *table.aliases)
        records = table_records(self.space, table.part, sheet.filled_down() if sheet else ())
        return self.objects(table.part, records, class_of)

    def objects(
        self, part: Part, records: Sequence[Record], class_of: ClassOf | None = None
    ) -> list[Node]:
        nodes: list[Node] = []
        current, extensions = None, _extensions(records[0]) if records else ()
        for record in by_owner(self.space, part, records, extensions):
            if current and _continues(part, current, record):
                self._extend(part, current, record)
            elif _has_content(part, record):
                chosen = part._replace(cls=class_of(record)) if class_of else part
                current = self._start_owned(chosen, record)
                nodes.append(current.node)
        return nodes

    def one(self, part: Part, record: Record) -> Node:
        """The object of a record that is not empty."""
        return self._start_owned(part, record).node

    def _start_owned(self, part: Part, record: Record) -> _Started:
        if added := _extensions(record):
            part = part._replace(columns=(*part.columns, *map(extension_column, added)))
        started = self._start(part, record)
        if part.attribute:
            self._keep(started.node)
        else:
            self.space.unplaced[started.node["id"]] = started.node
        return started

    def _keep(self, node: Node) -> None:
        for owner in self.owners:
            for attribute in load_model().classes[owner["instanceType"]].attributes.values():
                if attribute.is_contained and node["instanceType"] in attribute.ranges:
                    owner[attribute.name].append(node)
                    return

    def _start(self, part: Part, record: Record) -> _Started:
        cells = [record[column.name] for column in part.all_columns() if column.name in record]
        cells = cells or list(record.values())
        anchor = next((cell for cell in cells if cell.text), cells[0])
        node = self.space.new(part.cls, anchor)
        for column in part.columns:
            cell = record.get(column.name)
            if column.default and not (cell and cell.text):
                cell = (cell or anchor).saying(column.default)
            if cell:
                self._fill(node, column, cell)
        started = _Started(node, record)
        self._extend(part, started, record)
        return started

    def _extend(self, part: Part, started: _Started, record: Record) -> None:
        """Add the objects that `record` has within the started one."""
        for inner in part.parts:
            attribute = part.holder(inner)
            current = started.parts.get(inner.attribute)
            if current and _continues(inner, current, record):
                self._extend(inner, current, record)
            elif current and not attribute.is_list:
                if changed := next(_changes(inner, current, record), None):
                    message = f"{quoted(changed.text)} is not read: there is one {attribute.name}"
                    self.space.error(changed, message)
            elif _has_content(inner, record) or part.is_inseparable(inner):
                own = _carry_down(inner, record, current.record) if current else record
                started.parts[inner.attribute] = current = self._start(inner, own)
                self._attach(started.node, attribute, current.node)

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
        origins = space.origins[node["id"]]
        if cell.text or target not in origins:
            origins[target] = cell
        if kind.is_blank(cell):
            return
        field = Field(space, cell, node, target)
        if kind.has_attribute and target not in node:
            owner = in_words(node["instanceType"])
            space.warn(cell, f"{quoted(cell.text)} is not read: no {owner} has {column.name}")
        elif kind.is_postponed:
            space.later(cell, partial(kind.fill, field))
        else:
            try:
                kind.fill(field)
            except CellError as error:
                space.error(cell, str(error))


def _extensions(record: Record) -> list[str]:
    return [name for name in record if name.casefold().startswith(EXTENSION_PREFIX)]


def _has_content(part: Part, record: Record) -> bool:
    """Whether a cell says something. A lone "no" or dash does not make an object."""
    return any(
        (cell := record.get(column.name))
        and not cell.is_blank
        and not (isinstance(column.kind, Boolean) and cell.text[0] in "NnFf0")
        for column in part.all_columns()
    )


def _continues(part: Part, current: _Started, record: Record) -> bool:
    return part.repeats() and not any(_changes(part, current, record))


def _changes(part: Part, current: _Started, record: Record) -> Iterator[Cell]:
    """The cells of `record` that say something other than the started object's."""
    for column in part.own_columns():
        cell = record.get(column.name)
        if cell and not cell.is_blank and cell.text != current.record[column.name].text:
            yield cell


def _carry_down(part: Part, record: Record, above: Record) -> Record:
    """`record`, with the cells above for the columns that carry down, if all are empty."""
    names = [each.name for each in part.columns if each.carries_down and each.name in record]
    if any(record[name].text for name in names):
        return record
    return record | {name: above[name] for name in names}
