"""CDISC USDM 4 study definitions as a graph: read, validate, store, query and export them.

The names in `__all__` and the classes of `usdm_graph.models` are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import (
    ConflictError,
    InputError,
    NotFoundError,
    OutputError,
    QueryError,
    RepositoryError,
    ScheduleError,
    UsdmGraphError,
)
from usdm_graph.common.version import VERSION as __version__

if TYPE_CHECKING:
    from usdm_graph.authoring import Builder, assemble, minimum_study
    from usdm_graph.authoring.draft_workbook import Draft, draft
    from usdm_graph.common.diagnostics import Diagnostic
    from usdm_graph.diff import Change
    from usdm_graph.formats.sdtm import TrialDesign
    from usdm_graph.landscape import Landscape
    from usdm_graph.query import Result, SavedQuery, saved_queries
    from usdm_graph.query.snapshot import Snapshot
    from usdm_graph.repository.checkup import Checkup, Problem
    from usdm_graph.repository.repository import Outcome, Repository
    from usdm_graph.repository.revisions import Revision
    from usdm_graph.repository.search import Hit
    from usdm_graph.resources import resource
    from usdm_graph.schedule import Schedule, Timepoint
    from usdm_graph.standards import StandardsReport
    from usdm_graph.study import Study
    from usdm_graph.validation.policy.config import Config
    from usdm_graph.validation.reports.findings import Finding
    from usdm_graph.validation.reports.report import Report

# Each is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Builder": "authoring",
    "Change": "diff",
    "Checkup": "repository.checkup",
    "Config": "validation.policy.config",
    "Diagnostic": "common.diagnostics",
    "Draft": "authoring.draft_workbook",
    "Finding": "validation.reports.findings",
    "Hit": "repository.search",
    "Landscape": "landscape",
    "Outcome": "repository.repository",
    "Problem": "repository.checkup",
    "Report": "validation.reports.report",
    "Repository": "repository.repository",
    "Result": "query",
    "Revision": "repository.revisions",
    "SavedQuery": "query",
    "Schedule": "schedule",
    "Snapshot": "query.snapshot",
    "StandardsReport": "standards",
    "Study": "study",
    "Timepoint": "schedule",
    "TrialDesign": "formats.sdtm",
    "assemble": "authoring",
    "draft": "authoring.draft_workbook",
    "minimum_study": "authoring",
    "resource": "resources",
    "saved_queries": "query",
}

__all__ = [
    "Builder",
    "Change",
    "Checkup",
    "Config",
    "ConflictError",
    "Diagnostic",
    "Draft",
    "Finding",
    "Hit",
    "InputError",
    "Landscape",
    "NotFoundError",
    "Outcome",
    "OutputError",
    "Problem",
    "QueryError",
    "Report",
    "Repository",
    "RepositoryError",
    "Result",
    "Revision",
    "SavedQuery",
    "Schedule",
    "ScheduleError",
    "Snapshot",
    "StandardsReport",
    "Study",
    "Timepoint",
    "TrialDesign",
    "UsdmGraphError",
    "__version__",
    "assemble",
    "draft",
    "minimum_study",
    "resource",
    "saved_queries",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
