"""The limit on the memory that a query takes outside a server."""

import io

from usdm_graph.common.errors import QueryError
from usdm_graph.common.portable import MEGABYTE

_SHARE_FOR_THE_ANSWER = 0.25
"""Rows take several times the room of the text that they are read from."""


def over_memory(memory_mb: float, advice: str = "") -> QueryError:
    return QueryError(
        f"the query was stopped at the memory limit of {memory_mb:g} MB; narrow it, add a LIMIT, "
        f"{advice}or raise the limit with --memory-mb (memory_mb in Python)"
    )


class HeldAnswer(io.BytesIO):
    """Takes an answer that is to stay in memory, and refuses one that would not fit."""

    def __init__(self, memory_mb: float | None) -> None:
        super().__init__()
        self._memory_mb = memory_mb

    def write(self, content: object, /) -> int:
        if self._memory_mb and self.tell() > self._memory_mb * MEGABYTE * _SHARE_FOR_THE_ANSWER:
            raise over_memory(self._memory_mb, "write it as CSV, TSV or JSON, ")
        return super().write(content)  # type: ignore[arg-type]
