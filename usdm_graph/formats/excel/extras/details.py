"""Restores the values and objects that the standard sheets could not hold."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from string import digits
from typing import Any, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.document.nodes import MAX_DEPTH, Node, new_node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.typed_text import ParseError, nearest, quoted, split_list
from usdm_graph.formats.excel.book import Book, Cell, Row, cell_in
from usdm_graph.formats.excel.extras.merging import merged
from usdm_graph.formats.excel.extras.notation import Held, Mark, is_empty, read_value, shown_value
from usdm_graph.formats.excel.extras.objects import MADE_UP, Identified, id_of, members, unlink
from usdm_graph.formats.excel.extras.sheets import CLASS_HEADING, DETAILS, OBJECTS, rows_of


class ExtraObject(NamedTuple):
    """A row of the extraObjects sheet, with the heading row of its block."""

    headings: Row
    row: Row


class _Fact(NamedTuple):
    """The value that a cell gives to an attribute of an object."""

    node: Node
    key: str
    attribute: Attribute | None
    value: Any
    cell: Cell
    held: dict[str, Node]
    """The objects that the standard sheets put in the attribute, by handle."""


def extra_objects(book: Book) -> list[ExtraObject]:
    found = []
    for sheet in book.matching(OBJECTS.name):
        for row in sheet.rows:
            if row is sheet.rows[0] or row[0].text.startswith(CLASS_HEADING):
                headings = row
            else:
                found.append(ExtraObject(headings, row))
    return found


class Restorer:
    """Applies the rows of extraDetails.

    A row whose standard cell was edited is reported instead.
    """

    def __init__(self, book: Book, identified: Identified, objects: list[ExtraObject]) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.cells: dict[int, dict[str, str]] = {}
        """The addresses of the restored values, by id() of the object and then by attribute."""
        self._book = book
        self._identified = identified
        self._unused: dict[str, list[ExtraObject]] = {}
        for each in objects:
            self._unused.setdefault(each.row[0].text, []).append(each)

    def restore(self) -> None:
        facts = [each for row in rows_of(self._book, DETAILS) for each in self._facts(row)]
        # A code's attributes belong together, so if one was edited, none of them is restored.
        edited = {id(fact.node) for fact, holds in facts if not holds and "decode" in fact.node}
        for fact, holds in facts:
            if holds and id(fact.node) not in edited:
                self._set(fact, 0)
            elif not is_empty(fact.value) and fact.value != fact.node.get(fact.key):
                what = f"{quoted(fact.key)} of {quoted(str(fact.node.get('id')))}"
                # Choosing a new term normally outdates the old term's details, so that is no
                # warning.
                severity: Severity = "info" if id(fact.node) in edited else "warning"
                self._outdated(fact.cell, f"{what} was edited in the standard sheets", severity)
        for handle, left in self._unused.items():
            for each in left:
                self._outdated(each.row[0], f"nothing holds {quoted(handle)}")

    def renumber_generated_names(self, nodes: Iterable[Node]) -> None:
        """Renumber a generated name, such as ``AP_1``, if a restored object already has it."""
        new, taken = [], set()
        for node in nodes:
            name = node.get("name")
            if (
                name
                and isinstance(name, str)
                and MADE_UP.get(str(node.get("instanceType"))) == "name"
            ):
                if "name" in self.cells.get(id(node), ()):
                    taken.add(name)
                else:
                    new.append(node)
        for node in new:
            stem = node["name"].rstrip(digits)
            names = chain([node["name"]], (f"{stem}{number}" for number in count(1)))
            node["name"] = next(name for name in names if name not in taken)
            taken.add(node["name"])

    def _facts(self, row: Row) -> Iterator[tuple[_Fact, bool]]:
        """Yield the row's value for each object that it lists, and whether it still applies."""
        cls, _, key_cell, cell, standard, handles = row
        if not (stated := self._stated(cls.text, key_cell, cell)):
            return
        key, attribute, value = stated
        if not handles.text:
            self._report("error", handles, "the row has no id, so it is not read")
        for handle in split_list(handles.text):
            if node := self._identified.nodes.get(handle):
                now = self._identified.value(node, key)
                inner = now.handles if isinstance(now, Held) else ()
                held = dict(zip(inner, members(node.get(key)), strict=False))
                fact = _Fact(node, key, attribute, value, cell, held)
                if value is Mark.UNLINKED:
                    unlink(list(held.values()))
                elif shown_value(now, attribute) == standard.text:
                    yield fact, True
                elif (both := merged(attribute, value, standard.text, now)) is not None:
                    yield fact._replace(value=both), True
                else:
                    yield fact, False
            elif not is_empty(value):
                self._outdated(cell, f"{quoted(handle)} is gone")

    def _stated(self, cls: str, key: Cell, cell: Cell) -> tuple[str, Attribute | None, Any] | None:
        """Parse an attribute's name from `key` and its value from `cell`.

        Returns None on an error.
        """
        kind, place = load_model().classes.get(cls), key
        try:
            name = read_value(key.text, None)
            if not isinstance(name, str):
                raise ParseError(f"no attribute is named for {cell.address}, so that is not read")
            attribute, place = kind.attributes.get(name) if kind else None, cell
            return name, attribute, read_value(cell.text, attribute)
        except ParseError as error:
            self._report("error", place, str(error))
            return None

    def _set(self, fact: _Fact, depth: int) -> None:
        node, key, attribute, value, cell, held = fact
        if isinstance(value, Held):
            made = (held.pop(each, None) or self._make(each, cell, depth) for each in value.handles)
            nodes = list(filter(None, made))
            is_list = len(nodes) > 1 or (attribute and attribute.is_list)
            node[key] = nodes if is_list else next(iter(nodes), None)
        elif isinstance(value, Mark):
            node.pop(key, None)
        else:
            node[key] = value
            if not is_empty(value):
                self.cells.setdefault(id(node), {})[key] = cell.address

    def _make(self, handle: str, source: Cell, depth: int) -> Node | None:
        if not self._unused.get(handle) or depth > MAX_DEPTH:
            if self._book.matching(OBJECTS.name):
                message = f"{quoted(handle)} has no row in {OBJECTS.name} that can be used here"
                self._report("error", source, message)
            else:
                message = f"{quoted(handle)} is left out, since the sheet {OBJECTS.name} is gone"
                self._report("warning", source, message)
            return None
        headings, row = self._unused[handle].pop(0)
        cls, classes = headings[0].text.removeprefix(CLASS_HEADING), load_model().classes
        if cls not in classes:
            self._report("error", headings[0], f"{quoted(cls)} is no class{nearest(cls, classes)}")
            return None
        node = new_node(cls, id_of(handle))
        self.cells[id(node)] = {"": row[0].address}
        for at, cell in enumerate(row[1:], 1):
            if cell.text and (stated := self._stated(cls, cell_in(headings, at), cell)):
                self._set(_Fact(node, *stated, cell, {}), depth + 1)
        return node

    def _outdated(self, cell: Cell, reason: str, severity: Severity = "warning") -> None:
        self._report(severity, cell, f"the row no longer applies: {reason}")

    def _report(self, severity: Severity, cell: Cell, message: str) -> None:
        self.diagnostics.append(Diagnostic(severity, message, self._book.name, cell.address))
