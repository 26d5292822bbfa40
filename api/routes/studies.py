"""Storing, listing, comparing and exporting studies."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Outcome
from usdm_graph.repository.importing.storing import should_validate
from usdm_graph.repository.lookup import revisions_to_compare, studies_mentioning
from usdm_graph.study import file_of

from ..dependencies import (
    AUTHOR,
    WRITES,
    Base,
    Chosen,
    Current,
    Derived,
    ExportFormat,
    IfMatch,
    Selected,
    Sent,
    Studies,
    Workers,
    content_of,
)
from ..negotiation import EXPORT_TYPES, acceptable, documented, exported
from ..preconditions import etag, unchanged
from ..schemas import Difference, Imported, Remark, Stored, StudyList, StudyRevision

router = APIRouter(tags=["Studies"])


@router.get("/studies")
def list_studies(
    repository: Studies,
    selection: Selected,
    q: Annotated[str, Query(description="Words in the id, name or identifiers.")] = "",
    limit: Annotated[int, Query(ge=1)] = 100,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> StudyList:
    """The current revision of each study, by name."""
    found = studies_mentioning(repository, q, selection)
    items = [StudyRevision.model_validate(each) for each in found[offset : offset + limit]]
    return StudyList(items=items, total=len(found), limit=limit, offset=offset)


@router.post(
    "/studies",
    status_code=201,
    dependencies=[WRITES],
    responses={
        200: {
            "model": Stored | Imported,
            "description": "It was already stored, or the file held several.",
        }
    },
)
async def upload_study(
    response: Response,
    repository: Studies,
    workers: Workers,
    file: Sent,
    new: Annotated[bool, Query(description="Make a new study, even if one matches.")] = False,
    study: Annotated[str | None, Query(description="Make a revision of this study.")] = None,
    validate: Annotated[
        bool | None, Query(description="By default all but registry records.")
    ] = None,
    strict: Annotated[bool, Query(description="Refuse a study with errors.")] = False,
    merge: Annotated[
        bool, Query(description="Add only the file's own edits to the current revision.")
    ] = False,
    author: str = AUTHOR,
    if_match: IfMatch = None,
) -> Stored | Imported:
    """Store a workbook, a zip of workbooks, USDM JSON, RDF or a download from the registry."""
    upload = await workers.read(*file, validate=should_validate(validate, strict))

    def store() -> list[Outcome]:
        with unchanged(None if study is None else repository.find(study), if_match) as expected:
            return upload.store(
                repository,
                new=new,
                to=study,
                strict=strict,
                author=author,
                expected_revision=expected,
                merge=merge,
            )

    outcomes = await run_in_threadpool(store)
    response.status_code = 200
    if len(outcomes) > 1:
        return Imported.of(outcomes)
    [outcome] = outcomes
    if not (revision := outcome.revision):
        raise HTTPException(422, f"{outcome.error}; POST it to /validate to see them")
    if outcome.status == "created":
        response.status_code = 201
    response.headers.update({"Location": f"/studies/{revision.id}", "ETag": etag(revision)})
    remarks = [Remark.model_validate(each) for each in outcome.diagnostics]
    more = {"status": outcome.status, "layout": upload.layout, "diagnostics": remarks}
    return Stored.model_validate(revision.to_dict() | more)


@router.delete("/studies/{study}", status_code=204, dependencies=[WRITES])
def delete_study(repository: Studies, current: Current, if_match: IfMatch = None) -> None:
    """Remove a study with all its revisions."""
    with unchanged(current, if_match) as expected:
        repository.delete(current.id, expected_revision=expected)


@router.get("/studies/{study}/revisions")
def list_revisions(repository: Studies, current: Current) -> list[StudyRevision]:
    """All revisions of a study, oldest first."""
    return [StudyRevision.model_validate(each) for each in repository.history(current.id)]


@router.get("/studies/{study}/diff")
def compare(
    repository: Studies,
    current: Current,
    old: Annotated[
        int | None,
        Query(
            alias="from", ge=1, description="By default the one before, or with `other` the last."
        ),
    ] = None,
    new: Annotated[int | None, Query(alias="to", ge=1, description="By default the last.")] = None,
    other: Annotated[str | None, Query(description="The study that `to` is of.")] = None,
) -> list[Difference]:
    """What differs in meaning between two revisions, or from this study to another."""
    before, after = revisions_to_compare(repository, current, old, new, other)
    changes = content_of(repository, before).diff(content_of(repository, after))
    return [Difference.model_validate(each) for each in changes]


@router.get("/studies/{study}/export", response_class=Response, responses=documented(EXPORT_TYPES))
async def export_study(
    request: Request,
    workers: Workers,
    repository: Studies,
    revision: Chosen,
    format: ExportFormat = None,
    derived: Derived = False,
    base: Base = None,
) -> Response:
    """A study as a file, by `format` or else Accept. Several designs make a zip of workbooks."""
    wanted = EXPORT_TYPES[acceptable(request, EXPORT_TYPES, format)[0]]
    content = await run_in_threadpool(
        repository.get, revision.id, revision.revision, base=base, derived=derived
    )
    written, file = await workers.work(file_of, content, wanted, derived)
    return exported(file, written, content.name or content.id)
