"""The page of a study's findings, and the download of its annotated workbook."""

from collections import Counter
from functools import partial
from io import BytesIO
from zipfile import ZipFile

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Report, Study

from ...dependencies import Chosen, Current, Studies, Workers
from ...negotiation import XLSX, negotiated
from ..page_cache import CachedPages
from ..rendering import page_of, render
from ..views.links import page_path
from .study import heading

router = APIRouter()


@router.get("/studies/{study}/findings")
async def findings_page(
    request: Request,
    repository: Studies,
    cache: CachedPages,
    revision: Chosen,
    current: Current,
    severity: str = "",
    rule: str = "",
    page: int = 1,
    check: bool = False,
) -> Response:
    """Show the findings. A registry record is not a protocol, so it is validated on request."""
    is_wanted = check or bool(severity or rule) or not revision.from_registry
    has_own_file = cache.caches.workbooks.find(revision.source_hash) is not None

    async def make() -> Response:
        report = await cache.report(revision) if is_wanted else None
        groups = [each for each in (report.by_rule() if report else ()) if rule in ("", each.name)]
        shown = [each for each in groups if severity in ("", each.severity)]
        return await run_in_threadpool(
            render,
            request,
            "findings.html",
            report=report,
            groups=shown,
            pages=[page_of(each.findings, page, 200) for each in shown] if rule else None,
            severities=Counter(each.severity for group in groups for each in group.findings),
            severity=severity,
            rule=rule,
            has_own_file=has_own_file,
            page_path=partial(page_path, base=repository.base),
            **heading(revision, current),
        )

    return await cache.page((revision, current.revision, has_own_file), make)


@router.get("/studies/{study}/annotated")
async def annotated_workbook(
    request: Request, workers: Workers, cache: CachedPages, revision: Chosen
) -> Response:
    """Annotate the uploaded workbook if it is still cached, and otherwise a fresh export."""
    if own := cache.caches.workbooks.find(revision.source_hash):
        content = await workers.work(Report.annotate, await cache.report(revision), own)
    else:
        export = partial(Study.annotated_workbook, config=request.app.state.settings.config)
        content = await workers.work(export, await cache.study(revision))
    name = f"{revision.name or revision.id} annotated"
    # Only a workbook has this entry. A study with several designs gives a zip of workbooks.
    if "[Content_Types].xml" in ZipFile(BytesIO(content)).namelist():
        return negotiated(content, XLSX, f"{name}.xlsx")
    return negotiated(content, "application/zip", f"{name}.zip")
