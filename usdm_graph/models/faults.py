"""Converts pydantic's validation errors to an InputError."""

from collections.abc import Iterable

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from usdm_graph.common.errors import InputError
from usdm_graph.common.tables import printable
from usdm_graph.document.schema import load_model

_MOST_SHOWN = 10
_WORDING = {
    "missing": "is missing",
    "extra_forbidden": "is not a known key",
    "model_type": "should be an object",
    "model_attributes_type": "should be an object",
    "tuple_type": "should be a list",
    "recursion_loop": "is nested too deeply",
    "union_tag_not_found": "has no instanceType",
}


def input_error(source: str, error: ValidationError) -> InputError:
    """Return an InputError whose one-line message has the path and cause of each error."""
    faults = [printable(_describe(each)).replace("\n", r"\n") for each in error.errors()]
    more = f"; and {len(faults) - _MOST_SHOWN} more" if len(faults) > _MOST_SHOWN else ""
    return InputError(f"{source}: {'; '.join(faults[:_MOST_SHOWN])}{more}")


def _describe(fault: ErrorDetails) -> str:
    kind, found = fault["type"], fault["input"]
    cause = _WORDING.get(kind) or fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if kind not in ("missing", "extra_forbidden") and isinstance(found, str | int | float | None):
        cause += f" (found {found!r:.60})"
    *owners, last = fault["loc"] or ("",)
    # pydantic puts the chosen class of a union into the error's path, so class names are removed.
    path = _path([*(step for step in owners if step not in load_model().classes), last])
    return f"{path}: {cause}" if path else cause


def _path(steps: Iterable[str | int]) -> str:
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).removeprefix(".")
