"""The pages of one study. The IRIs of a study and of its objects lead here in a browser."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Revision
from usdm_graph.formats.excel.writing.schedule_grid import schedule_workbook
from usdm_graph.repository.editions import describe_record
from usdm_graph.repository.lookup import registry_record_of

from ...dependencies import Chosen, Current, Studies
from ...negotiation import XLSX, negotiated
from ...paths import object_path
from ..page_cache import CachedPages
from ..rendering import HtmlRoute, render
from ..views.journey import WIDTH, Journey
from ..views.markup import Prose

TOPICS = ("design", "schedule", "eligibility", "objectives", "interventions", "protocol")


router = APIRouter()


def heading(revision: Revision, current: Revision) -> dict[str, Any]:
    """Return the values that all study pages need. `at` makes links stay on an older revision."""
    at = "" if revision.revision == current.revision else f"?revision={revision.revision}"
    return {"revision": revision, "current": current, "path": f"/studies/{current.id}", "at": at}


def _topic_page(topic: str) -> Callable[..., Awaitable[Response]]:
    async def page(
        request: Request,
        repository: Studies,
        cache: CachedPages,
        revision: Chosen,
        current: Current,
    ) -> Response:
        values: dict[str, Any] = {"journey": Journey, "journey_width": WIDTH}
        if topic == "overview" and revision == current:
            record = await run_in_threadpool(registry_record_of, repository, current)
            values["registry_record"] = record and describe_record(record)
        return await _page(request, cache, revision, current, f"study_{topic}.html", values)

    return page


async def object_page(
    request: Request, cache: CachedPages, revision: Chosen, current: Current
) -> Response:
    review = await cache.review(revision)
    step = object_path(request)
    if (item := await run_in_threadpool(review.find, step)) is None:
        raise HTTPException(404, f"the study has no object <{review.iri}{step}>")
    return await _page(request, cache, revision, current, "object.html", {"item": item})


@router.get("/studies/{study}/schedule.xlsx")
async def schedule_download(cache: CachedPages, revision: Chosen) -> Response:
    content = await run_in_threadpool(schedule_workbook, (await cache.review(revision)).tree)
    return negotiated(content, XLSX, f"{revision.name or revision.id} schedule.xlsx")


async def _page(
    request: Request,
    cache: CachedPages,
    revision: Revision,
    current: Revision,
    template: str,
    values: dict[str, Any],
) -> Response:
    async def make() -> Response:
        view = await cache.review(revision)
        shown = values | heading(revision, current) | {"view": view, "as_html": Prose(view)}
        return await run_in_threadpool(render, request, template, **shown)

    return await cache.page((revision, current.revision, values.get("registry_record")), make)


for _path, _endpoint in (("", _topic_page("overview")), ("/objects/{id:path}", object_page)):
    router.add_api_route("/studies/{study}" + _path, _endpoint, route_class_override=HtmlRoute)
for _topic in TOPICS:
    router.add_api_route("/studies/{study}/" + _topic, _topic_page(_topic))
