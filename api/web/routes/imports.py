"""The pages that import a file, confirm a revision and offer a draft, and the sample workbooks."""

import hashlib
from collections import Counter
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from usdm_graph import ConflictError, NotFoundError, Outcome, Report, Repository, resource

from ...dependencies import WRITES, File, Sent, Studies, Workers
from ...negotiation import XLSX, negotiated
from ..authors import Signed
from ..page_cache import CachedPages
from ..proposals import Proposal, Submitted, propose
from ..rendering import page_of, render
from ..views.merging import MergeOffer
from ..views.revisions import new_findings

router = APIRouter()

_EXAMPLE = "example-study.xlsx"

Flag = Annotated[bool, Form()]
Chosen = Annotated[str | None, Form()]
Once = Annotated[str, Form()]
"""A random value in each form that we show. It tells a repeated request from a new one."""


@router.post("/import", dependencies=[WRITES])
async def import_file(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    submitted: Submitted,
    signed: Signed,
    file: Sent,
    new: Flag = False,
    ask: Flag = False,
    study: Chosen = None,
    once: Once = "",
) -> Response:
    """Import a file. With `ask`, which our forms send, a revision must first be confirmed."""
    digest, author = hashlib.sha256(file.content).hexdigest(), signed.author()

    async def act() -> list[Outcome] | str:
        upload = await workers.read(*file)
        if file.name.lower().endswith(".xlsx"):
            cache.caches.workbooks.put(digest, file.content)
        question = partial(propose, repository, file, upload, study, author)
        if ask and not new and (proposal := await run_in_threadpool(question)):
            return submitted.add(proposal)
        store = partial(upload.store, repository, new=new, to=study, author=author)
        return _summarised(await run_in_threadpool(store))

    key = once or object(), digest, new, study
    earlier = submitted.results.find(key)
    if earlier and not await run_in_threadpool(_still_holds, repository, earlier, new):
        submitted.results.remove(key)
    return signed.remember(_respond(request, await submitted.results.get(key, act)))


@router.post("/import/example", dependencies=[WRITES])
async def import_example(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    submitted: Submitted,
    signed: Signed,
    once: Once = "",
) -> Response:
    file = File(resource(_EXAMPLE), _EXAMPLE)
    return await import_file(
        request, repository, workers, cache, submitted, signed, file, ask=True, once=once
    )


@router.get("/import/{token}", dependencies=[WRITES])
async def proposal_page(
    request: Request,
    cache: CachedPages,
    submitted: Submitted,
    token: str,
    study: str = "",
    page: int = 1,
) -> Response:
    """Show what an upload would change. If it revises several studies, `study` picks one."""
    if outcomes := submitted.results.find(token):
        return _respond(request, outcomes)
    proposal = submitted.proposal(token)
    values = await _question(cache, proposal, study, page)
    return await run_in_threadpool(
        render, request, _template(proposal), **values, path=f"/import/{token}"
    )


@router.get("/import/{token}/annotated", dependencies=[WRITES])
async def annotated_proposal(workers: Workers, submitted: Submitted, token: str) -> Response:
    file, upload, *_ = submitted.proposal(token)
    if not _can_annotate(file, upload.report):
        raise HTTPException(404, f"{file.name} is no .xlsx workbook with findings to mark")
    content = await workers.work(Report.annotate, upload.report, file.content)
    return negotiated(content, XLSX, f"{file.name[: -len('.xlsx')]} annotated.xlsx")


