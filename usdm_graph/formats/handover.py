"""The formats that hand a study on to other people. They are written, but never read back."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import OutputError
from usdm_graph.document.nodes import Reading

HANDOVER_FORMATS = ("docx", "xml", "odm.xlsx")

OnRemark = Callable[[Diagnostic], object]


def format_of(path: Path) -> str:
    """The format that a file's name asks for. It is the extension, except for ``.odm.xlsx``."""
    is_odm = path.name.lower().endswith(".odm.xlsx")
    return "odm.xlsx" if is_odm else path.suffix.lower().removeprefix(".")


def check_template(format: str, template: object) -> None:
    if template and format != "docx":
        raise OutputError(f"only a .docx file takes a template, and not {f'.{format}'!r}")


def write_handover(
    reading: Reading,
    iri: str,
    format: str,
    template: str | PathLike[str] | None = None,
    on_remark: OnRemark | None = None,
) -> bytes:
    """The file's content. `on_remark` is told of all that the file lacks or changes."""
    if format == "docx":
        from usdm_graph.formats.word.writing import write_protocol

        content, messages = write_protocol(reading, Path(template) if template else None)
        remarks = [Diagnostic("warning", each) for each in messages]
    else:
        from usdm_graph.formats.odm import write_odm

        content, remarks = write_odm(reading, iri, as_workbook=format == "odm.xlsx")
    for remark in remarks:
        if on_remark:
            on_remark(remark)
    return content
