"""The limits on a query: its memory, and the size of a result that is kept in memory."""

import io

from usdm_graph.common.errors import QueryError
from usdm_graph.common.portable import MEGABYTE
from usdm_graph.workers.limits import Limits

QUERY_LIMITS = Limits(
    subject="the query",
    advice="narrow it, or add a LIMIT",
    crash_causes=(
        ("total order", "the store cannot sort values of mixed datatypes; sort by STR(?variable)"),
    ),
)
"""How errors describe a query. The caller fills in the numbers."""

_RESULT_SHARE = 0.25
"""The part of the limit that a result may take. Its rows need several times as much as its text."""


def memory_limit(memory_mb: float, alternative: str = "") -> Limits:
    """The limits for the argument `memory_mb`. `alternative` is further advice for the error."""
    advice = (
        f"narrow it, add a LIMIT, {alternative}"
        "or raise the limit with --memory-mb (memory_mb in Python)"
    )
    return QUERY_LIMITS._replace(memory_mb=memory_mb, advice=advice)


class ResultBuffer(io.BytesIO):
    """A buffer for a result, which raises QueryError if the result is too large for the limit."""

    def __init__(self, memory_mb: float | None) -> None:
        super().__init__()
        self._memory_mb = memory_mb

    def write(self, content: object, /) -> int:
        if self._memory_mb and self.tell() > self._memory_mb * MEGABYTE * _RESULT_SHARE:
            limits = memory_limit(self._memory_mb, "write it as CSV, TSV or JSON, ")
            raise QueryError(str(limits.out_of_memory(self._memory_mb)))
        return super().write(content)  # type: ignore[arg-type]
