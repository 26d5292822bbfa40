"""A study's timeline as a subject lives it."""

from usdm_graph.schedule.expander import DEFAULT_CYCLES, expand
from usdm_graph.schedule.timepoints import SCHEDULE_FORMATS, Schedule, Timepoint

__all__ = ["DEFAULT_CYCLES", "SCHEDULE_FORMATS", "Schedule", "Timepoint", "expand"]
