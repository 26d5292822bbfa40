"""The FastAPI dependencies and parameter types that several routes share."""

from typing import Annotated, Literal

from fastapi import Depends, Header, HTTPException, Path, Query, Request, UploadFile

from usdm_graph import Repository, Revision, Study
from usdm_graph.query.jobs import Resolve
from usdm_graph.query.selection import Selection, selection_in_address
from usdm_graph.repository.importing.ancestry import API_AUTHOR
from usdm_graph.repository.lookup import find_revision

from .paths import Segment
from .tasks import File as File
from .workers import Dispatcher

AUTHOR = API_AUTHOR
"""The author that a revision gets when the request names none."""


async def _repository(request: Request) -> Repository:
    repository: Repository = request.app.state.repository
    return repository


async def _dispatcher(request: Request) -> Dispatcher:
    return Dispatcher(request)


Studies = Annotated[Repository, Depends(_repository)]
Workers = Annotated[Dispatcher, Depends(_dispatcher)]


Values = list[str] | None


async def _selection_parameters(
    condition: Annotated[Values, Query(description="Such as `prostate cancer`.")] = None,
    intervention: Annotated[Values, Query(description="A substance or a drug class.")] = None,
    phase: Annotated[Values, Query(description="Such as `3`.")] = None,
    status: Annotated[Values, Query(description="Such as `recruiting`.")] = None,
    type: Annotated[Values, Query(description="Such as `observational`.")] = None,
    sponsor: Annotated[Values, Query(description="A sponsor's name.")] = None,
    country: Annotated[Values, Query(description="A country's name or code.")] = None,
    year: Annotated[Values, Query(description="Such as `2020` or `2015..2020`.")] = None,
    where: Annotated[Values, Query(description="Any of these, as `KEY=VALUE`.")] = None,
    select: Annotated[str | None, Query(description="A SELECT query with `?study`.")] = None,
) -> None:
    """Lists the selection's parameters in the API's description. A route reads them itself."""


SELECTS = Depends(_selection_parameters)


async def resolved(workers: Dispatcher, selection: Selection) -> Selection:
    """Find the selected studies in a worker, where a user's query has a time limit."""
    return Selection(ids=await workers.run(Resolve(selection))) if selection else selection


async def _selected(request: Request, workers: Workers, _: None = SELECTS) -> Selection:
    return await resolved(workers, selection_in_address(request.query_params.multi_items()))


Selected = Annotated[Selection, Depends(_selected)]
"""The studies that the address selects. Use it only in a route whose request has no body."""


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
ExportFormat = (
    Literal[
        "json", "xlsx", "zip", "ttl", "nt", "jsonld", "rdf", "trig", "nq", "docx", "xml", "odm.xlsx"
    ]
    | None
)
Base = Annotated[
    str | None, Query(description="In RDF, the start of the IRIs. By default the repository's.")
]
Derived = Annotated[bool, Query(description="In RDF, add the derived facts.")]
