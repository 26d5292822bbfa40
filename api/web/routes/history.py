"""The pages that compare a study's revisions, revert to one, and delete the study."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from usdm_graph import ConflictError, NotFoundError, Revision
from usdm_graph.formats.word.writing import write_changes
from usdm_graph.repository.lookup import find_revision, revisions_to_compare

from ...dependencies import WRITES, Chosen, Current, Studies, Workers
from ...negotiation import exported
from ...paths import Segment
from ..authors import Signed
from ..page_cache import CachedPages
from ..rendering import page_of, render, state_of
from ..views.revisions import new_findings
from .imports import redirect_to_findings
from .study import heading

router = APIRouter()


class _Seen:
    """The revision that was current when the confirmation page was shown."""

    def __init__(
        self, seen: Annotated[int, Form(ge=1)], state: Annotated[str, Form()] = ""
    ) -> None:
        self._number, self._state = seen, state

    def is_of(self, revision: Revision) -> bool:
        return revision.revision == self._number and self._state in ("", state_of(revision))


Seen = Annotated[_Seen, Depends()]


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

    portfolio, _ = await cache.portfolio()

    def rendered() -> Response:
        return render(
            request,
            "history.html",
            titles={each.revision.id: each.title for each in portfolio.entries},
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


@router.get("/studies/{study}/changes.docx")
async def changes_download(
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    current: Current,
    old: Annotated[int | None, Query(alias="from", ge=1)] = None,
    new: Annotated[int | None, Query(alias="to", ge=1)] = None,
    other: str = "",
) -> Response:
    """The table of changes that the history page shows, for Word."""
    pair = await run_in_threadpool(revisions_to_compare, repository, current, old, new, other)
    documents = [(await cache.study(each)).reading.document for each in pair]
    sources = tuple(f"{each.name or each.id}, revision {each.revision}" for each in pair)
    content, _ = await workers.work(write_changes, *documents, sources)
    return exported(content, "docx", f"{current.name or current.id} changes")


@router.get("/studies/{study}/revert", dependencies=[WRITES])
async def revert_page(
    request: Request, cache: CachedPages, revision: Chosen, current: Current, page: int = 1
) -> Response:
    values = await _revert_question(cache, revision, current, page)
    return await run_in_threadpool(render, request, "revert.html", **values)


@router.post("/studies/{study}/revert", dependencies=[WRITES])
async def revert(
    request: Request,
    repository: Studies,
    cache: CachedPages,
    signed: Signed,
    current: Current,
    revision: Annotated[int, Form(ge=1)],
    seen: Seen,
) -> Response:
    earlier = await run_in_threadpool(find_revision, repository, current, revision)

    def go_back() -> str | None:
        """Return the status, or None if the study has changed in another way."""
        if seen.is_of(current):
            with suppress(ConflictError):
                author, expected = signed.author(), current.revision
                return repository.revert(
                    current.id, revision, author=author, expected_revision=expected
                ).status
        # The first click of a double click may have done it already.
        *before, latest = repository.history(current.id)
        is_done = before and seen.is_of(before[-1]) and latest.content_hash == earlier.content_hash
        return "revised" if is_done else None

    if status := await run_in_threadpool(go_back):
        return signed.remember(redirect_to_findings(current.id, status))
    latest = await run_in_threadpool(repository.find, current.id)
    values = await _revert_question(cache, earlier, latest) | {"stale": _stale(latest)}
    return await run_in_threadpool(render, request, "revert.html", 409, **values)


@router.get("/studies/{study}/delete", dependencies=[WRITES])
def delete_page(request: Request, current: Current) -> Response:
    return render(request, "delete.html", **heading(current, current))


@router.post("/studies/{study}/delete", dependencies=[WRITES])
def delete(request: Request, repository: Studies, study: Segment, seen: Seen) -> Response:
    # A study that is gone needs no deleting, as after the first click of a double click.
    with suppress(NotFoundError):
        if seen.is_of(current := repository.find(study)):
            with suppress(ConflictError):
                repository.delete(current.id, expected_revision=current.revision)
            current = repository.find(current.id)
        values = heading(current, current)
        return render(request, "delete.html", 409, stale=_stale(current), **values)
    return RedirectResponse("/?deleted=1", 303)


async def _revert_question(
    cache: CachedPages, earlier: Revision, current: Revision, page: int = 1
) -> dict[str, Any]:
    difference = await cache.difference(current, earlier)
    news = None
    if not earlier.from_registry:
        news = new_findings(await cache.report(current), await cache.report(earlier))
    rows = page_of(difference.changes, page, 100)
    values = {"earlier": earlier, "news": news, "difference": difference, "page": rows}
    return values | heading(current, current)


def _stale(current: Revision) -> str:
    return f"{current.author} stored revision {current.revision} while you were looking"
