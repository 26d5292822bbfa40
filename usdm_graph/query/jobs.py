"""Queries as picklable jobs for a worker that holds a snapshot. Its pool sets their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from usdm_graph.query.result import Result
from usdm_graph.query.snapshot import Snapshot


@dataclass(frozen=True)
class Query:
    """A query that a user wrote."""

    text: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()

    def __call__(self, snapshot: Snapshot) -> Result:
        return snapshot.query(
            self.text,
            default_graphs=self.default_graphs,
            named_graphs=self.named_graphs,
            memory_mb=None,
        )


@dataclass(frozen=True)
class Saved:
    """A saved query with its parameters."""

    name: str
    parameters: Mapping[str, str] | None = None

    def __call__(self, snapshot: Snapshot) -> Result:
        return snapshot.saved_query(self.name, self.parameters, memory_mb=None)


class Serialization(NamedTuple):
    format: str | None
    """None if no requested format suits the result."""
    content: bytes
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Serialized:
    """A query whose result is written in the first of `formats` that suits it."""

    query: Query | Saved
    formats: Sequence[str]
    raw: bool = False

    def __call__(self, snapshot: Snapshot) -> Serialization:
        result = self.query(snapshot)
        format = next((each for each in self.formats if each in result.formats), None)
        content = result.serialize(format, raw=self.raw) if format else b""
        return Serialization(format, content, result.warnings)


def is_written_by_user(job: object) -> bool:
    """Whether a job runs a user's own text, which may never finish."""
    return isinstance(job.query if isinstance(job, Serialized) else job, Query)
