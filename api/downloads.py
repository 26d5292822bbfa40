"""Long jobs on the whole repository, and downloads of the files that they write."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from anyio import to_thread
from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from usdm_graph.query.selection import Selection

from .negotiation import XLSX, add_warnings, attachment

T = TypeVar("T")
TableFormat = Literal["xlsx", "sqlite", "csv", "parquet"]
DatasetFormat = Literal["nq", "trig", "nt", "ttl", "jsonld", "rdf", "zip"]
Zipped = Literal["json", "xlsx"]
Each = Annotated[Zipped | None, Query(alias="as", description="In a zip, each study's format.")]

DATASET_TYPES = {
    "application/n-quads": "nq",
    "application/trig": "trig",
    "application/n-triples": "nt",
    "text/turtle": "ttl",
    "application/ld+json": "jsonld",
    "application/rdf+xml": "rdf",
    "application/zip": "zip",
}
TABLE_TYPES = {"xlsx": XLSX, "sqlite": "application/vnd.sqlite3", "zip": "application/zip"}
_PIECE_BYTES = 1_000_000


async def queued(request: Request, job: Callable[[], T]) -> T:
    """Run long jobs one at a time, so that they do not use up the threads of other routes."""
    return await to_thread.run_sync(job, limiter=request.app.state.upkeep)


async def download(
    request: Request, write: Callable[[Path], object], name: str, media_type: str
) -> Response:
    """Write the whole file first, so that a slow client blocks nobody and a failure is a 5XX."""
    with ExitStack() as cleanup:
        folder = tempfile.TemporaryDirectory(prefix="usdm-graph-", ignore_cleanup_errors=True)
        path = Path(cleanup.enter_context(folder), name)
        await queued(request, partial(write, path))
        pieces = iter(partial(cleanup.enter_context(path.open("rb")).read, _PIECE_BYTES), b"")
        headers = attachment(name) | {"Content-Length": str(path.stat().st_size)}
        response = _TemporaryFileResponse(pieces, media_type=media_type, headers=headers)
        response.cleanup = cleanup.pop_all()
    return response


async def download_studies(
    request: Request,
    selection: Selection,
    format: DatasetFormat | None,
    derived: bool,
    base: str | None,
    each: Zipped | None,
) -> Response:
    """Respond with `Repository.export_all`. Its warnings go into ``Export-Warning`` headers."""
    format = format or ("zip" if each else "nq")
    media_type = next(key for key, name in DATASET_TYPES.items() if name == format)
    export = request.app.state.repository.export_all
    warnings: list[str] = []

    def write(path: Path) -> None:
        warnings.extend(export(path, derived=derived, where=selection, base=base, each=each))

    response = await download(request, write, f"studies.{format}", media_type)
    add_warnings(response, "Export-Warning", warnings)
    return response


async def download_tables(
    request: Request, format: TableFormat, selection: Selection, raw: bool = False
) -> Response:
    """The tidy tables. CSV and Parquet files come in a zip archive."""
    extension = format if format in TABLE_TYPES else "zip"
    export = request.app.state.repository.export_tables
    write = partial(export, format=format, raw=raw, where=selection)
    return await download(request, write, f"tables.{extension}", TABLE_TYPES[extension])


class _TemporaryFileResponse(StreamingResponse):
    """Removes its temporary file when the response ends, even if the client has left."""

    cleanup: ExitStack

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self.cleanup:
            await super().__call__(scope, receive, send)
