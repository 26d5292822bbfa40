"""What the page of an upload shows when storing it would undo other people's changes."""

from typing import NamedTuple

from usdm_graph.derived.edits import Difference, Edit
from usdm_graph.diff import Change
from usdm_graph.diff.merge import Remark
from usdm_graph.diff.readable import Side, with_replacements
from usdm_graph.repository.importing.undoing import descent
from usdm_graph.repository.merging import Clash, MergePlan, in_words
from usdm_graph.repository.revisions import Revision
from usdm_graph.repository.uploads import Upload

_MAX_SHOWN = 100


class Undone(NamedTuple):
    revision: Revision
    edits: list[Edit]
    total: int


class Disagreement(NamedTuple):
    cell: str | None
    subject: str
    place: str
    stored: Side
    own: Side


class MergeOffer:
    """A merge plan, ready for display."""

    def __init__(self, plan: MergePlan, upload: Upload) -> None:
        self.descent = descent(plan.ancestor)
        self.is_unclear = plan.ancestor.is_unclear
        """Whether the file may as well have come from the current revision. No merge is offered."""
        self.merged = upload.merged(plan) if plan.merged and not self.is_unclear else None
        difference = Difference(plan.ancestor.document, plan.stored.document)
        self.undone = []
        for revision, changes in plan.undone:
            shown = list(with_replacements(changes))
            edits = list(difference.edits(shown[:_MAX_SHOWN]))
            self.undone.append(Undone(revision, edits, len(shown)))
        clashes = [] if self.is_unclear else plan.clashes
        self.conflict_count = len(clashes)
        self.conflicts = [_disagreement(each, difference) for each in clashes[:_MAX_SHOWN]]


def _disagreement(clash: Clash, difference: Difference) -> Disagreement:
    path, kind, attribute, *values, _ = clash.conflict
    stored, own = (in_words(each) if isinstance(each, Remark) else each for each in values)
    [edit] = difference.edits([Change("changed", path, kind, attribute, stored, own, None, None)])
    return Disagreement(clash.cell, edit.subject, edit.place, edit.before, edit.after)
