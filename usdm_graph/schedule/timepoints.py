"""One row of an expanded schedule."""

import datetime
from typing import NamedTuple

from usdm_graph.document.nodes import Node


class Timepoint(NamedTuple):
    """One occurrence of a scheduled activity instance. Days count from the anchor, which is 0."""

    name: str
    label: str | None
    id: str
    timeline: str
    main: bool
    """Whether `timeline` is the design's main one."""
    parent: str | None
    """The timepoint that runs this one's timeline as a sub-timeline."""
    cycle: int
    offset_days: float
    earliest_days: float | None
    latest_days: float | None
    window: str | None
    """The window's label, or its bounds in words if the label has other numbers."""
    epoch: str | None
    encounter: str | None
    activities: tuple[str, ...]
    date: datetime.date | None
    """None without a start; a datetime if the start is one."""
    earliest_date: datetime.date | None
    latest_date: datetime.date | None


class Occurrence(NamedTuple):
    """A timepoint with the objects of the document that it comes from."""

    timepoint: Timepoint
    timeline: Node
    instance: Node
    timing: Node | None
    epoch: Node | None
    encounter: Node | None
    activities: tuple[Node, ...]
    parent: "Occurrence | None"
