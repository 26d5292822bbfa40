"""The numeric bounds in eligibility criteria, read by rules."""

from usdm_graph.derived.thresholds.measures import Measure, measure_named
from usdm_graph.derived.thresholds.parser import Threshold, read_thresholds
from usdm_graph.derived.thresholds.statements import threshold_statements, thresholds_of

__all__ = [
    "Measure",
    "Threshold",
    "measure_named",
    "read_thresholds",
    "threshold_statements",
    "thresholds_of",
]
