"""The formats that hand a study on to other people. They are written, but never read back."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import OutputError
from usdm_graph.document.nodes import Reading

HANDOVER_FORMATS = ("docx",)

OnRemark = Callable[[Diagnostic], object]


def check_template(format: str, template: object) -> None:
    if template and format != "docx":
        raise OutputError(f"only a .docx file takes a template, and not {f'.{format}'!r}")


def write_handover(
    reading: Reading, format: str, template: str | PathLike[str] | None, on_remark: OnRemark | None
) -> bytes:
    """The file's content. `on_remark` is told of each thing that the format could not hold."""
    from usdm_graph.formats.word.writing import write_protocol

    content, remarks = write_protocol(reading, Path(template) if template else None)
    for remark in remarks:
        if on_remark:
            on_remark(Diagnostic("warning", remark))
    return content