@router.post("/import/{token}", dependencies=[WRITES])
async def decide(
    request: Request,
    repository: Studies,
    cache: CachedPages,
    submitted: Submitted,
    signed: Signed,
    token: str,
    confirm: Flag = False,
    merge: Flag = False,
    new: Flag = False,
    study: Chosen = None,
) -> Response:
    """Store a proposal in the way that the user chose, or cancel it if they chose none."""

    async def cancel() -> str:
        revised = waiting.revised if (waiting := submitted.proposals.find(token)) else []
        submitted.proposals.remove(token)
        is_one = waiting and revised and len(waiting.upload) == 1
        return f"/studies/{revised[0][0].id}/history" if is_one else "/"

    def store(proposal: Proposal) -> list[Outcome] | Proposal:
        file, upload, to, author, revised, namesakes, plan = proposal
        author = signed.author(author)
        if namesakes:
            if not new and (question := propose(repository, file, upload, study, author)):
                return question
            return upload.store(repository, new=new, to=study, author=author)
        upload = upload.merged(plan) if merge and plan else upload
        shown = [revision for revision, _ in revised]
        return upload.store_confirmed(repository, shown, to=to, author=author)

    async def act() -> list[Outcome] | str:
        result = await run_in_threadpool(store, submitted.proposal(token))
        if isinstance(result, Proposal):
            return submitted.add(result)
        submitted.proposals.remove(token)
        return _summarised(result)

    if not (confirm or merge or new or study or submitted.results.find(token)):
        return _respond(request, await submitted.results.get((token, "cancel"), cancel))
    try:
        result = await submitted.results.get(token, act)
    except ConflictError as error:
        file, upload, to, author, *_ = submitted.proposal(token)
        asking = partial(propose, repository, file, upload, to, signed.author(author))
        if not (proposal := await run_in_threadpool(asking)):
            raise
        values = await _question(cache, proposal) | {"path": submitted.add(proposal)}
        template = _template(proposal)
        return await run_in_threadpool(render, request, template, 409, **values, stale=str(error))
    if isinstance(result, str):
        # Nothing was stored yet, so the user may go back and choose another study.
        submitted.results.remove(token)
    return signed.remember(_respond(request, result))


@router.get("/draft")
def draft_page(request: Request) -> Response:
    return render(request, "draft.html")


@router.get("/template.xlsx")
def template() -> Response:
    return negotiated(resource("template.xlsx"), XLSX, "template.xlsx")


@router.get(f"/{_EXAMPLE}")
def example() -> Response:
    return negotiated(resource(_EXAMPLE), XLSX, _EXAMPLE)


def redirect_to_findings(study: str, status: str) -> Response:
    return RedirectResponse(f"/studies/{study}/findings?import={status}", 303)


def _template(proposal: Proposal) -> str:
    return "namesakes.html" if proposal.namesakes else "proposal.html"


async def _question(
    cache: CachedPages, proposal: Proposal, study: str = "", page: int = 1
) -> dict[str, Any]:
    """The values for a proposal's page. Where a merge is offered, they describe the merge."""
    if proposal.namesakes:
        return {"proposal": proposal}
    current, proposed = next((e for e in proposal.revised if e[0].id == study), proposal.revised[0])
    report, offer = proposal.upload.report, None
    if plan := proposal.plan:
        offer = await run_in_threadpool(MergeOffer, plan, proposal.upload)
        if offer.merged:
            proposed, report = offer.merged.study, offer.merged.report
    difference = await cache.difference(current, proposed)
    news = None
    if report:
        news = new_findings(None if current.from_registry else await cache.report(current), report)
    return {
        "proposal": proposal,
        "can_annotate": _can_annotate(proposal.file, proposal.upload.report),
        "current": current,
        "proposed": proposed,
        "offer": offer,
        "news": news,
        "difference": difference,
        "page": page_of(difference.changes, page, 100),
    }


def _can_annotate(file: File, report: Report | None) -> bool:
    return file.name.lower().endswith(".xlsx") and bool(report and report.findings)


def _summarised(outcomes: list[Outcome]) -> list[Outcome]:
    """Drop the reports, which are too large to keep."""
    return [each._replace(report=None) for each in outcomes]


def _still_holds(repository: Repository, result: list[Outcome] | str, is_new: bool) -> bool:
    """Whether a form's earlier result is still true, and may be shown again."""
    if isinstance(result, str):
        return False
    try:
        stored = next((each.revision for each in result if each.revision), None)
        return bool(stored and (repository.find(stored.id) == stored or is_new))
    except NotFoundError:
        return False


def _respond(request: Request, result: list[Outcome] | str) -> Response:
    if isinstance(result, str):
        return RedirectResponse(result, 303)
    if len(result) == 1 and (revision := result[0].revision):
        return redirect_to_findings(revision.id, result[0].status)
    counts = Counter(each.status for each in result)
    return render(request, "imported.html", counts=counts, outcomes=result)
