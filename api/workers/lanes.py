"""Each kind of work has workers and limits of its own, so that none can crowd out another."""

import os
from typing import NamedTuple

from usdm_graph import QueryError

from ..settings import Limits

_PROBE_SECONDS = 15


class LimitError(QueryError):
    """A job was stopped. No part of its answer is given."""


class Lane(NamedTuple):
    """The terms on which one kind of job runs."""

    subject: str
    """What an error calls the job."""
    advice: str
    workers: int
    niceness: int
    seconds: float
    memory_mb: float
    result_mb: float | None = None
    other_abort: str = ""
    """What else makes a worker abort, which the server cannot tell from a lack of memory."""

    def over(self, limit: str) -> LimitError:
        return LimitError(f"{self.subject} was stopped at the {limit}; {self.advice}")

    def over_time(self) -> LimitError:
        return self.over(f"time limit of {self.seconds:g} s")

    def over_memory(self) -> LimitError:
        return self.over(f"memory limit of {self.memory_mb:g} MB")


class Lanes(NamedTuple):
    own_queries: Lane
    """What users write, which may run away."""
    trusted_queries: Lane
    """Saved queries, searches and what the pages ask."""
    uploads: Lane
    stored_studies: Lane
    """Validating and exporting them."""
    health: Lane

    @classmethod
    def within(cls, limits: Limits) -> "Lanes":
        cores = os.cpu_count() or 1
        # More workers than cores, so that a few long queries leave room for short ones.
        own = Lane(
            subject="the query",
            advice="narrow it, or add a LIMIT",
            workers=max(8, cores),
            niceness=10,
            seconds=limits.query_seconds,
            memory_mb=limits.query_memory_mb,
            result_mb=limits.result_mb,
            other_abort=". Or it sorts values of mixed datatypes; then sort by STR(?variable)",
        )
        uploads = Lane(
            subject="the work on this upload",
            advice="split the file, or use the command line",
            workers=max(2, cores // 4),
            niceness=3,
            seconds=limits.upload_seconds,
            memory_mb=limits.upload_memory_mb,
        )
        trusted = own._replace(workers=max(4, cores), niceness=3)
        stored = uploads._replace(subject="the work on this study", advice="use the command line")
        health = trusted._replace(workers=1, niceness=0, result_mb=None, seconds=_PROBE_SECONDS)
        return cls(own, trusted, uploads, stored, health)
