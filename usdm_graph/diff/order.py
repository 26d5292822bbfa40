"""Order: where it has meaning, what moved, and which links only restate it."""

from bisect import bisect_left
from collections.abc import Sequence

from usdm_graph.diff.items import Item, Target

CHAINS = {
    "previousId": "previousId",
    "nextId": "nextId",
    "defaultConditionId": "defaultConditionId",
    "entryId": "defaultConditionId",
    "timelineExitId": "defaultConditionId",
}
"""The links that an insertion or removal rewires, each with the link that leads on from there."""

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
"""Classes whose lists are sets, or pools that other objects pick from."""


def is_same(old: Target | None, new: Target | None) -> bool:
    return old.partner is new and new is not None if isinstance(old, Item) else old == new


def is_only_rewired(old: Item, new: Item, key: str) -> bool:
    """Whether the link `key` differs only since objects were added, removed or moved."""
    if key not in CHAINS or any(len(item.links.get(key, ())) > 1 for item in (old, new)):
        return False
    if _restates_order(old, key) and _restates_order(new, key):
        return True
    return is_same(_lasting_target(old, key), _lasting_target(new, key))


def _restates_order(item: Item, key: str) -> bool:
    target = item.link(key)
    if key == "entryId":
        return target is next(iter(item.children.get("instances", ())), None)
    is_last = item is item.siblings[-1]
    if key == "timelineExitId":
        # The way out is taken from the last instance, if there is just one way out.
        exits = item.owner.children.get("exits", []) if item.owner else []
        return len(exits) == 1 and target is (exits[0] if is_last else None)
    place = item.position + (-1 if key == "previousId" else 1)
    return target is (item.siblings[place] if 0 <= place < len(item.siblings) else None)


def _lasting_target(item: Item, key: str) -> Target | None:
    """Where the link leads, past the objects that only one document has."""
    onward, passed = CHAINS[key], set()
    is_exit = key == "timelineExitId"
    target = item.link(onward if is_exit else key)
    while isinstance(target, Item) and not target.partner and target not in passed:
        passed.add(target)
        if is_exit and key not in item.links:
            item = target
        target = target.link(onward)
    return item.link(key) if is_exit else target


def out_of_place(places: Sequence[int]) -> list[int]:
    """The indexes of the fewest numbers without which `places` rises."""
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
