"""The pages that compare a study's revisions, revert to one, and delete the study."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from usdm_graph.repository.lookup import revisions_to_compare

from ...dependencies import WRITES, Chosen, Current, Studies
from ..page_cache import CachedPages
from ..rendering import page_of, render
from ..views.revisions import new_findings
from .imports import AUTHOR, redirect_to_findings
from .study import heading

router = APIRouter()

SeenRevision = Annotated[int, Form(ge=1)]
"""The revision that was current when the confirmation page was shown."""


@router.get("/studies/{study}/history")
async def history_page(
    request: Request,
    repository: Studies,
    cache: CachedPages,
    current: Current,
    old: Annotated[int | None, Query(alias="from", ge=1)] = None,
    new: Annotated[int | None, Query(alias="to", ge=1)] = None,
    other: str = "",
    page: int = 1,
) -> Response:
    """Show the history. It takes the same parameters as the API's diff route."""
    before, after = await run_in_threadpool(
        revisions_to_compare, repository, current, old, new, other
    )
    difference = await cache.difference(before, after) if other or current.revision > 1 else None

    def rendered() -> Response:
        return render(
            request,
            "history.html",
            revisions=repository.history(current.id)[::-1],
            studies=[each for each in repository.studies() if each.id != current.id],
            other=repository.find(after.id) if other else None,
            old=before.revision,
            new=after.revision,
            difference=difference,
            page=difference and page_of(difference.changes, page, 100),
            **heading(current, current),
        )

    return await run_in_threadpool(rendered)


@router.get("/studies/{study}/revert", dependencies=[WRITES])
async def revert_page(
    request: Request, cache: CachedPages, revision: Chosen, current: Current, page: int = 1
) -> Response:
    difference = await cache.difference(current, revision)
    news = None
    if not revision.from_registry:
        news = new_findings(await cache.report(current), await cache.report(revision))
    return await run_in_threadpool(
        render,
        request,
        "revert.html",
        earlier=revision,
        news=news,
        difference=difference,
        page=page_of(difference.changes, page, 100),
        **heading(current, current),
    )


@router.post("/studies/{study}/revert", dependencies=[WRITES])
def revert(
    repository: Studies, current: Current, revision: Annotated[int, Form(ge=1)], seen: SeenRevision
) -> Response:
    return redirect_to_findings(
        repository.revert(current.id, revision, author=AUTHOR, expected_revision=seen)
    )


@router.get("/studies/{study}/delete", dependencies=[WRITES])
def delete_page(request: Request, current: Current) -> Response:
    return render(request, "delete.html", **heading(current, current))


@router.post("/studies/{study}/delete", dependencies=[WRITES])
def delete(repository: Studies, current: Current, seen: SeenRevision) -> Response:
    repository.delete(current.id, expected_revision=seen)
    return RedirectResponse("/?deleted=1", 303)
