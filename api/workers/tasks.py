"""Work on one study that takes long, or whose input nobody has checked."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from usdm_graph import Config, OutputError, Study
from usdm_graph.repository.uploads import Upload

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)

Fault = dict[str, Any]


class File(NamedTuple):
    content: bytes
    name: str

    def study(self, base: str) -> Study:
        return Study.from_bytes(self.content, self.name, base=base)


def report(study: Study, config: Config | None, format: str, raw: bool, full: bool) -> bytes:
    return study.validate(config=config).serialize(format, raw=raw, full=full)


def report_on_file(file: File, base: str, *options: Any) -> bytes:
    """`options` are those of `report`."""
    return report(file.study(base), *options)


def annotated(file: File, base: str, config: Config | None) -> bytes:
    return file.study(base).validate(config=config).annotate(file.content)


def export(study: Study, format: str, derived: bool = False) -> tuple[str, bytes]:
    """The format that was written, and the file. Several designs make a zip of workbooks."""
    try:
        return format, study.serialize(format, derived=derived)
    except OutputError:
        if format != "xlsx" or derived:
            raise
        return "zip", study.serialize("zip")


def fixed(file: File, base: str, format: str) -> tuple[list[dict[str, Any]], str, bytes]:
    """The fixes that were made, and the study as `export` gives it."""
    result = file.study(base).fix()
    return [each._asdict() for each in result.fixes], *export(result.study, format)


def definition(body: bytes, base: str, config: Config | None) -> Upload | list[Fault]:
    """A body that fits CDISC's schema, as it was sent, with any further keys; else its faults."""
    from pydantic import ValidationError

    from usdm_graph.models import Wrapper

    file = File(body, "request.json")
    file.study(base)  # its limits come first
    try:
        wrapper = Wrapper.model_validate(json.loads(body), extra="ignore")
    except ValidationError as error:
        faults = [_fault(each["loc"], each["msg"], each["type"]) for each in error.errors()]
    else:
        # The models fill in `instanceType` and take any study id; the schema does neither.
        untyped = _untyped(wrapper.study, ("study",))
        faults = [_fault((*at, "instanceType"), "Field required", "missing") for at in untyped]
        if wrapper.study.id is not None and not _UUID.fullmatch(wrapper.study.id):
            faults.insert(0, _fault(("study", "id"), "Should be a UUID", "uuid_parsing"))
    return faults or Upload.read(*file, base, None, config)


def _fault(place: tuple[str | int, ...], message: str, kind: str) -> Fault:
    return {"loc": ("body", *place), "msg": message, "type": kind}


def _untyped(value: Any, place: tuple[str | int, ...]) -> Iterator[tuple[str | int, ...]]:
    is_model = hasattr(value, "model_fields_set")
    if is_model and "instanceType" not in value.model_fields_set:
        yield place
    if is_model or isinstance(value, list):
        for step, child in value if is_model else enumerate(value):
            yield from _untyped(child, (*place, step))
