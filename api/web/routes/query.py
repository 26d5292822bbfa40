"""The SPARQL editor, and a form for each saved query."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Repository, Result, UsdmGraphError, saved_queries
from usdm_graph.common.tables import Table, write_table
from usdm_graph.query import jobs
from usdm_graph.query.selection import Selection
from usdm_graph.repository.exporting.options import base_warnings

from ...dependencies import Studies, Workers
from ...negotiation import XLSX, negotiated
from ...paths import Segment
from ...problems import explain
from ...workers import Dispatcher
from ..downloads import Choice, download_choice
from ..filtering import as_address, as_parameters, filters_in, listing_of
from ..page_cache import CachedPages, PageCache
from ..rendering import page_of, render
from ..views.answers import (
    Marker,
    declared_prefixes,
    place_of_error,
    sorted_rows,
    sought_in,
    studies_in_answer,
)
from ..views.links import page_path, result_cell
from ..views.names import properties_by_class

router = APIRouter()

Download = Literal["csv", "xlsx"] | None


class Scope(NamedTuple):
    """The studies that the address limits a query to, with what the page needs to pass them on."""

    selection: Selection
    description: list[str]
    parameters: dict[str, list[str]]
    address: str


async def _scope(
    request: Request, workers: Dispatcher, cache: PageCache, reserved: Collection[str] = ()
) -> Scope:
    pairs, words = filters_in(request, reserved), request.query_params.get("q", "").strip()
    if not (pairs or words):
        return Scope(Selection(), [], {}, "")
    portfolio, problem = await cache.portfolio()
    if problem:
        raise HTTPException(503, f"the studies cannot be filtered: {problem}")
    listing = await listing_of(portfolio, workers, pairs, words)
    description = [f"{each.key.capitalize()}: {each.name}" for each in listing.filters]
    return Scope(
        Selection(ids=frozenset(each.revision.id for each in listing.entries)),
        [*description, *([f"Search: {words}"] if words else [])],
        as_parameters(pairs, words),
        as_address(pairs, words),
    )


@router.get("/query")
async def editor_page(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    query: str | None = None,
    format: Download = None,
    download: Choice | None = None,
    page: int = 1,
) -> Response:
    scope = await _scope(request, workers, cache)
    job = None if query is None else jobs.Query(query, selection=scope.selection)
    if job and download:
        return await _download_studies(request, repository, await workers.run(job), download)
    if job and format:
        return await _download(request, workers, job, f"query.{format}", format)
    values: dict[str, Any] = {
        "query": query,
        "scope": scope,
        "namespaces": declared_prefixes(),
        "classes": properties_by_class(),
    }
    values["marker"] = Marker(sought_in(query or ""))
    return await _page(request, repository, workers, job, page, "editor.html", values)


@router.get("/query/{name}")
async def saved_page(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    name: Segment,
    format: Download = None,
    download: Choice | None = None,
    page: int = 1,
) -> Response:
    saved = next((each for each in saved_queries() if each.name == name), None)
    if saved is None:
        raise HTTPException(404, f"no saved query is named {name!r}")
    given = {each.name: request.query_params.get(each.name, "") for each in saved.parameters}
    scope = await _scope(request, workers, cache, reserved=given)
    job = jobs.Saved(name, given, scope.selection)
    if download:
        return await _download_studies(request, repository, await workers.run(job), download)
    if format:
        return await _download(request, workers, job, f"{name}.{format}", format)
    is_ready = all(given[each.name] for each in saved.parameters if each.required)
    studies = await run_in_threadpool(repository.studies)
    marker = Marker(given[each.name] for each in saved.parameters if each.type in ("text", "words"))
    values = {"saved": saved, "given": given, "studies": studies, "marker": marker, "scope": scope}
    asked = job if is_ready else None
    return await _page(request, repository, workers, asked, page, "saved.html", values)


async def _download(
    request: Request, workers: Dispatcher, job: jobs.Query | jobs.Saved, file_name: str, format: str
) -> Response:
    """The answer as a file, with its rows in the order that the page shows."""
    result = await workers.run(job)
    content = await run_in_threadpool(
        lambda: write_table(Table(result.columns, _rows(request, result)), format)
    )
    return negotiated(content, XLSX if format == "xlsx" else "text/csv", file_name)


async def _download_studies(
    request: Request, repository: Repository, result: Result, choice: Choice
) -> Response:
    if not (ids := await run_in_threadpool(studies_in_answer, result, repository.base)):
        raise HTTPException(422, "the answer names no study; select a study's IRI as ?study")
    return await download_choice(request, ids, choice)


def _rows(request: Request, result: Result) -> Sequence[Any]:
    rows: Sequence[Any] = list(result)
    if (sort := request.query_params.get("sort")) in result.columns:
        return sorted_rows(rows, sort, "descending" in request.query_params)
    return rows


async def _page(
    request: Request,
    repository: Repository,
    workers: Dispatcher,
    job: jobs.Query | jobs.Saved | None,
    number: int,
    template: str,
    values: dict[str, Any],
) -> Response:
    """Render the form with its answer or its error. The form keeps what the user typed."""
    result, status, problem = None, 200, ""
    try:
        result = await workers.run(job) if job else None
    except UsdmGraphError as error:
        status, problem = explain(error)

    def rendered() -> Response:
        return render(
            request,
            template,
            status,
            queries=sorted(saved_queries(), key=lambda each: each.title),
            result=result,
            answered=0 if result is None else len(studies_in_answer(result, repository.base)),
            base_warnings=base_warnings(repository.base),
            page=None if result is None else page_of(_rows(request, result), number, 200),
            sort=request.query_params.get("sort"),
            descending="descending" in request.query_params,
            problem=problem,
            error_place=place_of_error(problem),
            cell=partial(result_cell, base=repository.base),
            page_path=partial(page_path, base=repository.base),
            **values,
        )

    return await run_in_threadpool(rendered)
