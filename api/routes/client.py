"""What `Repository(URL)` asks. These routes are no public interface: `PROTOCOL` says who fits."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph.repository import serving
from usdm_graph.repository.client import exchange
from usdm_graph.repository.client.exchange import record_of

from ..dependencies import WRITES, Studies, Workers
from ..schemas import Json

router = APIRouter(prefix="/repository", include_in_schema=False)


@router.get("")
async def about(repository: Studies) -> Response:
    return Json({"base": repository.base})


@router.post("/may-write", status_code=204, dependencies=[WRITES])
async def may_write() -> None:
    """Answers only those who may."""


@router.get("/studies")
def studies(repository: Studies) -> Response:
    return Json(list(map(record_of, repository.studies())))


@router.get("/summaries")
def summaries(repository: Studies) -> Response:
    return Json(repository.summaries())


@router.get("/current")
def current(repository: Studies, study: str) -> Response:
    return Json(record_of(repository.find(study)))


@router.delete("/current", dependencies=[WRITES])
def delete(repository: Studies, study: str, expected_revision: int | None = None) -> Response:
    return Json(record_of(repository.delete(study, expected_revision=expected_revision)))


@router.get("/history")
def history(repository: Studies, study: str) -> Response:
    return Json(list(map(record_of, repository.history(study))))


@router.get("/archive")
def archive(repository: Studies, study: str, revision: int | None = None) -> Response:
    return Json(serving.encoded_archive(repository, study, revision))


@router.post("/match")
def match(repository: Studies, traits: dict[str, Any]) -> Response:
    return Json(serving.encoded_match(repository, traits))


@router.post("/search")
def search(
    repository: Studies,
    words: Annotated[str, Body()],
    kinds: Annotated[list[str], Body()],
    any: Annotated[bool, Body()],
    limit: Annotated[int | None, Body()] = None,
    per_study: Annotated[int | None, Body()] = None,
) -> Response:
    hits = repository.search(words, kinds=kinds, any=any, limit=limit, per_study=per_study)
    return Json([each.to_dict() for each in hits])


@router.post("/revert", dependencies=[WRITES])
def revert(
    repository: Studies,
    study: Annotated[str, Body()],
    revision: Annotated[int, Body()],
    author: Annotated[str, Body()],
    expected_revision: Annotated[int | None, Body()] = None,
) -> Response:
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
    sent = await workers.work_on_upload(
        exchange.decode_studies, await request.body(), repository.base
    )
    terms: dict[str, Any] = {"new": new, "to": to, "strict": strict, "author": author}
    if batch:
        outcomes = await run_in_threadpool(repository.add_all, sent, **terms)
    else:
        add = partial(repository.add, expected_revision=expected_revision, **terms)
        outcomes = [await run_in_threadpool(add, each) for each in sent]
    return Json(list(map(exchange.encode_outcome, outcomes)))
