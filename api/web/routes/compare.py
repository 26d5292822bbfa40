"""The page that shows several studies side by side."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Revision, UsdmGraphError

from ...dependencies import Studies
from ...problems import explain
from ..page_cache import CachedPages
from ..rendering import parameter_values, render
from ..views.answers import Marker
from ..views.comparison import FEWEST_STUDIES, MOST_STUDIES, Comparison

router = APIRouter()


@router.get("/compare")
async def compare_page(
    request: Request, repository: Studies, cache: CachedPages, q: str = ""
) -> Response:
    names = parameter_values(request, "study")
    chosen, status, problem = [], 200, ""
    if len(names) > MOST_STUDIES:
        status, problem = 422, f"At most {MOST_STUDIES} studies fit side by side, not {len(names)}."
    for name in names[:MOST_STUDIES]:
        try:
            if (revision := await run_in_threadpool(repository.find, name)) not in chosen:
                chosen.append(revision)
        except UsdmGraphError as error:
            status, problem = explain(error)
    is_ready = len(chosen) >= FEWEST_STUDIES and not problem
    reviews = [await cache.review(each) for each in chosen] if is_ready else []
    portfolio, _ = await cache.portfolio()
    titles = {each.revision.id: each.title for each in portfolio.entries}

    def is_found(study: Revision) -> bool:
        text = " ".join((study.name, *study.identifiers, titles[study.id])).casefold()
        return all(word in text for word in q.casefold().split())

    def rendered() -> Response:
        return render(
            request,
            "compare.html",
            status,
            chosen=chosen,
            most=MOST_STUDIES,
            problem=problem,
            marker=Marker(()),
            q=q,
            titles=titles,
            studies=[each.revision for each in portfolio.entries if is_found(each.revision)],
            comparison=Comparison(reviews) if is_ready else None,
        )

    return await run_in_threadpool(rendered)
