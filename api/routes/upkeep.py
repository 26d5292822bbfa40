"""The repository as a whole: backups, checks, and fetching from the registry."""

import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from anyio import open_file, to_thread
from fastapi import APIRouter, Body, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from usdm_graph import Checkup, InputError, RepositoryError
from usdm_graph.query.selection import Selection
from usdm_graph.repository import serving

from ..dependencies import AUTHOR, WRITES, Derived, Selected, Studies
from ..negotiation import attachment, documented
from ..privacy import without_paths
from ..schemas import Checked, Imported, RegistrySearch

router = APIRouter(tags=["Repository"])

T = TypeVar("T")
DatasetFormat = Literal["nq", "trig", "nt", "ttl", "jsonld"]

_DATASET_TYPES = {
    "application/n-quads": "nq",
    "application/trig": "trig",
    "application/n-triples": "nt",
    "text/turtle": "ttl",
    "application/ld+json": "jsonld",
}
_NQUADS = {"application/n-quads": "nq"}
_FILE = {"type": "string", "format": "binary"}
_BACKUP = {"required": True, "content": {"application/octet-stream": {"schema": _FILE}}}
_PIECE_BYTES = 1_000_000


@router.get("/backup", response_class=Response, responses=documented(_NQUADS))
async def backup(request: Request, repository: Studies) -> Response:
    """Every revision of every study, as they are at one moment."""
    return await _download(request, repository.backup, "backup.nq", "application/n-quads")


@router.get("/export", response_class=Response, responses=documented(_DATASET_TYPES))
async def export_all(
    request: Request,
    repository: Studies,
    selection: Selected,
    format: DatasetFormat = "nq",
    derived: Derived = False,
) -> Response:
    """All current revisions with the ontology and the terminology, as RDF."""
    media_type = next(each for each, name in _DATASET_TYPES.items() if name == format)
    write = partial(repository.export_all, derived=derived, where=selection)
    return await _download(request, write, f"studies.{format}", media_type)


@router.post("/repository/export", include_in_schema=False)
async def export_selected(
    request: Request,
    repository: Studies,
    ids: Annotated[frozenset[str], Body()],
    format: DatasetFormat,
    derived: bool,
) -> Response:
    """A private route for `Repository(URL)`, whose selection may be too long for an address."""
    return await export_all(request, repository, Selection(ids=ids), format, derived)


@router.post(
    "/restore", status_code=204, dependencies=[WRITES], openapi_extra={"requestBody": _BACKUP}
)
async def restore(
    request: Request,
    repository: Studies,
    name: Annotated[str, Query(description="What errors call the file.")] = "the backup",
    keep_base: Annotated[bool, Query(description="Do not take the backup's base.")] = False,
) -> None:
    """Fill an empty repository from the backup that is the body, which may have any size."""
    with tempfile.TemporaryDirectory(prefix="usdm-graph-") as folder:
        async with await open_file(path := Path(folder, "backup.nq"), "wb") as stream:
            async for piece in request.stream():
                await stream.write(piece)
        lane = request.app.state.lanes.bulk
        job = partial(serving.restore, repository, lane.pool, lane.limits, path, keep_base)
        try:
            await _queued(request, job)
        except (InputError, RepositoryError) as error:
            if str(path) not in str(error):
                raise
            status = 422 if isinstance(error, InputError) else 409
            raise HTTPException(status, str(error).replace(str(path), name)) from None


@router.get("/check")
async def check(request: Request, repository: Studies) -> Checked:
    """Test each revision's hash, and each index against the history."""
    # Checks have their own queue, so that no backup, restore or import waits for one.
    return _checked(await to_thread.run_sync(repository.check, limiter=request.app.state.checks))


@router.post("/check", dependencies=[WRITES])
async def repair(request: Request, repository: Studies) -> Checked:
    """Check the repository, and make its indexes again."""
    return _checked(await _queued(request, partial(repository.check, repair=True)))


@router.post("/registry", dependencies=[WRITES])
async def import_registry(
    request: Request, repository: Studies, search: RegistrySearch, author: str = AUTHOR
) -> Imported:
    """Fetch records from the registry that the server was set up with, and store them."""
    if not os.environ.get("USDM_GRAPH_REGISTRY_URL"):
        raise HTTPException(
            409, "this server calls no other, unless it is started with USDM_GRAPH_REGISTRY_URL"
        )
    lane, wanted = request.app.state.lanes.bulk, search.model_dump()
    fetch = partial(serving.import_registry, repository, lane.pool, lane.limits, wanted, author)
    return Imported.of(await _queued(request, fetch))


async def _queued(request: Request, job: Callable[[], T]) -> T:
    """Run long jobs one at a time, so that they do not use up the threads of other routes."""
    return await to_thread.run_sync(job, limiter=request.app.state.upkeep)


async def _download(
    request: Request, write: Callable[[Path], object], name: str, media_type: str
) -> Response:
    """Write the whole file first, so that a slow client blocks nobody and a failure is a 5XX."""
    with ExitStack() as cleanup:
        folder = tempfile.TemporaryDirectory(prefix="usdm-graph-", ignore_cleanup_errors=True)
        path = Path(cleanup.enter_context(folder), name)
        await _queued(request, partial(write, path))
        pieces = iter(partial(cleanup.enter_context(path.open("rb")).read, _PIECE_BYTES), b"")
        headers = attachment(name) | {"Content-Length": str(path.stat().st_size)}
        response = _Download(pieces, media_type=media_type, headers=headers)
        response.cleanup = cleanup.pop_all()
    return response


class _Download(StreamingResponse):
    """Removes its temporary file when the response ends, even if the client has left."""

    cleanup: ExitStack

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self.cleanup:
            await super().__call__(scope, receive, send)


def _checked(checkup: Checkup) -> Checked:
    checked = Checked.model_validate(checkup)
    for problem in (*checked.problems, *checked.repaired):
        problem.message = without_paths(problem.message)
    return checked
