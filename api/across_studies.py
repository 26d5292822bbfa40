"""The jobs of the landscape and of standard wording, which the routes and the pages share."""

from usdm_graph import Snapshot
from usdm_graph.landscape import landscape_of
from usdm_graph.query.selection import Selection
from usdm_graph.standards import Library, check_wording, read_library

from .tasks import File


def landscape_file(study: str | None, selection: Selection, format: str, data: Snapshot) -> bytes:
    return landscape_of(study, selection, data).serialize(format, full=True)


def standards_library(file: File) -> Library:
    return read_library(file.content, file.name)


def standards_file(
    library: Library, selection: Selection, format: str, raw: bool, data: Snapshot
) -> bytes:
    return check_wording(library, selection, data).serialize(format, raw=raw)
