"""Storing, listing, comparing, validating and exporting studies."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from usdm_graph import OutputError, Report, Revision

from ..dependencies import (
    AUTHOR,
    WRITES,
    Chosen,
    Current,
    IfMatch,
    Raw,
    Studies,
    Uploaded,
    content_of,
)
from ..negotiation import EXPORT_TYPES, REPORT_TYPES, XLSX, acceptable, documented, negotiated
from ..preconditions import etag, unchanged
from ..schemas import Difference, Remark, Stored, StudyList, StudyRevision

router = APIRouter(tags=["Studies"])

ReportFormat = Literal["json", "text", "csv", "xlsx", "html", "turtle"] | None
ExportFormat = Literal["json", "xlsx", "zip", "ttl", "nt", "jsonld", "rdf", "trig", "nq"] | None

# The report is one page with its styles inside, and no script.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


@router.get("/studies")
def list_studies(
    repository: Studies,
    q: Annotated[str, Query(description="Words in the id, name or identifiers.")] = "",
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> StudyList:
    """The current revision of each study, by name."""
    found = [each for each in repository.studies() if _mentions(each, q)]
    items = [StudyRevision.model_validate(each) for each in found[offset : offset + limit]]
    return StudyList(items=items, total=len(found), limit=limit, offset=offset)


@router.post(
    "/studies",
    status_code=201,
    dependencies=[WRITES],
    responses={200: {"model": Stored, "description": "The study was already stored."}},
)
def upload_study(
    response: Response,
    repository: Studies,
    uploaded: Uploaded,
    new: Annotated[bool, Query(description="Make a new study, even if one matches.")] = False,
    study: Annotated[str | None, Query(description="Make a revision of this study.")] = None,
    validate: bool = True,
    strict: Annotated[bool, Query(description="Refuse a study with errors.")] = False,
    author: str = AUTHOR,
    if_match: IfMatch = None,
) -> Stored:
    """Store a workbook, a zip of workbooks, USDM JSON or RDF, as a new study or a revision."""
    with unchanged(None if study is None else repository.find(study), if_match) as expected:
        outcome = repository.add(
            uploaded,
            new=new,
            to=study,
            validate=validate,
            strict=strict,
            author=author,
            expected_revision=expected,
        )
    if not (revision := outcome.revision):
        raise HTTPException(422, f"{outcome.error}; POST it to /validate to see them")
    response.status_code = 201 if outcome.status == "created" else 200
    response.headers.update({"Location": f"/studies/{revision.id}", "ETag": etag(revision)})
    remarks = [Remark.model_validate(each) for each in outcome.diagnostics]
    more = {"status": outcome.status, "layout": uploaded.layout, "diagnostics": remarks}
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
    if old is None and other is None:
        old = max((new or current.revision) - 1, 1)
    changes = repository.get(current.id, old).diff(repository.get(other or current.id, new))
    return [Difference.model_validate(each) for each in changes]


@router.get("/studies/{study}/export", response_class=Response, responses=documented(EXPORT_TYPES))
def export_study(
    request: Request, repository: Studies, revision: Chosen, format: ExportFormat = None
) -> Response:
    """A study as a file, by `format` or else Accept. Several designs make a zip of workbooks."""
    media_type = acceptable(request, EXPORT_TYPES, format)[0]
    study = content_of(repository, revision)
    try:
        content = study.serialize(EXPORT_TYPES[media_type])
    except OutputError:
        if media_type != XLSX:
            raise
        content, media_type = study.serialize("zip"), "application/zip"
    return negotiated(content, media_type, f"{study.name or study.id}.{EXPORT_TYPES[media_type]}")


@router.get(
    "/studies/{study}/validation", response_class=Response, responses=documented(REPORT_TYPES)
)
def get_report(
    request: Request,
    repository: Studies,
    revision: Chosen,
    format: ReportFormat = None,
    raw: Raw = False,
) -> Response:
    """The validation report of a stored study, by `format` or else Accept."""
    media_type = acceptable(request, REPORT_TYPES, format)[0]
    return _report(content_of(repository, revision).validate(), media_type, raw)


@router.post("/validate", response_class=Response, responses=documented(REPORT_TYPES))
def validate_file(
    request: Request, uploaded: Uploaded, format: ReportFormat = None, raw: Raw = False
) -> Response:
    """Check a file without storing it."""
    media_type = acceptable(request, REPORT_TYPES, format)[0]
    return _report(uploaded.validate(), media_type, raw)


def _report(report: Report, media_type: str, raw: bool) -> Response:
    format = REPORT_TYPES[media_type]
    file_name = f"validation.{format}" if format in ("csv", "xlsx") else None
    response = negotiated(report.serialize(format, raw=raw), media_type, file_name)
    response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response


def _mentions(revision: Revision, words: str) -> bool:
    text = " ".join((revision.id, revision.name, *revision.identifiers)).casefold()
    return all(word in text for word in words.casefold().split())
