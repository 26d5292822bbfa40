"""The jobs that routes run in workers, because they are slow or their input is untrusted."""

import json
from typing import Any, NamedTuple

import usdm_graph
from usdm_graph import Config, Study
from usdm_graph.repository.uploads import Upload
from usdm_graph.study import file_of


class File(NamedTuple):
    content: bytes
    name: str

    def study(self, base: str) -> Study:
        return Study.from_bytes(self.content, self.name, base=base)


def report(study: Study, config: Config | None, format: str, raw: bool, full: bool) -> bytes:
    return study.validate(config=config).serialize(format, raw=raw, full=full)


def report_on_file(file: File, base: str, *options: Any) -> bytes:
    """Validate an uploaded file. `options` are the further arguments of `report`."""
    return report(file.study(base), *options)


def annotated(file: File, base: str, config: Config | None) -> bytes:
    return file.study(base).validate(config=config).annotate(file.content)


def fixed(file: File, base: str, format: str) -> tuple[list[dict[str, Any]], str, bytes]:
    """Fix an uploaded file. Return the fixes, and the format and file as `file_of` does."""
    result = file.study(base).fix()
    return [each._asdict() for each in result.fixes], *file_of(result.study, format)


def drafted(file: File, pages: str | None) -> bytes:
    return usdm_graph.draft(file.content, name=file.name, pages=pages).workbook


def definition(body: bytes, base: str, config: Config | None) -> Upload | list[dict[str, Any]]:
    """Read a body that fits CDISC's schema, keeping any unknown keys, or else list its faults."""
    from usdm_graph.models.api_schema import schema_faults

    file = File(body, "request.json")
    file.study(base)  # Reading it refuses a body that is over the limits on input.
    return schema_faults(json.loads(body)) or Upload.read(*file, base, None, config)
