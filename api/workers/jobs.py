"""What a worker can be asked to do. The worker's lane sets the limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from usdm_graph import Result, Snapshot


@dataclass(frozen=True)
class Query:
    """A query's text, which is a user's own unless it is `trusted`."""

    text: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()
    trusted: bool = False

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
    trusted = True

    def __call__(self, snapshot: Snapshot) -> Result:
        return snapshot.saved_query(self.name, self.parameters, memory_mb=None)


class Answer(NamedTuple):
    format: str | None
    """None if the result has none of the formats that were asked for."""
    content: bytes
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Serialized:
    """A query whose result is written in the first of `formats` that suits it."""

    query: Query | Saved
    formats: Sequence[str]
    raw: bool = False

    @property
    def trusted(self) -> bool:
        return self.query.trusted

    def __call__(self, snapshot: Snapshot) -> Answer:
        result = self.query(snapshot)
        format = next((each for each in self.formats if each in result.formats), None)
        content = result.serialize(format, raw=self.raw) if format else b""
        return Answer(format, content, result.warnings)
