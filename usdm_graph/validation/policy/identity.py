"""Describes a finding's location in a way that does not depend on ids or on list order."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from usdm_graph.document.nodes import Node, Reading
from usdm_graph.validation.reports.findings import Finding

# Saved baselines depend on exactly what this matches, so `document.references` is not used.
_ID_IN_MARKUP = re.compile(r"""\bid=\\?["'][^"']*""")


class _Place(NamedTuple):
    value: Any
    path: str = ""
    """The path to the value, made of attribute names and object names."""
    name: str | None = None
    content: str = ""
    """The values of the nearest enclosing object that has a name, without that name."""


def with_places(findings: Iterable[Finding], reading: Reading) -> list[Finding]:
    """Return `findings` with their ``name`` and ``place`` filled in."""
    places = {"": _Place(reading.document)}
    pointers = {stated: pointer for pointer, stated in reading.moved.items()}
    result = []
    for finding in findings:
        pointer = finding.pointer or ""
        place = _place_at(pointers.get(pointer, pointer), places)
        # A diagnostic from the file reader may have no object, so its sheet's name is used too.
        sheet = "" if finding.focus else (finding.cell or "").rpartition("!")[0]
        stable = sheet + place.path, sheet + place.content
        result.append(finding._replace(name=finding.name or place.name, place=stable))
    return result


def _place_at(pointer: str, places: dict[str, _Place]) -> _Place:
    if pointer not in places:
        above, _, step = pointer.rpartition("/")
        places[pointer] = _step_into(_place_at(above, places), step)
    return places[pointer]


def _step_into(owner: _Place, step: str) -> _Place:
    if isinstance(owner.value, list):
        value = owner.value[int(step)] if step.isdigit() and int(step) < len(owner.value) else None
        path = owner.path
    else:
        value = owner.value.get(step) if isinstance(owner.value, dict) else None
        path = f"{owner.path}/{step}"
    # The values of the study and its versions are left out, since each amendment changes them.
    if not isinstance(value, dict) or path in ("/study", "/study/versions"):
        return owner._replace(value=value, path=path)
    if isinstance(name := value.get("name"), str) and name:
        return _Place(
            value, f"{path}[{name}]", name, f"{value.get('instanceType')}{_scalar_values(value)}"
        )
    values = _scalar_values(value) if isinstance(owner.value, list) else ""
    return _Place(value, path + values, owner.name, f"{owner.content}/{values or step}")


def _scalar_values(node: Node) -> str:
    """Return the object's scalar values as one string, without its id, name and references."""
    plain = (
        (key, value)
        for key, value in node.items()
        if isinstance(value, str | int | float) and value != ""
    )
    own = sorted(i for i in plain if i[0] not in ("id", "name") and not i[0].endswith("Id"))
    return _ID_IN_MARKUP.sub("", repr(own))
