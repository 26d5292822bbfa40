"""The pages that search for concepts by name and show one concept."""

from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...dependencies import Workers
from ...schemas import Json
from ..page_cache import CachedPages
from ..rendering import page_of, render
from ..views.concepts import find_concepts, read_concept

router = APIRouter()

_MAX_RESULTS = 100
_MAX_SUGGESTIONS = 12


@router.get("/concepts")
async def concepts_page(request: Request, workers: Workers, q: str = "") -> Response:
    found = await workers.run(partial(find_concepts, words=q, limit=_MAX_RESULTS)) if q else []
    return render(request, "concepts.html", q=q, found=found, most=_MAX_RESULTS)


@router.get("/concepts.json")
async def suggestions(workers: Workers, q: str = "") -> Response:
    """Suggest concepts while the user types a name into a form."""
    found = await workers.run(partial(find_concepts, words=q, limit=_MAX_SUGGESTIONS))
    return Json([{"code": each.code, "name": each.name} for each in found])


@router.get("/concepts/{code}")
async def concept_page(
    request: Request, workers: Workers, cache: CachedPages, code: str, page: int = 1
) -> Response:
    about = await workers.run(partial(read_concept, code=code))
    portfolio, _ = await cache.portfolio()
    uses = portfolio.uses_of(about.concept.iri)
    users = await run_in_threadpool(about.all_users, uses)
    rows = [(e, users[e.revision.id]) for e in portfolio.entries if e.revision.id in users]
    return await run_in_threadpool(
        render,
        request,
        "concept.html",
        about=about,
        usage_path=about.usage_path(uses),
        keys=sorted({each.key for each in uses}),
        page=page_of(rows, page, 50),
    )
