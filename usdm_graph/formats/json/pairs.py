"""Upgrades dictionary tags and decision branches, which early USDM 3 wrote as plain pairs."""

from typing import Any

from usdm_graph.document.nodes import Node, walk
from usdm_graph.document.references import write_element
from usdm_graph.formats.json.context import UpgradeContext, add

_OBJECTS = {
    "parameterMap": ("parameterMaps", "ParameterMap", "tag", "reference"),
    "conditionAssignments": (
        *("conditionAssignments", "ConditionAssignment"),
        *("condition", "conditionTargetId"),
    ),
}
"""Maps each old attribute to the new one, its class, and the attributes for the two values."""


def upgrade_pairs(context: UpgradeContext, study: Node) -> None:
    for _, owner in list(walk(study)):
        for old, (new, cls, *halves) in _OBJECTS.items():
            if pairs := _pairs(owner.get(old)):
                del owner[old]
                made = (context.new(cls, owner, **dict(zip(halves, p, strict=True))) for p in pairs)
                add(owner, new, *made)


def _pairs(value: Any) -> list[tuple[str, str]]:
    """The pairs in a map or a list. Any other value gives none, and is left as it is."""
    is_map = isinstance(value, dict) and "instanceType" not in value
    given = [[key, _as_text(each)] for key, each in value.items()] if is_map else value
    if not isinstance(given, list):
        return []
    is_pair = (isinstance(each, list) and [*map(type, each)] == [str, str] for each in given)
    return [(first, second) for first, second in given] if all(is_pair) else []


def _as_text(reference: Any) -> Any:
    """Convert a reference given as an object, as the earliest dictionaries do, to ``usdm:ref``."""
    if not (isinstance(reference, dict) and reference.keys() == {"klass", "id", "attribute"}):
        return reference
    attributes = {name: str(value) for name, value in reference.items()}
    return write_element("ref", attributes, end_tag=True)
