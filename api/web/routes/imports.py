"""The pages that import a file and confirm a revision, and the sample workbooks to download."""

import hashlib
import secrets
from collections import Counter
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from usdm_graph import Outcome, Report, resource

from ...dependencies import WRITES, File, Sent, Studies, Workers
from ...negotiation import XLSX, negotiated
from ..page_cache import CachedPages, Proposal
from ..rendering import page_of, render
from ..views.revisions import new_findings

router = APIRouter()

AUTHOR = "Web pages"

_EXAMPLE = "example-study.xlsx"

Flag = Annotated[bool, Form()]


@router.post("/import", dependencies=[WRITES])
async def import_file(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    file: Sent,
    new: Flag = False,
    ask: Flag = False,
    study: Annotated[str | None, Form()] = None,
) -> Response:
    """Import a file. With `ask`, which our forms send, a revision must first be confirmed."""
    upload = await workers.read(*file)
    if file.name.lower().endswith(".xlsx"):
        cache.caches.workbooks.put(hashlib.sha256(file.content).hexdigest(), file.content)
    if ask and not new and (revised := await run_in_threadpool(upload.revised, repository, study)):
        token = secrets.token_urlsafe(16)
        cache.caches.proposals.put(token, Proposal(file, upload, study, revised))
        return RedirectResponse(f"/import/{token}", 303)
    outcomes = await run_in_threadpool(upload.store, repository, new=new, to=study, author=AUTHOR)
    return _result(request, outcomes)


@router.post("/import/example", dependencies=[WRITES])
async def import_example(repository: Studies, workers: Workers) -> Response:
    upload = await workers.read(resource(_EXAMPLE), _EXAMPLE)
    [outcome] = await run_in_threadpool(upload.store, repository, author=AUTHOR)
    return redirect_to_findings(outcome)


@router.get("/import/{token}", dependencies=[WRITES])
async def proposal_page(
    request: Request, cache: CachedPages, token: str, study: str = "", page: int = 1
) -> Response:
    """Show what an upload would change. If it revises several studies, `study` picks one."""
    proposal = _proposal(cache, token)
    current, proposed = next((e for e in proposal.revised if e[0].id == study), proposal.revised[0])
    difference = await cache.difference(current, proposed)
    news = None
    if report := proposal.upload.report:
        news = new_findings(None if current.from_registry else await cache.report(current), report)
    return await run_in_threadpool(
        render,
        request,
        "proposal.html",
        proposal=proposal,
        can_annotate=_can_annotate(proposal.file, report),
        current=current,
        proposed=proposed,
        news=news,
        difference=difference,
        page=page_of(difference.changes, page, 100),
    )


@router.get("/import/{token}/annotated", dependencies=[WRITES])
async def annotated_proposal(workers: Workers, cache: CachedPages, token: str) -> Response:
    file, upload, *_ = _proposal(cache, token)
    if not _can_annotate(file, upload.report):
        raise HTTPException(404, f"{file.name} is no .xlsx workbook with findings to mark")
    content = await workers.work(Report.annotate, upload.report, file.content)
    return negotiated(content, XLSX, f"{file.name[: -len('.xlsx')]} annotated.xlsx")


@router.post("/import/{token}", dependencies=[WRITES])
async def decide(
    request: Request, repository: Studies, cache: CachedPages, token: str, confirm: Flag = False
) -> Response:
    proposal = _proposal(cache, token)
    cache.caches.proposals.remove(token)
    if confirm:
        shown = [revision for revision, _ in proposal.revised]
        store = partial(proposal.upload.store_confirmed, to=proposal.to, author=AUTHOR)
        return _result(request, await run_in_threadpool(store, repository, shown))
    is_one = len(proposal.upload) == 1
    return RedirectResponse(f"/studies/{proposal.revised[0][0].id}/history" if is_one else "/", 303)


@router.get("/template.xlsx")
def template() -> Response:
    return negotiated(resource("template.xlsx"), XLSX, "template.xlsx")


@router.get(f"/{_EXAMPLE}")
def example() -> Response:
    return negotiated(resource(_EXAMPLE), XLSX, _EXAMPLE)


def redirect_to_findings(outcome: Outcome) -> Response:
    assert outcome.revision, "only a strict import stores nothing"
    return RedirectResponse(f"/studies/{outcome.revision.id}/findings?import={outcome.status}", 303)


def _proposal(cache: CachedPages, token: str) -> Proposal:
    if proposal := cache.caches.proposals.find(token):
        return proposal
    raise HTTPException(
        404,
        "this upload no longer waits for an answer; "
        "the study's history shows whether it was stored, and if not, upload the file again",
    )


def _can_annotate(file: File, report: Report | None) -> bool:
    return file.name.lower().endswith(".xlsx") and bool(report and report.findings)


def _result(request: Request, outcomes: list[Outcome]) -> Response:
    if len(outcomes) == 1 and outcomes[0].revision:
        return redirect_to_findings(outcomes[0])
    counts = Counter(each.status for each in outcomes)
    return render(request, "imported.html", counts=counts, outcomes=outcomes)
