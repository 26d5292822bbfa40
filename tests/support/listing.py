"""The pages' list of studies, without a server."""

import asyncio

from usdm_graph.api.web.filtering import listing_of
from usdm_graph.api.web.views.portfolio import Portfolio


class Listed:
    """Runs the jobs of the server's workers in this process."""

    def __init__(self, repository):
        self.snapshot = repository.snapshot()
        self.portfolio = Portfolio(repository, repository.studies(), repository.summaries())

    async def run(self, job):
        return job(self.snapshot)

    def select(self, words, filters):
        pairs = [(key, value) for key, values in filters.items() for value in values]
        return asyncio.run(listing_of(self.portfolio, self, pairs, words))
