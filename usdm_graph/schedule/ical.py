"""Timepoints as iCalendar events."""

import uuid
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime

from icalendar import Calendar, Event, vText

from usdm_graph.common.errors import OutputError
from usdm_graph.common.namespaces import UG
from usdm_graph.common.tables import printable
from usdm_graph.common.version import VERSION
from usdm_graph.schedule.timepoints import Timepoint

_ESCAPES = str.maketrans({"\\": r"\\", ";": r"\;", ",": r"\,", "\n": r"\n"})


class _Text(vText):
    """Unlike `vText`, this keeps a backslash before N, and makes control characters visible."""

    def to_ical(self) -> bytes:
        return printable(self.replace("\r\n", "\n")).translate(_ESCAPES).encode()


def to_icalendar(study: str, timepoints: Sequence[Timepoint]) -> bytes:
    """Write an event for each timepoint. It lasts all day unless the dates have a time."""
    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", f"-//usdm-graph//{VERSION}//EN")
    now = datetime.now(UTC)
    occurrences: Counter[str] = Counter()
    for timepoint in timepoints:
        if timepoint.date is None:
            raise OutputError("a calendar needs dates; give the anchor's date as the start")
        occurrences[timepoint.id] += 1
        # The same schedule gives the same ids, so importing it twice doubles no event.
        identity = ascii((study, timepoints[0].date, timepoint.id, occurrences[timepoint.id]))
        event = Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_URL, UG + identity)))
        event.add("dtstamp", now)
        event.add("dtstart", _in_utc_if_zoned(timepoint.date))
        event.add("summary", _Text(_summary(study, timepoint)))
        event.add("description", _Text(_description(timepoint)))
        calendar.add_component(event)
    content: bytes = calendar.to_ical()
    return content


def _in_utc_if_zoned(moment: date) -> date:
    if not (isinstance(moment, datetime) and moment.tzinfo):
        return moment
    try:
        return moment.astimezone(UTC)
    except OverflowError:
        raise OutputError(f"in UTC, {moment} lies beyond the years 1 to 9999") from None


def _summary(study: str, timepoint: Timepoint) -> str:
    summary = f"{study}: {timepoint.label or timepoint.name}"
    return f"{summary} (cycle {timepoint.cycle})" if timepoint.cycle > 1 else summary


def _description(timepoint: Timepoint) -> str:
    facts = {
        "Part of": timepoint.parent,
        "Epoch": timepoint.epoch,
        "Encounter": timepoint.encounter,
        "Earliest": timepoint.earliest_date,
        "Latest": timepoint.latest_date,
        "Activities": "; ".join(timepoint.activities),
    }
    return "\n".join(f"{title}: {value}" for title, value in facts.items() if value)
