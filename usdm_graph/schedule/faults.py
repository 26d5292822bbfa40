"""The faults found while expanding a schedule, each with the object that it concerns."""

from typing import Literal, NamedTuple

from usdm_graph.common.diagnostics import Severity
from usdm_graph.common.errors import ScheduleError
from usdm_graph.document.nodes import Node

FaultKind = Literal[
    # Of a design
    "no-timeline",
    "no-main-timeline",
    "other-designs",
    # Of a timeline
    "no-instances",
    "no-entry",
    "no-anchor",
    "too-long",
    "out-of-range",
    # Of an instance
    "dangling-way",
    "unreached",
    "no-timing",
    "second-anchor",
    "endless-cycle",
    "timeless-cycle",
    "bounded-cycle",
    "no-default",
    "follows-default",
    # Of an instance or an activity
    "dangling-reference",
    "nested-in-a-loop",
    # Of a timing
    "places-nothing",
    "second-timing",
    "no-type",
    "no-target",
    "untimed-target",
    "timing-loop",
    "no-duration",
    "signed-duration",
]


class Fault(NamedTuple):
    """An error stops the expansion. A warning was worked around, and info is only a note."""

    kind: FaultKind
    severity: Severity
    message: str
    node: Node
    """The object at fault, which is the document's own dict."""
    attribute: str | None = None
    """The attribute to edit, if one attribute is at fault."""
    others: tuple[Node, ...] = ()
    """Further objects with the same fault, such as the other timings of a loop."""


class FaultError(ScheduleError):
    """A fault that cannot be worked around."""

    def __str__(self) -> str:
        return self.fault.message

    @property
    def fault(self) -> Fault:
        fault: Fault = self.args[0]
        return fault


def fatal(
    kind: FaultKind,
    message: str,
    node: Node,
    attribute: str | None = None,
    others: tuple[Node, ...] = (),
) -> FaultError:
    return FaultError(Fault(kind, "error", message, node, attribute, others))
