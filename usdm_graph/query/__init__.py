"""SPARQL queries, a user's own or saved: checking them, running them, and their results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from usdm_graph.query.catalog import (
        Parameter,
        SavedQuery,
        find_saved,
        prepare_saved,
        saved_queries,
    )
    from usdm_graph.query.prepared import PreparedQuery, prepare
    from usdm_graph.query.result import Result, Row, read_result, take_result

__all__ = [
    "Parameter",
    "PreparedQuery",
    "Result",
    "Row",
    "SavedQuery",
    "find_saved",
    "prepare",
    "prepare_saved",
    "read_result",
    "saved_queries",
    "take_result",
]

if not TYPE_CHECKING:
    # These load on first use, since a query's worker and most commands need none of them.

    def __getattr__(name: str) -> Any:
        for module in ("result", "prepared", "catalog") if name in __all__ else ():
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
