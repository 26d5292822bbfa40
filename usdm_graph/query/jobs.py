"""Queries as picklable jobs for a worker that holds a snapshot. Its pool sets their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from usdm_graph.query.printing import Printed, print_saved
from usdm_graph.query.result import Result
from usdm_graph.query.selection import Selection
from usdm_graph.query.snapshot import Snapshot


@dataclass(frozen=True)
class Query:
    """A query that a user wrote."""

    text: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()
    selection: Selection | None = None

    def __call__(self, snapshot: Snapshot) -> Result:
        return snapshot.query(
            self.text,
            default_graphs=self.default_graphs,
            named_graphs=self.named_graphs,
            memory_mb=None,
            where=self.selection,
        )


@dataclass(frozen=True)
class Saved:
    """A saved query with its parameters."""

    name: str
    parameters: Mapping[str, str] | None = None
    selection: Selection | None = None

    def __call__(self, snapshot: Snapshot) -> Result:
        return snapshot.saved_query(
            self.name, self.parameters, memory_mb=None, where=self.selection
        )


@dataclass(frozen=True)
class Print:
    """Prints a saved query for another engine, which holds a dump with the base `base`."""

    name: str
    parameters: Mapping[str, str]
    base: str | None

    def __call__(self, snapshot: Snapshot) -> Printed:
        return print_saved(self.name, self.parameters, snapshot, self.base)


@dataclass(frozen=True)
class Resolve:
    """Finds the ids of the studies in a selection that is not empty."""

    selection: Selection

    def __call__(self, snapshot: Snapshot) -> frozenset[str]:
        return snapshot._selected_ids(self.selection, None)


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
    job = job.query if isinstance(job, Serialized) else job
    if isinstance(job, Saved | Resolve):
        return job.selection is not None and job.selection.select is not None
    return isinstance(job, Query)
