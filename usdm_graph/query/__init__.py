"""SPARQL questions: a user's own or a saved one, checked before a store sees it, and the answer."""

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
