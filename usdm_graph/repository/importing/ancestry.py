"""Finds the stored revision that a file was edited from, and the later changes that it lacks."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from usdm_graph.common.errors import NotFoundError
from usdm_graph.diff import Change, compare
from usdm_graph.diff.nodes import comparable
from usdm_graph.diff.order import CHAINS
from usdm_graph.document.nodes import Document, Reading, walk
from usdm_graph.repository.revisions import Archived, DamagedHistory, Revision, unpack

API_AUTHOR, PAGES_AUTHOR = "HTTP API", "Web pages"
"""The authors that the server records for a user who gives no name."""

_MAX_SEARCHED = 30
"""Only this many of the latest revisions are compared with a file."""
_PATIENCE = 4
"""The search for the nearest revision ends after this many in a row that are no nearer."""
_MAX_EDITED_SHARE, _FEW_VALUES = 0.25, 50
"""A file that differs from every revision in more of its values is no edited copy of one."""


class Incoming(NamedTuple):
    """A file on its way in."""

    reading: Reading
    source: str
    source_hash: str | None
    author: str

    def has_name_of(self, revision: Revision) -> bool:
        """Whether `revision` came from a file of this name, stored by this author."""
        is_file = self.source_hash is not None
        return is_file and (self.source, self.author) == (revision.source, revision.author)

    def is_file_of(self, revision: Revision) -> bool:
        """Like `has_name_of`, but an author that many people share proves nothing."""
        return self.has_name_of(revision) and self.author not in (API_AUTHOR, PAGES_AUTHOR)


class Ancestor(NamedTuple):
    """The document that the file was edited from: a revision, or the file that made one."""

    revision: Revision
    document: Document
    is_file: bool = False
    """Whether this is the file of a merged revision, as it was before the merge."""
    is_guess: bool = False
    is_unclear: bool = False
    """Whether the current revision fits as well. The file then edits values that changed since."""


class Undone(NamedTuple):
    """A revision, with those of its changes that the file lacks."""

    revision: Revision
    changes: list[Change]


class Ancestry:
    """One study's revisions, oldest first. `load` fetches one by its number."""

    def __init__(self, history: Sequence[Revision], load: Callable[[int], Archived | None]) -> None:
        self.current = history[-1]
        self._history, self._load = history, load
        self._readings: dict[int, Reading | None] = {}

    def reading(self, revision: Revision) -> Reading | None:
        """A revision's content. A lost or damaged one gives None, so that it blocks no import."""
        if (number := revision.revision) not in self._readings:
            self._readings[number] = None
            with suppress(DamagedHistory, NotFoundError):
                archived = self._load(number)
                self._readings[number] = unpack(archived) if archived else None
        return self._readings[number]

    def without_current(self) -> Ancestry:
        return Ancestry(self._history[:-1], self._load)

    def ancestor(self, file: Incoming) -> Ancestor | None:
        """What the file was edited from, or None if that cannot be told."""
        origin = file.reading.lineage.origin
        for revision in reversed(self._history):
            if revision.content_hash == origin and (reading := self.reading(revision)):
                exported = Ancestor(revision, reading.document)
                return self._earlier_import(file, exported) or exported
        return self._nearest(file)

    def undone(self, file: Incoming, ancestor: Ancestor) -> list[Undone]:
        """The changes since `ancestor` that storing the file would undo, oldest revision first."""
        current = self.reading(self.current)
        if not current or current.document is ancestor.document:
            return []
        own = set(map(_effect, compare(ancestor.document, file.reading.document)))
        since = compare(ancestor.document, current.document)
        lacking = [change for change in since if _effect(change) not in own]
        found: list[Undone] = []
        for (revision, reading), (_, before) in pairwise(self._latest()):
            if not lacking:
                break
            if before.document is ancestor.document:
                return [Undone(revision, lacking), *found]
            made = {t for each in compare(before.document, reading.document) for t in _traces(each)}
            if changes := [change for change in lacking if not made.isdisjoint(_traces(change))]:
                found.insert(0, Undone(revision, changes))
                lacking = [change for change in lacking if made.isdisjoint(_traces(change))]
        # Whichever revision made the rest, the current one has them.
        return [*found, Undone(self.current, lacking)] if lacking else found

    def _latest(self) -> Iterator[tuple[Revision, Reading]]:
        for revision in self._history[: -_MAX_SEARCHED - 1 : -1]:
            if reading := self.reading(revision):
                yield revision, reading

    def _in_effect(self) -> Iterator[tuple[Revision, Reading]]:
        """The latest revisions that no later import undid, newest first."""
        undone: set[int] = set()
        for revision, reading in self._latest():
            if revision.revision not in undone and not revision.from_registry:
                yield revision, reading
            undone.update(reading.lineage.undid)

    def _earlier_import(self, file: Incoming, exported: Ancestor) -> Ancestor | None:
        """The same export as it was imported before, if the file is a further edit of that."""
        if exported.revision == self.current:
            return None
        edits = compare(exported.document, file.reading.document)
        effects, places = set(map(_effect, edits)), set(map(_place, edits))
        found = None
        for revision, reading in self._in_effect():
            if revision.revision <= exported.revision.revision:
                break
            if reading.lineage.origin != file.reading.lineage.origin:
                continue
            unmerged = reading.lineage.unmerged
            earlier = Ancestor(revision, unmerged or reading.document, is_file=bool(unmerged))
            before = compare(exported.document, earlier.document)
            kept = [_effect(change) in effects for change in before]
            touched = [_place(change) in places for change in before]
            if file.is_file_of(revision) and any(touched):
                return earlier
            if any(kept) and all(touched if file.has_name_of(revision) else kept):
                found = found or earlier
        return found

    def _nearest(self, file: Incoming) -> Ancestor | None:
        document = file.reading.document
        least = max(_FEW_VALUES, _MAX_EDITED_SHARE * _size(document))
        nearest: list[tuple[Ancestor, list[Change]]] = []
        misses = 0
        for revision, reading in self._in_effect():
            misses += 1
            for candidate in filter(None, (reading.lineage.unmerged, reading.document)):
                changes = compare(candidate, document)
                if (distance := sum(map(_weight, changes))) < least:
                    least, nearest, misses = distance, [], 0
                if distance == least:
                    is_file = candidate is not reading.document
                    nearest.append((Ancestor(revision, candidate, is_file, is_guess=True), changes))
            if misses >= _PATIENCE:
                break
        if not nearest:
            return None
        (latest, _), (earliest, own) = nearest[0], nearest[-1]
        if file.is_file_of(latest.revision):
            return latest
        # In a tie the earliest is the safe choice, since a merge then undoes nobody's change.
        if latest.revision != self.current or len(nearest) == 1:
            return earliest
        places = set(map(_place, own))
        since = compare(earliest.document, latest.document)
        is_current = not latest.is_file
        return earliest._replace(
            is_unclear=is_current and all(_is_edited(change, own, places) for change in since)
        )


