"""The caches behind the pages. Most are keyed by revision, since a revision never changes."""

import hashlib
from collections.abc import Awaitable, Callable, Hashable
from typing import Annotated, NamedTuple

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from usdm_graph import Report, Repository, Revision, Study, UsdmGraphError
from usdm_graph.derived.edits import Difference
from usdm_graph.repository.serving import record_marks

from ..dependencies import Studies, Workers, content_of
from ..problems import explain
from ..workers import Dispatcher
from .cache import Cache
from .views.portfolio import Portfolio
from .views.study import StudyReview

_MEGABYTE = 1_000_000


class _Page(NamedTuple):
    body: bytes
    etag: str


class Caches:
    """All the caches of one server."""

    def __init__(self) -> None:
        self.pages: Cache[_Page] = Cache(64 * _MEGABYTE, lambda page: len(page.body))
        self.reviews: Cache[StudyReview] = Cache(12)
        self.reports: Cache[Report] = Cache(20_000, lambda report: len(report.findings) + 200)
        self.differences: Cache[Difference] = Cache(4)
        self.portfolios: Cache[Portfolio] = Cache(1)
        self.workbooks: Cache[bytes] = Cache(50 * _MEGABYTE, len)
        """Recently uploaded workbooks by hash, to annotate. The repository stores no files."""


class PageCache:
    """Gives one request its data from the server's caches, and computes what is missing."""

    def __init__(self, request: Request, repository: Repository, workers: Dispatcher) -> None:
        self._request, self._repository, self._workers = request, repository, workers
        self.caches: Caches = request.app.state.caches

    async def page(self, key: Hashable, make: Callable[[], Awaitable[Response]]) -> Response:
        """Return a cached page. It may depend only on the URL, the user's right and `key`."""

        async def make_page() -> _Page:
            body = bytes((await make()).body)
            return _Page(body, f'W/"{hashlib.sha256(body).hexdigest()[:24]}"')

        request = self._request
        address = request.scope["raw_path"], request.scope["query_string"]
        page = await self.caches.pages.get((address, request.state.right, key), make_page)
        headers = {"Vary": "Accept", "ETag": page.etag}
        if page.etag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return HTMLResponse(page.body, headers=headers)

    async def study(self, revision: Revision) -> Study:
        return await run_in_threadpool(content_of, self._repository, revision)

    async def review(self, revision: Revision) -> StudyReview:
        async def make() -> StudyReview:
            return await run_in_threadpool(StudyReview, await self.study(revision))

        return await self.caches.reviews.get(revision, make)

    async def report(self, revision: Revision) -> Report:
        async def make() -> Report:
            return await self._workers.validate(await self.study(revision))

        return await self.caches.reports.get(revision, make)

    async def difference(self, old: Revision, new: Revision | Study) -> Difference:
        async def make() -> Difference:
            after = new if isinstance(new, Study) else await self.study(new)
            documents = (each.reading.document for each in (await self.study(old), after))
            return await run_in_threadpool(Difference, *documents)

        return await self.caches.differences.get((old, new), make)

    async def portfolio(self) -> tuple[Portfolio, str]:
        """Return the current studies, and an error message if some facts could not be read."""
        repository = self._repository
        revisions = await run_in_threadpool(repository.studies)

        async def make() -> Portfolio:
            summaries = await run_in_threadpool(repository.summaries)
            return await run_in_threadpool(Portfolio, repository, revisions, summaries)

        try:
            records = await run_in_threadpool(record_marks, repository)
            return await self.caches.portfolios.get((tuple(revisions), records), make), ""
        except UsdmGraphError as error:
            return Portfolio(repository, revisions, {}), explain(error)[1]


async def _page_cache(request: Request, repository: Studies, workers: Workers) -> PageCache:
    return PageCache(request, repository, workers)


CachedPages = Annotated[PageCache, Depends(_page_cache)]
