"""Giving the objects of the standard sheets the ids that they had."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from usdm_graph.document import Node
from usdm_graph.excel.book import Row
from usdm_graph.excel.extras.objects import STAND_IN, STUDY, Objects, containers, id_of, members


class _Entry(NamedTuple):
    key: str
    handle: str


class IdSheet:
    """Which objects each attribute of each object held at the export."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._entries: dict[tuple[str, str], list[_Entry]] = defaultdict(list)
        self._handles: set[str] = set()
        for owner, attribute, lines in rows:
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
        if handle and handle not in self._handles:
            self._handles.add(handle)
            self._entries[owner, attribute].append(_Entry(key, handle))

    def handles(self, objects: Objects, taken: Iterable[str]) -> dict[str, str]:
        """A handle for each id that the reader gave. A new object gets one that is not `taken`."""
        study, *others = objects.all
        handles = {study["id"]: STUDY}
        for owner in objects.all:
            if handle := handles.get(owner["id"]):
                for attribute in containers(owner["instanceType"]):
                    if entries := self._entries.get((handle, attribute.name)):
                        handles |= _match(objects, members(owner[attribute.name]), entries)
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


def _match(objects: Objects, nodes: Sequence[Node], entries: Sequence[_Entry]) -> dict[str, str]:
    """By key, in the same place before any other; then the renamed, by their neighbours."""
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
    """Where as many objects are new as are gone after the same neighbour, they are the same."""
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
