"""CDISC USDM 4 study definitions as a graph: read, validate, store, query and export them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from usdm_graph.errors import (
    ConflictError,
    InputError,
    NotFoundError,
    OutputError,
    QueryError,
    RepositoryError,
    ScheduleError,
    UsdmGraphError,
)
from usdm_graph.version import VERSION as __version__

if TYPE_CHECKING:
    from usdm_graph.diagnostics import Diagnostic
    from usdm_graph.study import Study

# Each is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Diagnostic": "diagnostics",
    "Finding": "reports.report",
    "Report": "reports.report",
    "Repository": "repository",
    "Study": "study",
}

__all__ = [
    "ConflictError",
    "Diagnostic",
    "InputError",
    "NotFoundError",
    "OutputError",
    "QueryError",
    "RepositoryError",
    "ScheduleError",
    "Study",
    "UsdmGraphError",
    "__version__",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
