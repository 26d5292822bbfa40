"""Where a finding is, in terms that survive reordering and other ids."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from usdm_graph.document.nodes import Node, Reading
from usdm_graph.validation.reports.findings import Finding

_ID_IN_MARKUP = re.compile(r"""\bid=\\?["'][^"']*""")


class _Place(NamedTuple):
    value: Any
    trail: str = ""
    """The attributes and names that lead to the value."""
    name: str | None = None
    content: str = ""
    """What the nearest named object says, apart from its name."""


def identified(findings: Iterable[Finding], reading: Reading) -> list[Finding]:
    """`findings`, each with the name of its object and its place."""
    places = {"": _Place(reading.document)}
    pointers = {stated: pointer for pointer, stated in reading.moved.items()}
    result = []
    for finding in findings:
        pointer = finding.pointer or ""
        place = _place_at(pointers.get(pointer, pointer), places)
        # A remark of the reader may have no object, and then its sheet stands for one.
        sheet = "" if finding.focus else (finding.cell or "").rpartition("!")[0]
        steady = sheet + place.trail, sheet + place.content
        result.append(finding._replace(name=finding.name or place.name, place=steady))
    return result


def _place_at(pointer: str, places: dict[str, _Place]) -> _Place:
    if pointer not in places:
        above, _, step = pointer.rpartition("/")
        places[pointer] = _step_into(_place_at(above, places), step)
    return places[pointer]


def _step_into(owner: _Place, step: str) -> _Place:
    if isinstance(owner.value, list):
        value = owner.value[int(step)] if step.isdigit() and int(step) < len(owner.value) else None
        trail = owner.trail
    else:
        value = owner.value.get(step) if isinstance(owner.value, dict) else None
        trail = f"{owner.trail}/{step}"
    # A study has one line of versions, whose texts change with each amendment.
    if not isinstance(value, dict) or trail in ("/study", "/study/versions"):
        return owner._replace(value=value, trail=trail)
    if isinstance(name := value.get("name"), str) and name:
        return _Place(value, f"{trail}[{name}]", name, f"{value.get('instanceType')}{_says(value)}")
    says = _says(value) if isinstance(owner.value, list) else ""
    return _Place(value, trail + says, owner.name, f"{owner.content}/{says or step}")


def _says(node: Node) -> str:
    """The object's own texts and numbers, without those that name or point at objects."""
    plain = (
        (key, value)
        for key, value in node.items()
        if isinstance(value, str | int | float) and value != ""
    )
    own = sorted(i for i in plain if i[0] not in ("id", "name") and not i[0].endswith("Id"))
    return _ID_IN_MARKUP.sub("", repr(own))