def _is_edited(change: Change, edits: list[Change], places: set[Hashable]) -> bool:
    """Whether one of `edits` concerns the same value, or removes the object that has it."""
    removed = (each.old_pointer for each in edits if each.kind == "removed" and not each.attribute)
    return _place(change) in places or any(
        f"{change.old_pointer}/".startswith(f"{pointer}/") for pointer in removed
    )


def _place(change: Change) -> Hashable:
    """Where a change is made. It compares among the changes of one old document."""
    is_member = change.attribute and change.kind in ("added", "removed")
    member = comparable(change.old or change.new) if is_member else None
    return change.old_pointer or change.path, change.attribute, member


def _effect(change: Change) -> Hashable:
    """A change's place and result, without the links to an added object's neighbours."""
    new = change.new
    if isinstance(new, dict):
        new = {key: value for key, value in new.items() if key not in CHAINS}
    return _place(change), change.kind, comparable(new)


def _traces(change: Change) -> list[Hashable]:
    """The ways to recognise a change in a comparison of other revisions, despite renames."""
    result = change.old if change.new is None else change.new
    by_result = change.kind, change.type, change.attribute, comparable(result)
    is_member = change.attribute and change.kind in ("added", "removed")
    return [by_result] if is_member else [by_result, (change.kind, change.path, change.attribute)]


def _weight(change: Change) -> int:
    """How many values a change concerns."""
    is_whole_object = change.kind in ("added", "removed") and not change.attribute
    return _size(change.old or change.new) if is_whole_object else 1


def _size(value: object) -> int:
    return max(sum(bool(each) for _, node in walk(value) for each in node.values()), 1)
