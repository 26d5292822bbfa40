"""Bringing the rows of one object together, wherever sorting has left them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from usdm_graph.excel.declaration import Part
from usdm_graph.excel.reading.headings import Record


class _Owner(NamedTuple):
    own: Record
    """The filled cells that describe the object itself, from any of its rows."""
    rows: list[Record]


def by_owner(
    part: Part, records: Sequence[Record], extensions: Iterable[str] = ()
) -> Sequence[Record]:
    """`records`, with the rows that name one object next to each other and all describing it.

    `extensions` are the headings of further columns that describe it.
    """
    if not (part.repeats() and records[1:]):
        return records
    columns = list(part.own_columns())
    naming = next((column.name for column in columns if column.target == "name"), "")
    keys = [column.name for column in columns]
    keys += extensions
    arranged: list[Record] = []
    for own, rows in _owners(records, naming, keys):
        together: Sequence[Record] = [row | own for row in rows] if rows[1:] else rows
        for inner in part.parts:
            together = by_owner(inner, together)
        arranged += together
    return arranged


def _owners(records: Sequence[Record], naming: str, keys: list[str]) -> list[_Owner]:
    owners: list[_Owner] = []
    by_name: dict[str, list[_Owner]] = defaultdict(list)
    above: list[_Owner] = []
    for record in records:
        own = {key: cell for key in keys if (cell := record.get(key)) and not cell.is_blank}
        if naming in own:
            namesakes = by_name[own[naming].text]
            owner = next((each for each in namesakes[::-1] if _agrees(own, each.own)), None)
        else:
            namesakes = []
            owner = next((each for each in above if _repeats(own, each.own)), None)
        if owner is None:
            owners.append(owner := _Owner(own, []))
            namesakes.append(owner)
        elif len(own) > len(owner.own):
            owner.own.update(own)  # so that a remark points at the row that describes it
        else:
            owner.own.update(own | owner.own)
        owner.rows.append(record)
        above = [owner]
    return owners


def _agrees(cells: Record, known: Record) -> bool:
    return all(cell.text == known.get(key, cell).text for key, cell in cells.items())


def _repeats(cells: Record, known: Record) -> bool:
    return cells.keys() <= known.keys() and _agrees(cells, known)
