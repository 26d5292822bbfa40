"""The list of studies, the page with all values of a facet, and the download of the list."""

from functools import partial
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import UsdmGraphError
from usdm_graph.query.selection import Selection
from usdm_graph.repository.exporting.options import base_warnings

from ...dependencies import Studies, Workers
from ...downloads import TableFormat, download_tables
from ...negotiation import XLSX, negotiated
from ...problems import explain
from ..downloads import Choice, download_choice
from ..filtering import as_address, filters_in, listing_of
from ..page_cache import CachedPages
from ..rendering import page_of, render
from ..views.facets import FACETS
from ..views.links import page_path
from ..views.portfolio import DESCENDING, ORDERS, Listing

router = APIRouter()

_MEDIA_TYPES = {"csv": "text/csv", "xlsx": XLSX}


@router.get("/")
async def portfolio_page(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    q: str = "",
    sort: str = "",
    page: int = 1,
) -> Response:
    _check_order(sort)
    portfolio, problem = await cache.portfolio()
    if not portfolio.entries:
        return render(request, "welcome.html")

    status, search_problem, query_path = 200, "", "/query"
    try:
        listing = await listing_of(portfolio, workers, pairs := filters_in(request), q)
        query_path += as_address(pairs, q)
    except UsdmGraphError as error:
        status, search_problem = explain(error)
        listing = Listing(portfolio.names, [], [], {})

    def rendered() -> Response:
        return render(
            request,
            "portfolio.html",
            status,
            total=len(portfolio.entries),
            listing=listing,
            facets=FACETS,
            page=page_of(listing.ordered(sort), page, 50),
            q=q,
            sort=sort or ("" if q.strip() else "name"),
            descending=DESCENDING,
            page_path=partial(page_path, base=repository.base),
            problem=problem,
            search_problem=search_problem,
            query_path=query_path,
            base_warnings=base_warnings(repository.base),
            lacking_drug_classes=portfolio.lacking_drug_classes,
        )

    return await run_in_threadpool(rendered)


@router.get("/facets/{facet}")
async def facet_page(
    request: Request,
    workers: Workers,
    cache: CachedPages,
    facet: str,
    q: str = "",
    find: str = "",
    page: int = 1,
) -> Response:
    if facet not in FACETS:
        raise HTTPException(404, f"there is no facet {facet!r}; they are {', '.join(FACETS)}")
    portfolio, _ = await cache.portfolio()
    listing = await listing_of(portfolio, workers, filters_in(request), q)

    def rendered() -> Response:
        values = page_of(listing.values(facet, find), page, 300)
        return render(
            request, "facet.html", facet=facet, listing=listing, page=values, q=q, find=find
        )

    return await run_in_threadpool(rendered)


@router.get("/studies.{format}")
async def download(
    request: Request,
    workers: Workers,
    cache: CachedPages,
    format: Literal["csv", "xlsx"],
    q: str = "",
    sort: str = "",
) -> Response:
    _check_order(sort)
    portfolio, problem = await cache.portfolio()
    if problem:
        raise HTTPException(503, f"the list would lack some facts: {problem}")
    listing = await listing_of(portfolio, workers, filters_in(request), q)
    content = await run_in_threadpool(listing.serialize, format, sort)
    return negotiated(content, _MEDIA_TYPES[format], f"studies.{format}")


@router.get("/tables.{format}")
async def tables(
    request: Request, workers: Workers, cache: CachedPages, format: TableFormat, q: str = ""
) -> Response:
    """Unlike ``/tables``, this takes the list's search and all of its filters."""
    ids = await _listed_ids(request, workers, cache, q)
    return await download_tables(request, format, Selection(ids=ids))


@router.get("/download")
async def study_files(
    request: Request, workers: Workers, cache: CachedPages, download: Choice, q: str = ""
) -> Response:
    """Unlike ``/export``, this takes the list's search and all of its filters."""
    return await download_choice(request, await _listed_ids(request, workers, cache, q), download)


async def _listed_ids(
    request: Request, workers: Workers, cache: CachedPages, words: str
) -> frozenset[str]:
    portfolio, problem = await cache.portfolio()
    pairs = filters_in(request)
    if problem and pairs:
        raise HTTPException(503, f"the studies cannot be filtered: {problem}")
    listing = await listing_of(portfolio, workers, pairs, words)
    return frozenset(entry.revision.id for entry in listing.entries)


def _check_order(sort: str) -> None:
    if sort and sort not in ORDERS:
        raise HTTPException(422, f"cannot sort by {sort!r}; the orders are {', '.join(ORDERS)}")
