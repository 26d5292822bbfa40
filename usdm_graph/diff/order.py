"""Decides where order matters, which objects moved, and which links only repeat the order."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from usdm_graph.diff.nodes import DiffNode, Target

CHAINS = {
    "previousId": "previousId",
    "nextId": "nextId",
    "defaultConditionId": "defaultConditionId",
    "entryId": "defaultConditionId",
    "timelineExitId": "defaultConditionId",
}
"""The links that an insertion or removal changes, each with the link to follow from its target."""

UNORDERED = frozenset(
    {
        "AdministrableProduct",
        "BiomedicalConcept",
        "BiomedicalConceptCategory",
        "BiomedicalConceptSurrogate",
        "Code",
        "EligibilityCriterionItem",
        "MedicalDevice",
        "NarrativeContentItem",
        "Organization",
        "ParameterMap",
        "ScheduleTimelineExit",
        "StudyCell",
        "SyntaxTemplateDictionary",
        "Timing",
    }
)
"""The classes whose order in a list has no meaning."""


def is_same(old: Target | None, new: Target | None) -> bool:
    return old.partner is new and new is not None if isinstance(old, DiffNode) else old == new


def is_only_rewired(old: DiffNode, new: DiffNode, key: str) -> bool:
    """Whether the link `key` differs only since objects were added, removed or moved."""
    if key not in CHAINS or any(len(item.links.get(key, ())) > 1 for item in (old, new)):
        return False
    if _restates_order(old, key) and _restates_order(new, key):
        return True
    return is_same(_surviving_target(old, key), _surviving_target(new, key))


def _restates_order(item: DiffNode, key: str) -> bool:
    target = item.link(key)
    if key == "entryId":
        return target is next(iter(item.children.get("instances", ())), None)
    is_last = item is item.siblings[-1]
    if key == "timelineExitId":
        # If a timeline has just one exit, its last instance leads there.
        exits = item.owner.children.get("exits", []) if item.owner else []
        return len(exits) == 1 and target is (exits[0] if is_last else None)
    place = item.position + (-1 if key == "previousId" else 1)
    return target is (item.siblings[place] if 0 <= place < len(item.siblings) else None)


def _surviving_target(item: DiffNode, key: str) -> Target | None:
    """The link's target, skipping objects that only one of the documents has."""
    onward, passed = CHAINS[key], set()
    is_exit = key == "timelineExitId"
    target = item.link(onward if is_exit else key)
    while isinstance(target, DiffNode) and not target.partner and target not in passed:
        passed.add(target)
        if is_exit and key not in item.links:
            item = target
        target = target.link(onward)
    return item.link(key) if is_exit else target


def is_in_list_order(targets: Sequence[Target]) -> bool:
    """Whether references follow their targets' own order. A move is then reported there."""
    return all(
        isinstance(one, DiffNode)
        and isinstance(other, DiffNode)
        and one.siblings is other.siblings
        and one.position <= other.position
        for one, other in pairwise(targets)
    )


def out_of_place(places: Sequence[int]) -> list[int]:
    """The indexes of the fewest numbers to remove so that `places` is ascending."""
    ends: list[int] = []
    before: dict[int, int | None] = {}
    for index, place in enumerate(places):
        length = bisect_left(ends, place, key=places.__getitem__)
        before[index] = ends[length - 1] if length else None
        ends[length : length + 1] = [index]
    staying = set()
    last = ends[-1] if ends else None
    while last is not None:
        staying.add(last)
        last = before[last]
    return [index for index in range(len(places)) if index not in staying]
