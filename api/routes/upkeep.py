"""The repository as a whole: backups, checks, and fetching from the registry."""

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated

from anyio import open_file, to_thread
from fastapi import APIRouter, Body, HTTPException, Query, Request, Response

from usdm_graph import Checkup, InputError, RepositoryError
from usdm_graph.query.selection import Selection
from usdm_graph.repository import serving

from ..dependencies import AUTHOR, WRITES, Base, Derived, Raw, Selected, Studies
from ..downloads import (
    DATASET_TYPES,
    TABLE_TYPES,
    DatasetFormat,
    Each,
    TableFormat,
    Zipped,
    download,
    download_studies,
    download_tables,
    queued,
)
from ..negotiation import documented
from ..privacy import without_paths
from ..schemas import Checked, Imported, RegistrySearch

router = APIRouter(tags=["Repository"])

_NQUADS = {"application/n-quads": "nq"}
_FILE = {"type": "string", "format": "binary"}
_BACKUP = {"required": True, "content": {"application/octet-stream": {"schema": _FILE}}}


@router.get("/backup", response_class=Response, responses=documented(_NQUADS))
async def backup(request: Request, repository: Studies) -> Response:
    """Every revision of every study, as they are at one moment."""
    return await download(request, repository.backup, "backup.nq", "application/n-quads")


@router.get("/export", response_class=Response, responses=documented(DATASET_TYPES))
async def export_all(
    request: Request,
    selection: Selected,
    format: DatasetFormat | None = None,
    derived: Derived = False,
    base: Base = None,
    each: Each = None,
) -> Response:
    """The current revisions as linked data, by default in N-Quads, or as a zip of their files."""
    return await download_studies(request, selection, format, derived, base, each)


@router.post("/repository/export", include_in_schema=False)
async def export_selected(
    request: Request,
    format: Annotated[DatasetFormat, Body()],
    derived: Annotated[bool, Body()],
    base: Annotated[str | None, Body()] = None,
    each: Annotated[Zipped | None, Body()] = None,
    ids: Annotated[frozenset[str] | None, Body()] = None,
) -> Response:
    """A private route for `Repository(URL)`, whose selection may be too long for an address."""
    return await download_studies(request, Selection(ids=ids), format, derived, base, each)


@router.get(
    "/tables",
    response_class=Response,
    responses={200: {"content": {each: {} for each in TABLE_TYPES.values()}}},
)
async def export_tables(
    request: Request, selection: Selected, format: TableFormat = "xlsx", raw: Raw = False
) -> Response:
    """The studies as tidy tables. CSV and Parquet files come in a zip archive."""
    return await download_tables(request, format, selection, raw)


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
            await queued(request, job)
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
    return _checked(await queued(request, partial(repository.check, repair=True)))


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
    return Imported.of(await queued(request, fetch))


def _checked(checkup: Checkup) -> Checked:
    checked = Checked.model_validate(checkup)
    for problem in (*checked.problems, *checked.repaired):
        problem.message = without_paths(problem.message)
    return checked
