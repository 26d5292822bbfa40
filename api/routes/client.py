"""Private routes for `Repository(URL)`, each of which does something that no public route can.

They may change in any release. `exchange.PROTOCOL` tells a client whether it fits the server.
"""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph.query.selection import Selection, parse_selection
from usdm_graph.repository import serving
from usdm_graph.repository.client import exchange

from ..dependencies import WRITES, Studies, Workers, resolved
from ..schemas import Json

router = APIRouter(prefix="/repository", include_in_schema=False)


@router.get("")
async def about(repository: Studies) -> Response:
    """Give the base IRI."""
    return Json({"base": repository.base})


@router.post("/may-write", status_code=204, dependencies=[WRITES])
async def may_write() -> None:
    """Requires the write token, so that a client can check its right before a long upload."""


@router.get("/summaries")
def summaries(repository: Studies) -> Response:
    """Give the facts by which each study is listed and filtered."""
    return Json(repository.summaries())


@router.get("/archive")
def archive(repository: Studies, study: str, revision: int | None = None) -> Response:
    """Give a revision with its source cells and diagnostics, which an export lacks."""
    return Json(serving.encoded_archive(repository, study, revision))


@router.get("/derived")
def derived(repository: Studies, study: str, revision: int, base: str) -> Response:
    """Give a revision with the derived facts that queries see, as N-Triples in a JSON string."""
    return Json(serving.derived_graph(repository, study, revision, base))


@router.post("/match")
def match(repository: Studies, traits: dict[str, Any]) -> Response:
    """Give the stored study that an import would revise, and store nothing."""
    return Json(serving.encoded_match(repository, traits))


@router.post("/selection")
async def selection(
    workers: Workers,
    where: Annotated[list[str], Body()],
    select: Annotated[str | None, Body()] = None,
) -> Response:
    """Give the ids of the selected studies."""
    return Json(sorted((await resolved(workers, parse_selection(where, select))).ids or ()))


@router.post("/search")
def search(
    repository: Studies,
    words: Annotated[str, Body()],
    kinds: Annotated[list[str], Body()],
    any: Annotated[bool, Body()],
    limit: Annotated[int | None, Body()] = None,
    per_study: Annotated[int | None, Body()] = None,
    ids: Annotated[frozenset[str] | None, Body()] = None,
) -> Response:
    """Unlike `GET /search`, this takes `per_study`, no limit, and text too long for a URL."""
    hits = repository.search(
        words, kinds=kinds, any=any, limit=limit, per_study=per_study, where=Selection(ids=ids)
    )
    return Json([each.to_dict() for each in hits])


@router.post("/revert", dependencies=[WRITES])
def revert(
    repository: Studies,
    study: Annotated[str, Body()],
    revision: Annotated[int, Body()],
    author: Annotated[str, Body()],
    expected_revision: Annotated[int | None, Body()] = None,
) -> Response:
    """Store an earlier revision again as the latest."""
    outcome = repository.revert(study, revision, author=author, expected_revision=expected_revision)
    return Json(exchange.encode_outcome(outcome))


@router.post("/studies", dependencies=[WRITES])
async def store(
    request: Request,
    repository: Studies,
    workers: Workers,
    new: bool,
    strict: bool,
    author: str,
    batch: bool,
    to: str | None = None,
    expected_revision: int | None = None,
) -> Response:
    """Store studies that the client has read and validated with its own configuration."""
    sent = await workers.work_on_upload(
        exchange.decode_studies, await request.body(), repository.base
    )
    options: dict[str, Any] = {"new": new, "to": to, "strict": strict, "author": author}
    if batch:
        outcomes = await run_in_threadpool(repository.add_all, sent, **options)
    else:
        add = partial(repository.add, expected_revision=expected_revision, **options)
        outcomes = [await run_in_threadpool(add, each) for each in sent]
    return Json(list(map(exchange.encode_outcome, outcomes)))
