"""Warns when storing a file undoes revisions that were made after it was exported."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.repository.importing.ancestry import Ancestor, Ancestry, Incoming, Undone
from usdm_graph.repository.revisions import Revision, pack, unpack_reading

if TYPE_CHECKING:
    from usdm_graph.repository.backend import Backend
    from usdm_graph.repository.importing.preparation import Prepared

_MAX_LISTED = 20


def incoming(study: Prepared, author: str) -> Incoming:
    return Incoming(unpack_reading(study.archive), study.source, study.source_hash, author)


def with_warnings(backend: Backend, study: Prepared, current: Revision, author: str) -> Prepared:
    """`study` with a warning for each revision that it undoes. Its archive records those too."""
    file = incoming(study, author)
    if file.reading.lineage.unmerged:
        return study
    ancestry = Ancestry(backend.history(current.id), partial(backend.archived, current.id))
    if not (ancestor := ancestry.ancestor(file)):
        return study
    undone = ancestry.undone(file, ancestor)
    if ancestor.is_unclear:
        # Editing a value again is ordinary work, so this is a note, and only for another author.
        notes = (_note(study.source, each) for each in undone if each.revision.author != author)
        return study._replace(diagnostics=(*study.diagnostics, *notes))
    if not undone:
        return study
    lineage = file.reading.lineage._replace(undid=[each.revision.revision for each in undone])
    warnings = (_warning(study.source, ancestor, each) for each in undone)
    return study._replace(
        archive=pack(file.reading._replace(lineage=lineage)),
        diagnostics=(*study.diagnostics, *warnings),
    )


def descent(ancestor: Ancestor) -> str:
    """Say what a file was edited from."""
    what = "the file that was merged as revision" if ancestor.is_file else "revision"
    edited = f"edited from {what} {ancestor.revision.revision}"
    if ancestor.is_guess:
        return f"the file seems to have been {edited} (a guess from its content)"
    return f"the file was {edited}"


def listed(items: list[str]) -> str:
    more = len(items) - _MAX_LISTED
    return "; ".join(items[:_MAX_LISTED]) + (f"; and {more:,} more" if more > 0 else "")


def by_whom(revision: Revision) -> str:
    return f"revision {revision.revision} by {revision.author}"


def _warning(source: str, ancestor: Ancestor, undone: Undone) -> Diagnostic:
    message = (
        f"{descent(ancestor)}, so it undoes what {by_whom(undone.revision)} did: "
        f"{listed(list(map(str, undone.changes)))}. To keep that, import the file with --merge"
    )
    return Diagnostic("warning", message, source)


def _note(source: str, undone: Undone) -> Diagnostic:
    message = (
        "the file does not say which revision it came from, and it replaces what "
        f"{by_whom(undone.revision)} had set: {listed(list(map(str, undone.changes)))}"
    )
    return Diagnostic("info", message, source)
