"""Warns of rows whose owner changed only because they moved, for example by sorting."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Book, Cell
from usdm_graph.formats.excel.extras.ids import IdSheet
from usdm_graph.formats.excel.sheets.schedule import ACTIVITY_HEADINGS

_ADDRESS = re.compile(r"(.*![A-Z]+)(\d+)", re.DOTALL)


def unnamed_moves(
    ids: IdSheet, cells: Mapping[int, Mapping[str, str]], books: Sequence[Book]
) -> Iterator[Diagnostic]:
    """Warn of rows that name no owner, and are now below a different one than when exported.

    `cells` is keyed by id() of each object.
    """
    filled = _filled_addresses(books) if ids.moved else set()
    for key, node, owner in ids.moved:
        row = _ADDRESS.fullmatch(cells.get(id(node), {}).get("", ""))
        column = _ADDRESS.fullmatch(cells.get(id(owner), {}).get("name", ""))
        if not (row and column and _sheet(row[0]) == _sheet(column[0])):
            continue
        if (address := column[1] + row[2]) not in filled:
            message = (
                f"the row names no owner, so {quoted(key)} now belongs to {quoted(owner['name'])} "
                "above it, as it did not at the export. If the rows were sorted, that is wrong; "
                "type the owner's name here"
            )
            yield Diagnostic("warning", message, books[0].name, address)


def regrouped_activities(
    ids: IdSheet, nodes: Mapping[str, Node], books: Sequence[Book]
) -> Iterator[Diagnostic]:
    """Warn of activities whose parent has changed since the export.

    Other tools do not allow a parent and a child on one timeline row, so only the order of the rows
    says which parent a child has.
    """
    if not ids.groups:
        return
    now = groups_of(nodes)
    for handle, node in nodes.items():
        is_old = node.get("instanceType") == "Activity" and ids.knows(handle)
        if not is_old or set(now.get(handle, ())) == set(ids.groups.get(handle, ())):
            continue
        if cell := next((c for c in _activity_cells(books) if c.text == node["name"]), None):
            names = [quoted(nodes[group]["name"]) for group in now.get(handle, ())]
            message = (
                f"{quoted(cell.text)} has changed its group since the export, and is now in "
                f"{' and '.join(names) or 'none'}: a row belongs to the last name in column A"
            )
            yield Diagnostic("warning", message, books[0].name, cell.address)


def groups_of(nodes: Mapping[str, Node]) -> dict[str, list[str]]:
    """Map each activity's handle to the handles of its parent activities."""
    activities = {h: node for h, node in nodes.items() if node.get("instanceType") == "Activity"}
    handles = {node["id"]: handle for handle, node in activities.items()}
    groups = defaultdict(list)
    for handle, node in activities.items():
        for child in filter(None, map(handles.get, node["childIds"])):
            groups[child].append(handle)
    return groups


def _activity_cells(books: Iterable[Book]) -> Iterator[Cell]:
    for sheet in (sheet for book in books for sheet in book.sheets):
        is_below_headings = False
        for row in sheet.rows:
            if is_below_headings:
                yield from row[:2]
            is_below_headings |= row[0].text == ACTIVITY_HEADINGS[0]


def _filled_addresses(books: Iterable[Book]) -> set[str]:
    rows = (row for book in books for sheet in book.sheets for row in sheet.filled_down())
    return {cell.address for row in rows for cell in row if cell.text}


def _sheet(address: str) -> str:
    return address.rpartition("!")[0]
