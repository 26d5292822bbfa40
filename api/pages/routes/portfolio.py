"""The list of studies."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import UsdmGraphError

from ...dependencies import Studies, Workers
from ..rendering import page_of, render
from ..views.portfolio import ORDERS, chart, entries

router = APIRouter()

_CHARTS = ("phase", "sponsor", "indication", "validation")


@router.get("/")
async def portfolio(
    request: Request,
    repository: Studies,
    workers: Workers,
    q: str = "",
    sort: str = "name",
    page: int = 1,
) -> Response:
    if sort not in ORDERS:
        raise HTTPException(422, f"cannot sort by {sort!r}; the orders are {', '.join(ORDERS)}")
    revisions = await run_in_threadpool(repository.studies)
    if not revisions:
        return render(request, "welcome.html")
    try:
        facts, problem = await request.app.state.portfolio.facts(revisions, workers), ""
    except UsdmGraphError as error:
        facts, problem = {}, str(error)
    filters = {fact: value for fact in _CHARTS if (value := request.query_params.get(fact))}
    found = [each for each in entries(revisions, facts) if each.matches(q, filters)]
    return render(
        request,
        "portfolio.html",
        total=len(revisions),
        page=page_of(sorted(found, key=ORDERS[sort]), page, 50),
        charts={fact: chart(found, fact) for fact in _CHARTS},
        q=q,
        sort=sort,
        filters=filters,
        problem=problem,
    )
