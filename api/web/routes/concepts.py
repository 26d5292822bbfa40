"""Finding a concept by its name, and a concept's own page."""

from functools import partial

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...dependencies import Workers
from ...schemas import Json
from ..memory import Kept
from ..rendering import page_of, render
from ..views.concepts import find_concepts, read_concept

router = APIRouter()

_MOST_FOUND = 100
_MOST_OFFERED = 12


@router.get("/concepts")
async def concepts_page(request: Request, workers: Workers, q: str = "") -> Response:
    found = await workers.run(partial(find_concepts, words=q, limit=_MOST_FOUND)) if q else []
    return render(request, "concepts.html", q=q, found=found, most=_MOST_FOUND)


@router.get("/concepts.json")
async def offers(workers: Workers, q: str = "") -> Response:
    """What a form's field offers while a name is typed."""
    found = await workers.run(partial(find_concepts, words=q, limit=_MOST_OFFERED))
    return Json([{"code": each.code, "name": each.name} for each in found])


@router.get("/concepts/{code}")
async def concept_page(
    request: Request, workers: Workers, kept: Kept, code: str, page: int = 1
) -> Response:
    about = await workers.run(partial(read_concept, code=code))
    portfolio, _ = await kept.portfolio()
    users = {each.study_id: each for each in about.users}
    rows = [(e, users[e.revision.id]) for e in portfolio.entries if e.revision.id in users]
    return await run_in_threadpool(
        render, request, "concept.html", about=about, page=page_of(rows, page, 50)
    )
