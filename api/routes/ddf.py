"""The five routes of CDISC's Digital Data Flow API for USDM 4."""

import json
import re
from collections.abc import Iterator
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from usdm_graph import Outcome, Repository, Revision, Study
from usdm_graph.models import InterventionalStudyDesign, ObservationalStudyDesign, Wrapper

from ..dependencies import AUTHOR, WRITES, IfMatch, Studies, content_of
from ..preconditions import etag, unchanged
from ..schemas import Json

router = APIRouter(prefix="/v4", tags=["CDISC DDF API"])

_SCHEMA = {"$ref": "#/components/schemas/Wrapper"}
_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": _SCHEMA}}}}
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_DESIGNS = list[InterventionalStudyDesign | ObservationalStudyDesign]


async def _body(request: Request) -> bytes:
    return await request.body()


def _definition(repository: Studies, body: Annotated[bytes, Depends(_body)]) -> Study:
    """The body, which must fit CDISC's schema. It is stored as sent, with any further keys."""
    study = Study.from_bytes(body, "request.json", base=repository.base)
    try:
        wrapper = Wrapper.model_validate(json.loads(body), extra="ignore")
    except ValidationError as error:
        faults = [{**each, "loc": ("body", *each["loc"])} for each in error.errors()]
    else:
        faults = list(_beyond_the_models(wrapper))
    if faults:
        raise RequestValidationError(faults)
    return study


def _beyond_the_models(wrapper: Wrapper) -> Iterator[dict[str, Any]]:
    """The models fill in `instanceType` and take any study id; the schema does neither."""
    if wrapper.study.id is not None and not _UUID.fullmatch(wrapper.study.id):
        yield {"loc": ("body", "study", "id"), "msg": "Should be a UUID", "type": "uuid_parsing"}
    for place in _untyped(wrapper.study, ("body", "study")):
        yield {"loc": (*place, "instanceType"), "msg": "Field required", "type": "missing"}


def _untyped(value: Any, place: tuple[str | int, ...]) -> Iterator[tuple[str | int, ...]]:
    if isinstance(value, BaseModel) and "instanceType" not in value.model_fields_set:
        yield place
    if isinstance(value, BaseModel | list):
        for step, child in enumerate(value) if isinstance(value, list) else value:
            yield from _untyped(child, (*place, step))


def _with_id(repository: Repository, id: str) -> Revision:
    current = repository.find(id)
    if current.id != id.lower():
        raise HTTPException(404, f"no study has the id {id!r}")
    return current


def _current(repository: Studies, studyId: str) -> Revision:
    return _with_id(repository, studyId)


Definition = Annotated[Study, Depends(_definition)]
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
    return _id_of(repository.add(study, new=True, author=AUTHOR), 201)


@router.put(
    "/studyDefinitions/{studyId}", response_model=UUID, dependencies=[WRITES], openapi_extra=_BODY
)
def update_study(
    repository: Studies, study: Definition, current: Current, if_match: IfMatch = None
) -> Response:
    """Store a new revision of a study. An unknown id creates nothing."""
    with unchanged(current, if_match) as expected:
        outcome = repository.add(study, to=current.id, author=AUTHOR, expected_revision=expected)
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
    study = content_of(repository, _with_id(repository, str(studyId))).to_dict()["study"]
    versions = _members(study, "versions")
    return Json([design for version in versions for design in _members(version, "studyDesigns")])


def _members(node: Any, key: str) -> list[Any]:
    """A study that came by upload may be faulty."""
    value = node.get(key) if isinstance(node, dict) else None
    return value if isinstance(value, list) else []


def _id_of(outcome: Outcome, status: int) -> Response:
    revision = outcome.revision
    assert revision, "only a strict import rejects a study"
    headers = {"ETag": etag(revision), "Location": f"/v4/studyDefinitions/{revision.id}"}
    return Json(revision.id, status, headers)
