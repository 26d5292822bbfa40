"""The list of studies, the page with all values of a facet, and the download of the list."""

from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import UsdmGraphError

from ...dependencies import Studies
from ...negotiation import XLSX, negotiated
from ...problems import explain
from ..page_cache import CachedPages
from ..rendering import page_of, parameter_values, render
from ..views.facets import FACETS, FILTERS
from ..views.links import page_path
from ..views.portfolio import DESCENDING, ORDERS, Portfolio, Selection

router = APIRouter()

_MEDIA_TYPES = {"csv": "text/csv", "xlsx": XLSX}


@router.get("/")
async def portfolio_page(
    request: Request,
    repository: Studies,
    cache: CachedPages,
    q: str = "",
    sort: str = "",
    page: int = 1,
) -> Response:
    _check_order(sort)
    portfolio, problem = await cache.portfolio()
    if not portfolio.entries:
        return render(request, "welcome.html")

    def rendered() -> Response:
        status, values = 200, dict[str, Any](problem=problem, search_problem="")
        try:
            selection = _selected(request, portfolio, q)
        except UsdmGraphError as error:
            status, values["search_problem"] = explain(error)
            selection = Selection([], {}, {})
        return render(
            request,
            "portfolio.html",
            status,
            total=len(portfolio.entries),
            selection=selection,
            facets=FACETS,
            page=page_of(selection.ordered(sort), page, 50),
            q=q,
            sort=sort or ("" if q.strip() else "name"),
            descending=DESCENDING,
            page_path=partial(page_path, base=repository.base),
            **values,
        )

    return await run_in_threadpool(rendered)


@router.get("/facets/{facet}")
async def facet_page(
    request: Request, cache: CachedPages, facet: str, q: str = "", find: str = "", page: int = 1
) -> Response:
    if facet not in FACETS:
        raise HTTPException(404, f"there is no facet {facet!r}; they are {', '.join(FACETS)}")
    portfolio, _ = await cache.portfolio()

    def rendered() -> Response:
        selection = _selected(request, portfolio, q)
        values = page_of(selection.values(facet, find), page, 300)
        return render(
            request, "facet.html", facet=facet, selection=selection, page=values, q=q, find=find
        )

    return await run_in_threadpool(rendered)


@router.get("/studies.{format}")
async def download(
    request: Request,
    cache: CachedPages,
    format: Literal["csv", "xlsx"],
    q: str = "",
    sort: str = "",
) -> Response:
    _check_order(sort)
    portfolio, problem = await cache.portfolio()
    if problem:
        raise HTTPException(503, f"the list would lack some facts: {problem}")
    content = await run_in_threadpool(
        lambda: _selected(request, portfolio, q).serialize(format, sort)
    )
    return negotiated(content, _MEDIA_TYPES[format], f"studies.{format}")


def _check_order(sort: str) -> None:
    if sort and sort not in ORDERS:
        raise HTTPException(422, f"cannot sort by {sort!r}; the orders are {', '.join(ORDERS)}")


def _selected(request: Request, portfolio: Portfolio, words: str) -> Selection:
    return portfolio.select(words, {each: parameter_values(request, each) for each in FILTERS})
