"""Expands a study's timelines into dated timepoints, and lays them out as a grid."""

from usdm_graph.schedule.clock import parse_start
from usdm_graph.schedule.expander import DEFAULT_CYCLES, Expansion, expand, expand_design
from usdm_graph.schedule.faults import Fault, FaultKind
from usdm_graph.schedule.result import SCHEDULE_FORMATS, Schedule
from usdm_graph.schedule.timepoints import Occurrence, Timepoint

__all__ = [
    "DEFAULT_CYCLES",
    "SCHEDULE_FORMATS",
    "Expansion",
    "Fault",
    "FaultKind",
    "Occurrence",
    "Schedule",
    "Timepoint",
    "expand",
    "expand_design",
    "parse_start",
]
