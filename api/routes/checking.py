"""The routes that validate a stored study, and validate, fix or draft a file without storing it."""

import json
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Form, Query, Request, Response

from usdm_graph import Config

from .. import tasks
from ..dependencies import Content, ExportFormat, Raw, Sent, Studies, Workers
from ..negotiation import (
    EXPORT_TYPES,
    REPORT_TYPES,
    XLSX,
    acceptable,
    documented,
    exported,
    negotiated,
)
from ..schemas import Fixes, Json

router = APIRouter(tags=["Validation"], default_response_class=Response)

ReportFormat = Literal["json", "text", "csv", "xlsx", "html", "turtle", "sarif", "junit"] | None
Full = Annotated[bool, Query(description="In text, list every finding and fold none.")]

# An HTML report has inline styles and no script, so its policy allows only those styles.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


async def _config(
    request: Request,
    ignore: Annotated[
        list[str] | None, Query(description="Rules not to run. One may end in `*`.")
    ] = None,
) -> Config:
    config: Config = request.app.state.settings.config or Config()
    return replace(config, ignore=(*config.ignore, *(ignore or ())))


Rules = Annotated[Config, Depends(_config)]


@router.get("/studies/{study}/validation", responses=documented(REPORT_TYPES))
async def get_report(
    request: Request,
    workers: Workers,
    content: Content,
    config: Rules,
    format: ReportFormat = None,
    raw: Raw = False,
    full: Full = False,
) -> Response:
    """The validation report of a stored study, by `format` or else Accept."""
    media_type = acceptable(request, REPORT_TYPES, format)[0]
    options = config, REPORT_TYPES[media_type], raw, full
    report = await workers.work(tasks.report, content, *options)
    return _report(report, media_type, content.name or content.id)


@router.post("/validate", responses=documented(REPORT_TYPES))
async def validate_file(
    request: Request,
    repository: Studies,
    workers: Workers,
    file: Sent,
    config: Rules,
    format: ReportFormat = None,
    raw: Raw = False,
    full: Full = False,
    annotate: Annotated[
        bool, Query(description="Give the workbook back, with the cell of each finding marked.")
    ] = False,
) -> Response:
    """Check a file without storing it."""
    if annotate:
        workbook = await workers.work_on_upload(tasks.annotated, file, repository.base, config)
        return negotiated(workbook, XLSX, f"{_stem(file)} annotated.xlsx")
    media_type = acceptable(request, REPORT_TYPES, format)[0]
    options = config, REPORT_TYPES[media_type], raw, full
    report = await workers.work_on_upload(tasks.report_on_file, file, repository.base, *options)
    return _report(report, media_type, _stem(file))


@router.post("/fix", responses={200: {"model": Fixes, **documented(EXPORT_TYPES)[200]}})
async def fix_file(
    repository: Studies, workers: Workers, file: Sent, format: ExportFormat = None
) -> Response:
    """Make the safe fixes to a file. Give them with the study, or with `format` only the file."""
    job = tasks.fixed, file, repository.base, format or "json"
    fixes, written, content = await workers.work_on_upload(*job)
    if not format:
        return Json({"fixes": fixes, "document": json.loads(content)})
    response = exported(content, written, f"{_stem(file)} fixed")
    response.headers["Fix-Count"] = str(len(fixes))
    return response


@router.post("/draft", responses=documented({XLSX: "xlsx"}))
async def draft_workbook(
    workers: Workers,
    file: Sent,
    pages: Annotated[str, Query(description="The pages of the schedule, such as `12-15`.")] = "",
    form_pages: Annotated[str, Form(alias="pages", description="The same, from a form.")] = "",
) -> Response:
    """Draft a workbook to review from a protocol's PDF or Word file. Nothing is stored."""
    workbook = await workers.work_on_upload(tasks.drafted, file, pages or form_pages.strip())
    return negotiated(workbook, XLSX, f"{file.name.rpartition('.')[0] or file.name} draft.xlsx")


def _stem(file: tasks.File) -> str:
    return file.name.rpartition(".")[0] or file.name


def _report(content: bytes, media_type: str, name: str) -> Response:
    format = REPORT_TYPES[media_type]
    file_name = f"{name} validation.{format}" if format in ("csv", "xlsx") else None
    response = negotiated(content, media_type, file_name)
    response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response
