"""Groups the rows that describe one object, even after the user has sorted the sheet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.declaration import Part
from usdm_graph.formats.excel.reading.headings import Record
from usdm_graph.formats.excel.workspace import Workspace


class _Owner(NamedTuple):
    own: Record
    """The filled cells that describe the object itself, from any of its rows."""
    rows: list[Record]


def by_owner(
    space: Workspace, part: Part, records: Sequence[Record], extensions: Iterable[str] = ()
) -> Sequence[Record]:
    """Reorder `records` so that each object's rows are adjacent, and each has the object's cells.

    `extensions` lists the headings of extension columns, which also describe the object.
    """
    if space.is_release_1 or len(records) < 2 or not part.repeats():
        return records
    columns = list(part.own_columns())
    naming = next((column.name for column in columns if column.target == "name"), "")
    owners = _owners(records, naming, [*(column.name for column in columns), *extensions])
    arranged: list[Record] = []
    for own, rows in _after_renaming(space, owners, naming):
        together: Sequence[Record] = [row | own for row in rows] if rows[1:] else rows
        for inner in part.parts:
            together = by_owner(space, inner, together)
        arranged += together
    return arranged


def _owners(records: Sequence[Record], naming: str, keys: list[str]) -> list[_Owner]:
    owners: list[_Owner] = []
    by_name: dict[str, list[_Owner]] = defaultdict(list)
    above = None
    for record in records:
        own = {
            key: cell
            for key in keys
            if (cell := record.get(key)) and cell.text and not cell.is_blank
        }
        namesakes = by_name[own[naming].text] if naming in own else []
        owner = next((each for each in reversed(namesakes) if _agrees(own, each.own)), None)
        if above and naming not in own and own.keys() <= above.own.keys():
            owner = above if _agrees(own, above.own) else None
        if owner is None:
            owners.append(owner := _Owner(own, []))
            namesakes.append(owner)
        elif own.keys() - {naming}:
            # The row with more cells wins, so that messages point at the row that describes the
            # object.
            owner.own.update(own if len(own) > len(owner.own) else own | owner.own)
        owner.rows.append(record)
        above = owner
    return owners


def _agrees(cells: Record, known: Record) -> bool:
    return all(cell.text == known.get(key, cell).text for key, cell in cells.items())


def _after_renaming(space: Workspace, owners: list[_Owner], naming: str) -> list[_Owner]:
    """Handle an exported object that was renamed on its first row only.

    The rows below it that still have the old name stay with it, with a warning.
    """
    exported = space.book.exported_names

    def is_old(name: Cell) -> bool:
        return " ".join(name.text.split()) in exported

    kept: list[_Owner] = []
    for owner in owners:
        new = kept[-1].own.get(naming) if kept else None
        if new and owner.own.keys() == {naming} and is_old(owner.own[naming]) and not is_old(new):
            old = owner.own[naming]
            message = f"{quoted(old.text)} is taken for {quoted(new.text)}, its new name in "
            space.warn(old, f"{message}{new.address}; change it here too")
            kept[-1].rows.extend(owner.rows)
        else:
            kept.append(owner)
    return kept
