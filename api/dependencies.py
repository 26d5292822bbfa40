"""The FastAPI dependencies and parameter types that several routes share."""

from typing import Annotated, Literal

from fastapi import Depends, Header, HTTPException, Path, Query, Request, UploadFile

from usdm_graph import Repository, Revision, Study
from usdm_graph.repository.lookup import find_revision

from .paths import Segment
from .tasks import File as File
from .workers import Dispatcher

AUTHOR = "HTTP API"
"""The author that a revision gets when the request names none."""


async def _repository(request: Request) -> Repository:
    repository: Repository = request.app.state.repository
    return repository


async def _dispatcher(request: Request) -> Dispatcher:
    return Dispatcher(request)


Studies = Annotated[Repository, Depends(_repository)]
Workers = Annotated[Dispatcher, Depends(_dispatcher)]


async def _check_right(request: Request) -> None:
    if request.state.right != "write":
        cause = "server" if request.app.state.settings.read_only else "token"
        raise HTTPException(403, f"this {cause} is read-only")


WRITES = Depends(_check_right)


def _current(
    repository: Studies,
    study: Annotated[Segment, Path(description="The study's id, name or one of its identifiers.")],
) -> Revision:
    return repository.find(study)


Current = Annotated[Revision, Depends(_current)]


def _chosen(
    repository: Studies,
    current: Current,
    revision: Annotated[int | None, Query(ge=1, description="By default the latest.")] = None,
) -> Revision:
    return find_revision(repository, current, revision)


Chosen = Annotated[Revision, Depends(_chosen)]


def content_of(repository: Repository, revision: Revision) -> Study:
    return repository.get(revision.id, revision.revision)


def _content(repository: Studies, revision: Chosen) -> Study:
    return content_of(repository, revision)


Content = Annotated[Study, Depends(_content)]


async def _file(file: UploadFile) -> File:
    name = (file.filename or "").replace("\\", "/").rpartition("/")[2]
    return File(await file.read(), name or "upload")


Sent = Annotated[File, Depends(_file)]
"""The bytes and the name of the multipart field `file`, not yet parsed."""


IfMatch = Annotated[
    str | None, Header(description="The ETag that was read. If the study has changed since: 412.")
]
Raw = Annotated[bool, Query(description="In CSV, do not guard text that looks like a formula.")]
ExportFormat = Literal["json", "xlsx", "zip", "ttl", "nt", "jsonld", "rdf", "trig", "nq"] | None
Derived = Annotated[bool, Query(description="In RDF, add the derived facts.")]
