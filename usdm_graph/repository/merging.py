"""Applies a file's own edits to a study's current revision."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import ConflictError
from usdm_graph.diff.change import contrasted, describe
from usdm_graph.diff.merge import Conflict, Remark, merge
from usdm_graph.document.nodes import Reading, cell_at
from usdm_graph.repository.importing.ancestry import Ancestor, Ancestry, Incoming, Undone
from usdm_graph.repository.importing.storing import (
    ImportOptions,
    Outcome,
    author_name,
    check_revision,
)
from usdm_graph.repository.importing.undoing import by_whom, descent, incoming, listed
from usdm_graph.repository.revisions import DamagedRevision, Revision, content_hash
from usdm_graph.study import Study

if TYPE_CHECKING:
    from usdm_graph.repository.importing.preparation import Prepared
    from usdm_graph.repository.service import RepositoryService


class Clash(NamedTuple):
    """A conflict, with the cell of the file that it concerns."""

    conflict: Conflict
    cell: str | None

    @property
    def place(self) -> str:
        return " > ".join(filter(None, (self.conflict.path, self.conflict.attribute)))

    def __str__(self) -> str:
        stored, own = contrasted(self.conflict.ours, self.conflict.theirs, in_words)
        cell = f"{self.cell}, " if self.cell else ""
        return f"{cell}{self.place}: stored {stored}, in the file {own}"


class MergePlan(NamedTuple):
    """What a merge would do."""

    current: Revision
    ancestor: Ancestor
    stored: Reading
    """The content into which the file is merged."""
    undone: list[Undone]
    """The later changes that the file lacks."""
    clashes: list[Clash]
    merged: Prepared | None
    """The study to store. It is None if there are clashes."""

    def to_store(self) -> Prepared:
        if self.merged:
            return self.merged
        later = ", ".join(by_whom(each.revision) for each in self.undone) or by_whom(self.current)
        advice = (
            "If it came from the current revision, import it without --merge"
            if self.ancestor.is_unclear
            else "Make these agree, or import the file without --merge to overrule the others"
        )
        raise ConflictError(
            f"nothing is stored: {descent(self.ancestor)}, and it conflicts with {later}: "
            f"{listed(list(map(str, self.clashes)))}. {advice}"
        )


def in_words(value: Any) -> str:
    return f"({value})" if isinstance(value, Remark) else describe(value)


def plan_merge(
    service: RepositoryService, study: Prepared, current: Revision, author: str
) -> MergePlan | None:
    """Plan the merge of `study` into `current`. None means that its ancestor is unknown."""
    history = [each for each in service.history(current.id) if each.revision <= current.revision]
    ancestry = Ancestry(history, partial(service.archived, current.id))
    file = incoming(study, author)
    if _repeats_undoing(file, ancestry):
        ancestry = ancestry.without_current()
    if not (ancestor := ancestry.ancestor(file)):
        return None
    if not (stored := ancestry.reading(ancestry.current)):
        raise DamagedRevision(ancestry.current, "cannot be read")
    undone = ancestry.undone(file, ancestor)
    if not undone:
        remarks = [_remark(file, ancestor, [])] if ancestor.is_guess and history[1:] else []
        study = study._replace(diagnostics=(*study.diagnostics, *remarks))
        return MergePlan(current, ancestor, stored, [], [], study)
    result = merge(ancestor.document, stored.document, file.reading.document)
    if result.document is None:
        clashes = [Clash(each, _cell(file.reading, each)) for each in result.conflicts]
        return MergePlan(current, ancestor, stored, undone, clashes, None)
    cells, pointers = file.reading.cells, result.pointers
    reading = file.reading._replace(
        document=result.document,
        cells={pointers[old]: cells[old] for old in cells if old in pointers},
        moved={},
        lineage=file.reading.lineage._replace(unmerged=file.reading.document),
    )
    preparation = service.preparation(validate=study.verdict is not None)
    merged = preparation.study(Study(reading, study.source, service.base, study.source_hash))
    merged = merged._replace(diagnostics=(*merged.diagnostics, _remark(file, ancestor, undone)))
    return MergePlan(current, ancestor, stored, undone, [], merged)


def store_merged(service: RepositoryService, study: Prepared, options: ImportOptions) -> Outcome:
    """Merge and store. No lock is held meanwhile, so this starts again if someone was quicker."""
    while True:
        current = service.match(study.traits) if options.to is None else service.find(options.to)
        if current is None or current.from_registry:
            return service.store(study, options)
        check_revision(current, options.expected_revision)
        plan = plan_merge(service, study, current, author_name(options.author))
        if plan is None and current.revision > 1:
            raise ConflictError(
                f"nothing is stored: the file names no revision of {current.name!r} as its origin, "
                "and is too unlike them to tell which edits are its own; import it without --merge"
            )
        ready = plan.to_store() if plan else study
        try:
            return service.store(
                ready, options._replace(to=current.id, expected_revision=current.revision)
            )
        except ConflictError:
            if service.find(current.id) == current:
                raise


def _repeats_undoing(file: Incoming, ancestry: Ancestry) -> bool:
    """Whether this very file made the current revision, and undid others in doing so.

    The warning advises a merge, which must then bring back what was undone.
    """
    current = ancestry.current
    if not (reading := ancestry.reading(current)) or not reading.lineage.undid:
        return False
    if reading.lineage.origin != file.reading.lineage.origin:
        return False
    is_same = content_hash(file.reading.document) == current.content_hash
    return file.is_file_of(current) or (is_same and file.source_hash == current.source_hash)


def _cell(reading: Reading, conflict: Conflict) -> str | None:
    return cell_at(reading.cells, conflict.pointer or "", conflict.attribute or "")


def _remark(file: Incoming, ancestor: Ancestor, undone: Sequence[Undone]) -> Diagnostic:
    kept = ", ".join(by_whom(each.revision) for each in undone)
    result = f"its edits are merged with {kept}" if kept else "it lacks no later change"
    return Diagnostic("info", f"{descent(ancestor)}, and {result}", file.source)
