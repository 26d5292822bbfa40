"""The five routes of CDISC's Digital Data Flow API for USDM 4."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, Request, Response
from fastapi.exceptions import RequestValidationError

from usdm_graph import Outcome, Revision
from usdm_graph.models import InterventionalStudyDesign, ObservationalStudyDesign, Wrapper
from usdm_graph.repository.lookup import find_by_id
from usdm_graph.repository.uploads import Upload
from usdm_graph.study import designs_in

from .. import tasks
from ..dependencies import AUTHOR, WRITES, IfMatch, Studies, Workers, content_of
from ..paths import Segment
from ..preconditions import etag, unchanged
from ..schemas import Json

router = APIRouter(prefix="/v4", tags=["CDISC DDF API"])

_SCHEMA = {"$ref": "#/components/schemas/Wrapper"}
_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": _SCHEMA}}}}
_DESIGNS = list[InterventionalStudyDesign | ObservationalStudyDesign]


async def _definition(request: Request, repository: Studies, workers: Workers) -> Upload:
    body, config = await request.body(), request.app.state.settings.config
    read = await workers.work_on_upload(tasks.definition, body, repository.base, config)
    if isinstance(read, list):
        raise RequestValidationError(read)
    return read


def _current(repository: Studies, studyId: Segment) -> Revision:
    return find_by_id(repository, studyId)


Definition = Annotated[Upload, Depends(_definition)]
Current = Annotated[Revision, Depends(_current)]


@router.post(
    "/studyDefinitions",
    status_code=201,
    response_model=UUID,
    dependencies=[WRITES],
    openapi_extra=_BODY,
)
def create_study(repository: Studies, study: Definition) -> Response:
    """Store a new study, and give its id: `study.id` if that is free, else a new one."""
    return _id_of(study.store(repository, new=True, author=AUTHOR)[0], 201)


@router.put(
    "/studyDefinitions/{studyId}", response_model=UUID, dependencies=[WRITES], openapi_extra=_BODY
)
def update_study(
    repository: Studies, study: Definition, current: Current, if_match: IfMatch = None
) -> Response:
    """Store a new revision of a study. An unknown id creates nothing."""
    with unchanged(current, if_match) as expected:
        [outcome] = study.store(
            repository, to=current.id, author=AUTHOR, expected_revision=expected
        )
    return _id_of(outcome, 200)


@router.get("/studyDefinitions/{studyId}", response_model=Wrapper)
def read_study(repository: Studies, current: Current) -> Response:
    """The current revision of a study."""
    return Json(content_of(repository, current).to_dict(), headers={"ETag": etag(current)})


@router.get("/studyDefinitions/{studyId}/history", response_model=list[Wrapper])
def read_history(repository: Studies, current: Current) -> Response:
    """Every revision of a study, oldest first."""
    return Json([content_of(repository, each).to_dict() for each in repository.history(current.id)])


@router.get("/studyDesigns", response_model=_DESIGNS)
def read_designs(repository: Studies, studyId: UUID) -> Response:
    """The designs of all versions in a study's current revision."""
    study = content_of(repository, find_by_id(repository, str(studyId)))
    return Json(designs_in(study))


def _id_of(outcome: Outcome, status: int) -> Response:
    revision = outcome.revision
    assert revision, "only a strict import rejects a study"
    headers = {"ETag": etag(revision), "Location": f"/v4/studyDefinitions/{revision.id}"}
    return Json(revision.id, status, headers)
