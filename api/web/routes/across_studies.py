"""The pages of the landscape and of standard wording, for the studies that the list selects."""

from collections import Counter
from collections.abc import Hashable
from functools import partial
from hashlib import sha256
from typing import Any, Literal, NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.routing import Match
from starlette.types import Scope

from usdm_graph.landscape import Landscape, landscape_of
from usdm_graph.landscape.figures import shown
from usdm_graph.landscape.report import LEADING, spread_in_words
from usdm_graph.query.selection import Selection
from usdm_graph.standards import VERDICTS, Library, StandardsReport, check_wording

from ...across_studies import standards_library
from ...dependencies import Sent, Studies, Workers
from ...negotiation import XLSX, negotiated
from ..cache import Cache
from ..filtering import as_address, filters_in, listing_of
from ..page_cache import CachedPages
from ..rendering import HtmlRoute, page_of, render
from ..views.charts import Scale
from ..views.links import page_path

router = APIRouter()

_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "xlsx": XLSX}
_GONE = "The server no longer has that library. Send the file again."


class ResultCaches:
    """The latest results, so that paging through one does not work it out again."""

    def __init__(self) -> None:
        self.landscapes: Cache[Landscape] = Cache(4)
        self.reports: Cache[StandardsReport] = Cache(2)
        self.libraries: Cache[Library] = Cache(20_000_000, _size_of)
        """Recently sent libraries by hash. The repository stores none."""


def _size_of(library: Library) -> int:
    texts = (*library.warnings, *(text for each in library.standards for text in each))
    return 1000 + sum(len(text) + 100 for text in texts)


class _Scope(NamedTuple):
    """The studies that the list would show for the filters and the search in an address."""

    selection: Selection
    key: Hashable
    """It changes with the selection, and whenever a study changes."""
    caches: ResultCaches
    values: dict[str, Any]
    """What the templates show of the selection."""


async def _scope_of(request: Request, workers: Workers, cache: CachedPages) -> _Scope:
    portfolio, _ = await cache.portfolio()
    pairs, words = filters_in(request), request.query_params.get("q", "")
    listing = await listing_of(portfolio, workers, pairs, words)
    ids = frozenset(each.revision.id for each in listing.entries)
    selection = Selection(ids=ids if pairs or words.strip() else None)
    values = {
        "listing": listing,
        "q": words,
        "address": as_address(pairs, words),
        "revisions": [each.revision for each in portfolio.entries],
        "titles": {each.revision.id: each.title for each in listing.entries},
    }
    return _Scope(selection, (portfolio, selection), request.app.state.results, values)


async def _landscape(scope: _Scope, workers: Workers, study: str) -> Landscape:
    job = partial(landscape_of, study or None, scope.selection)
    return await scope.caches.landscapes.get((scope.key, study), partial(workers.run, job))


async def landscape_page(
    request: Request,
    workers: Workers,
    cache: CachedPages,
    study: str = "",
    section: str = "",
    figure: str = "",
    page: int = 1,
) -> Response:
    """Show all sections, or all figures of one `section`, or the studies of one `figure`."""
    scope = await _scope_of(request, workers, cache)
    found = await _landscape(scope, workers, study)
    sections = {each.key: each for each in found._sections}
    if section and section not in sections:
        raise HTTPException(404, f"there is no section {section!r}; they are {', '.join(sections)}")
    values: dict[str, Any] = {"section": None, "figure": None}
    if figure:
        holder, chosen = found._figure(figure)
        values = {"section": holder, "figure": chosen, "page": page_of(chosen.members, page, 100)}
    elif section:
        rows = page_of(sections[section].figures, page, 100)
        values |= {"section": sections[section], "page": rows}
    return await run_in_threadpool(
        render,
        request,
        "landscape.html",
        studies=found.studies,
        sections=sections,
        study=study,
        study_name=found._study,
        standing=found._standing,
        own={each.among.key: each.member.value for each in found._standing if each.among},
        leading=LEADING,
        Scale=Scale,
        shown=shown,
        spread_in_words=spread_in_words,
        **values,
        **scope.values,
    )


class _LandscapeRoute(HtmlRoute):
    """An address with ``format`` is for the API, even when a browser opens it."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if scope["type"] == "http" and "format" in Request(scope).query_params:
            return Match.NONE, {}
        return super().matches(scope)


router.add_api_route("/landscape", landscape_page, route_class_override=_LandscapeRoute)


@router.get("/landscape.{format}")
async def download_landscape(
    request: Request,
    workers: Workers,
    cache: CachedPages,
    format: Literal["json", "xlsx"],
    study: str = "",
) -> Response:
    found = await _landscape(await _scope_of(request, workers, cache), workers, study)
    content = await run_in_threadpool(found.serialize, format)
    return negotiated(content, _MEDIA_TYPES[format], f"landscape.{format}")


async def _report(scope: _Scope, workers: Workers, library: Library) -> StandardsReport:
    job = partial(check_wording, library, scope.selection)
    return await scope.caches.reports.get((scope.key, library), partial(workers.run, job))


@router.post("/standards/library")
async def send_library(request: Request, workers: Workers, file: Sent) -> Response:
    """Keep a library in memory for a while, and go to its report."""
    library = await workers.work_on_upload(standards_library, file)
    key = sha256(file.content).hexdigest()[:32]
    request.app.state.results.libraries.put(key, library)
    address = as_address(filters_in(request), request.query_params.get("q", ""))
    return RedirectResponse(f"/standards{address}{'&' if address else '?'}library={key}", 303)


@router.get("/standards")
async def standards_page(
    request: Request,
    repository: Studies,
    workers: Workers,
    cache: CachedPages,
    library: str = "",
    verdict: Literal["", "same", "differs", "none"] = "",
    standard: str = "",
    page: int = 1,
) -> Response:
    scope = await _scope_of(request, workers, cache)
    found = scope.caches.libraries.find(library)
    report = await _report(scope, workers, found) if found else ()

    def rendered() -> Response:
        criteria = [each for each in report if standard in ("", each.standard)]
        listed = [each for each in criteria if verdict in ("", each.verdict)]
        # What departs from a standard needs attention, so it comes first.
        listed.sort(key=lambda each: ("differs", "same", "none").index(each.verdict))
        return render(
            request,
            "standards.html",
            404 if library and not found else 200,
            problem=_GONE if library and not found else "",
            library=found,
            verdicts=VERDICTS,
            verdict=verdict,
            standard=standard,
            counts=Counter(each.verdict for each in criteria),
            page=page_of(listed, page, 100),
            page_path=partial(page_path, base=repository.base),
            **scope.values,
        )

    return await run_in_threadpool(rendered)


@router.get("/standards.{format}")
async def download_standards(
    request: Request,
    workers: Workers,
    cache: CachedPages,
    format: Literal["csv", "xlsx"],
    library: str = "",
) -> Response:
    scope = await _scope_of(request, workers, cache)
    if not (found := scope.caches.libraries.find(library)):
        raise HTTPException(404, _GONE)
    content = await run_in_threadpool((await _report(scope, workers, found)).serialize, format)
    return negotiated(content, _MEDIA_TYPES[format], f"standards.{format}")
