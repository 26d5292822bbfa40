"""Checking an embedded repository: its history, and each index against it."""

import sqlite3
from collections.abc import Iterator, Mapping
from typing import Literal

from usdm_graph.repository.checkup import Checkup, Problem, revision_problems
from usdm_graph.repository.embedded.graph_index import DamagedIndex
from usdm_graph.repository.embedded.history import History
from usdm_graph.repository.embedded.indexes import Indexes
from usdm_graph.repository.indexing import Stamp
from usdm_graph.repository.notices import with_progress
from usdm_graph.repository.revisions import Revision

_UNREADABLE = (DamagedIndex, OSError, RuntimeError, sqlite3.Error)


def check(history: History, indexes: Indexes, repair: bool) -> Checkup:
    """Nothing is repaired beside a damaged history: the graphs may be a study's last copy."""
    if faults := history.faults(thorough=True):
        return Checkup(0, 0, tuple(Problem("history", each) for each in faults))
    numbers = history.numbers()
    checkup = Checkup(len(numbers), sum(numbers.values()))
    if damage := tuple(revision_problems(numbers, history.archived)):
        return checkup._replace(problems=damage)
    indexes.finish()
    problems = tuple(_stamp_problems(history, indexes))
    if not problems:
        indexes.bring_up()
        problems = tuple(_content_problems(history, indexes))
    if not repair or any(each.part == "history" for each in problems):
        return checkup._replace(problems=problems)
    indexes.rebuild()
    return checkup._replace(repaired=problems)


def _stamp_problems(history: History, indexes: Indexes) -> Iterator[Problem]:
    """What can be told without reading a study. The indexes stay as they are."""
    folder = indexes.folder
    try:
        marks = indexes.open_graphs().marks() if not folder or folder.graphs.exists() else {}
    except _UNREADABLE as error:
        yield Problem("graphs", f"they cannot be read: {error}")
    else:
        for id in (ahead := indexes.ahead(marks)):
            message = f"it lacks revision {marks[id].number} of {id}, which the graphs have"
            yield Problem("history", message, id)
        if ahead:
            return
        yield from _lag("graphs", {id: mark.stamp for id, mark in marks.items()}, history, indexes)
    try:
        stamps = indexes.open_search().stamps() if not folder or folder.search.exists() else {}
        yield from _lag("search", stamps, history, indexes)
    except _UNREADABLE as error:
        yield Problem("search", f"it cannot be read: {error}")


def _lag(
    part: Literal["graphs", "search"],
    stamps: Mapping[str, Stamp | None],
    history: History,
    indexes: Indexes,
) -> Iterator[Problem]:
    """Work that was interrupted, or that a new derivation calls for, is no damage."""
    if history.is_older_format or (indexes.folder and indexes.folder.unfinished.exists()):
        return
    lag, records = indexes.lag(stamps), history.records()
    for current in history.current():
        stamp = stamps.get(current.id)
        if not stamp or stamp.source != indexes.indexer.stamp(records[current.id]).source:
            yield Problem(part, f"{_named(current)} is missing", current.id)
    for id in sorted(lag.gone):
        yield Problem(part, f"the deleted study {id} is still there", id)


def _content_problems(history: History, indexes: Indexes) -> Iterator[Problem]:
    graphs, search = indexes.open_graphs(), indexes.open_search()
    yield from (Problem("search", each) for each in search.faults())
    iris = set()
    for current in with_progress(history.current(), "Checking the indexes"):
        expected, differs = indexes.indexer.index(current), f"{_named(current)} is not as stored"
        iris.add(expected.iri)
        try:
            if not graphs.holds(expected):
                yield Problem("graphs", differs, current.id)
        except _UNREADABLE as error:
            yield Problem("graphs", f"{_named(current)} cannot be read: {error}", current.id)
        try:
            if search.extract(current.id) != expected.extract:
                yield Problem("search", differs, current.id)
        except _UNREADABLE as error:
            yield Problem("search", f"{_named(current)} cannot be read: {error}", current.id)
    try:
        for iri in sorted(graphs.names() - iris):
            yield Problem("graphs", f"the graph <{iri}> belongs to no study")
        graphs.read_all()
    except _UNREADABLE as error:
        yield Problem("graphs", f"they cannot be read: {error}")


def _named(current: Revision) -> str:
    return f"revision {current.revision} of {current.name!r} ({current.id})"
