"""Checks a USDM document against the schema of CDISC's API, and reports faults in CDISC's form."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from usdm_graph.models.wrapper import Wrapper

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)

Fault = dict[str, Any]
Location = tuple[str | int, ...]


def schema_faults(body: Any) -> list[Fault]:
    """List where a request's parsed body breaks the schema. Unknown keys are allowed."""
    try:
        study = Wrapper.model_validate(body, extra="ignore").study
    except ValidationError as error:
        return [_fault(each["loc"], each["msg"], each["type"]) for each in error.errors()]
    # Our models fill in a missing `instanceType` and accept any study id, but the schema does not.
    untyped = _without_instance_type(study, ("study",))
    faults = [_fault((*at, "instanceType"), "Field required", "missing") for at in untyped]
    if study.id is not None and not _UUID.fullmatch(study.id):
        faults.insert(0, _fault(("study", "id"), "Should be a UUID", "uuid_parsing"))
    return faults


def _fault(location: Location, message: str, kind: str) -> Fault:
    return {"loc": ("body", *location), "msg": message, "type": kind}


def _without_instance_type(value: Any, location: Location) -> Iterator[Location]:
    is_model = hasattr(value, "model_fields_set")
    if is_model and "instanceType" not in value.model_fields_set:
        yield location
    if is_model or isinstance(value, list):
        for step, child in value if is_model else enumerate(value):
            yield from _without_instance_type(child, (*location, step))
