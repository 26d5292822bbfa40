"""Gives the objects read from the standard sheets the ids that they had when exported."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.book import Row
from usdm_graph.formats.excel.extras.objects import (
    STAND_IN,
    STUDY,
    Keys,
    containers,
    id_of,
    members,
)
from usdm_graph.formats.excel.extras.sheets import GROUPED


class _Entry(NamedTuple):
    key: str
    handle: str


class Move(NamedTuple):
    """An object whose owner has changed since the export."""

    key: str
    node: Node
    owner: Node


class IdSheet:
    """The parsed extraIds sheet: which objects each attribute held when the study was exported."""

    def __init__(self, rows: Iterable[Row], *, with_stand_ins: bool = True) -> None:
        self.groups: dict[str, list[str]] = {}
        """Maps each activity's handle to the handles of its parent activities."""
        self.moved: list[Move] = []
        self._with_stand_ins = with_stand_ins
        self._entries: dict[tuple[str, str], list[_Entry]] = defaultdict(list)
        self._handles: set[str] = set()
        for owner, attribute, lines in rows:
            if attribute.text == GROUPED:
                for child in lines.text.split():
                    self.groups.setdefault(child, []).append(owner.text)
                continue
            for line in filter(str.strip, lines.text.split("\n")):
                key, _, ids = line.rpartition(":")
                handle, *parts = ids.split() or [""]
                self._add(owner.text, attribute.text, key.strip(), handle)
                by_path = {"": handle}
                for path, _, inner in (part.partition("=") for part in parts):
                    outer, _, last = path.rpartition(".")
                    self._add(by_path.get(outer, ""), last, "", inner)
                    by_path[path] = inner

    def _add(self, owner: str, attribute: str, key: str, handle: str) -> None:
        is_wanted = self._with_stand_ins or not handle.startswith(STAND_IN)
        if handle and is_wanted and handle not in self._handles:
            self._handles.add(handle)
            self._entries[owner, attribute].append(_Entry(key, handle))

    def keys(self) -> set[str]:
        return {entry.key for entries in self._entries.values() for entry in entries}

    def knows(self, handle: str) -> bool:
        return handle in self._handles

    def handles(self, objects: Keys, taken: Iterable[str]) -> dict[str, str]:
        """Map each id that the reader assigned to a handle. New objects get ids not in `taken`."""
        study, *others = objects.all
        certain, not_new = self._match_by_name(objects)
        handles, assigned = {study["id"]: STUDY} | certain, set(certain.values())
        for owner in objects.all:
            for attribute in containers(owner["instanceType"]):
                if nodes := members(owner[attribute.name]):
                    entries = self._entries.get((handles.get(owner["id"], ""), attribute.name), [])
                    keys = {entry.key for entry in entries}
                    named = ((not_new[n["id"]], n) for n in nodes if n["id"] in not_new)
                    self.moved += (Move(key, n, owner) for key, n in named if key not in keys)
                    handles |= _match(objects, *_without_moved(nodes, entries, certain, assigned))
        del handles[study["id"]]
        used = {*map(id_of, self._handles), *taken}
        counts: Counter[str] = Counter()
        for node in others:
            cls = node["instanceType"]
            while node["id"] not in handles:
                counts[cls] += 1
                if (new := f"{cls}_{counts[cls]}") not in used:
                    handles[node["id"]] = new
        return handles

    def _match_by_name(self, objects: Keys) -> tuple[dict[str, str], dict[str, str]]:
        """Match objects by name across the whole study, whatever their owner is now.

        Returns two maps from the reader's ids. The first gives the handle of each object whose name
        is unique. The second gives the key of each named object that cannot be new.
        """
        before: dict[tuple[str, str], list[str]] = defaultdict(list)
        for (_, name), entries in self._entries.items():
            for entry in entries:
                before[name, entry.key].append(entry.handle)
        now: dict[tuple[str, str], list[str]] = defaultdict(list)
        for owner in objects.all:
            for attribute in containers(owner["instanceType"]):
                for node in owner[attribute.name] if attribute.is_list else ():
                    if key := objects.name(node):
                        now[attribute.name, key].append(node["id"])
        old = {place: ids for place, ids in now.items() if len(ids) <= len(before[place])}
        certain = {ids[0]: before[place][0] for place, ids in old.items() if not before[place][1:]}
        return certain, {each: key for (_, key), ids in old.items() for each in ids}


def _without_moved(
    nodes: list[Node], entries: list[_Entry], certain: dict[str, str], assigned: set[str]
) -> tuple[list[Node], list[_Entry]]:
    """Drop the nodes that moved here from another owner, and the entries that moved away."""
    here = {entry.handle for entry in entries} & {certain.get(node["id"]) for node in nodes}
    return (
        [node for node in nodes if node["id"] not in certain or certain[node["id"]] in here],
        [entry for entry in entries if entry.handle not in assigned or entry.handle in here],
    )


def _match(objects: Keys, nodes: Sequence[Node], entries: Sequence[_Entry]) -> dict[str, str]:
    """Match nodes to exported entries, and return their handles by id.

    The same key at the same position matches first, then the same key anywhere. Renamed objects are
    matched last, by their neighbours.
    """
    has_stand_ins = any(entry.handle.startswith(STAND_IN) for entry in entries)
    keys = [
        (objects.key(node), *([objects.fingerprint(node)] if has_stand_ins else ()))
        for node in nodes
    ]
    places = range(min(len(nodes), len(entries)))
    found = {at: entries[at].handle for at in places if entries[at].key in keys[at]}
    free: dict[str, deque[str]] = defaultdict(deque)
    for at, entry in enumerate(entries):
        if at not in found:
            free[entry.key].append(entry.handle)
    for at, own in enumerate(keys):
        if at not in found and (waiting := next((free[key] for key in own if free[key]), None)):
            found[at] = waiting.popleft()
    found |= _renamed(len(nodes), found, entries)
    return {nodes[at]["id"]: handle for at, handle in found.items()}


def _renamed(count: int, found: dict[int, str], entries: Sequence[_Entry]) -> dict[int, str]:
    """Match renamed objects by position.

    If as many objects appeared as disappeared after the same neighbour, they count as renamed.
    """
    gone: dict[str, list[str]] = defaultdict(list)
    new: dict[str, list[int]] = defaultdict(list)
    matched, neighbour = set(found.values()), ""
    for _, handle in entries:
        if handle in matched:
            neighbour = handle
        elif not handle.startswith(STAND_IN):
            gone[neighbour].append(handle)
    neighbour = ""
    for at in range(count):
        if at in found:
            neighbour = found[at]
        else:
            new[neighbour].append(at)
    gaps = [(places, gone[each]) for each, places in new.items() if len(places) == len(gone[each])]
    return {at: handle for gap in gaps for at, handle in zip(*gap, strict=True)}
