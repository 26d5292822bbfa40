"""The options of an export of many studies. They are checked before any work starts."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from usdm_graph.common.errors import OutputError
from usdm_graph.common.namespaces import resolve_base
from usdm_graph.graph.formats import RDF_FORMATS

ZIPPED_FORMATS = ("json", "xlsx")

ExportProgress = Callable[[float, str], object]
"""Gets the share that is done, and the step in words."""

_T = TypeVar("_T")


class ExportOptions(NamedTuple):
    format: str
    """The extension of an RDF format, or ``zip``."""
    derived: bool
    base: str | None
    """The start of the IRIs in RDF. None means the repository's own."""
    each: str | None
    """The format of each study's file in a zip."""
    progress: ExportProgress

    def reporting(self, studies: Sequence[_T]) -> Iterator[_T]:
        """Yield the studies, and report the progress before each."""
        for done, study in enumerate(studies):
            self.progress(done / len(studies), f"{done:,} of {len(studies):,} studies")
            yield study


def export_options(
    path: Path, derived: bool, base: str | None, each: str | None, progress: ExportProgress | None
) -> ExportOptions:
    """Raise OutputError unless the options suit the file's extension."""
    format = path.suffix.lower().removeprefix(".")
    progress = progress or (lambda share, step: None)
    if format == "zip":
        if derived or base:
            wanted = "derived facts" if derived else "a base"
            raise OutputError(f"{path.name}: only RDF can have {wanted}, and a zip holds no RDF")
        if each not in (None, *ZIPPED_FORMATS):
            raise OutputError(f"{path.name}: a zip holds studies as json or xlsx, not as {each!r}")
        return ExportOptions(format, False, None, each or "json", progress)
    if format not in RDF_FORMATS:
        known = " ".join(f".{name}" for name in (*RDF_FORMATS, "zip"))
        raise OutputError(f"{path}: the formats that hold all studies are {known}")
    if each:
        raise OutputError(f"{path.name}: only a .zip holds a {each} file for each study")
    return ExportOptions(format, derived, resolve_base(base) if base else None, None, progress)


def base_warnings(base: str) -> tuple[str, ...]:
    """Warn if IRIs with this base would lead every reader to their own machine."""
    try:
        host = (urlsplit(base).hostname or "").rstrip(".")
    except ValueError:
        return ()
    if host.split(".")[-1] != "localhost" and host not in ("127.0.0.1", "0.0.0.0", "::1"):
        return ()
    return (
        f"the IRIs start with {base}, and localhost is a different machine for every reader; "
        "to publish the data, give its address as the base, as in --base https://data.example.org/",
    )
