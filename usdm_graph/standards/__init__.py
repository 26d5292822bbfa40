"""Compares the criteria of studies with a sponsor's library of standard wording."""

from usdm_graph.standards.library import Library, load_library, read_library
from usdm_graph.standards.report import VERDICTS, StandardsReport, check_wording

__all__ = [
    "VERDICTS",
    "Library",
    "StandardsReport",
    "check_wording",
    "load_library",
    "read_library",
]
