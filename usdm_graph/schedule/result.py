"""An expanded schedule, and the formats that it is written in."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, write_table
from usdm_graph.document.days import elapsed_words
from usdm_graph.schedule.timepoints import Timepoint

if TYPE_CHECKING:
    import pandas

SCHEDULE_FORMATS = ("table", "csv", "xlsx", "ics", "json")


class Schedule:
    """Timepoints in order of time. Get one from `Study.expand`."""

    def __init__(
        self, study: str, timepoints: Iterable[Timepoint], diagnostics: Iterable[Diagnostic]
    ) -> None:
        self._study = study
        self.timepoints = tuple(timepoints)
        self.diagnostics = tuple(diagnostics)
        """Notes on the branches taken, the cycles cut short and the faults worked around."""

    def __iter__(self) -> Iterator[Timepoint]:
        return iter(self.timepoints)

    def __len__(self) -> int:
        return len(self.timepoints)

    def __repr__(self) -> str:
        return f"<Schedule of {self._study!r}: {len(self)} timepoints>"

    def to_pandas(self) -> pandas.DataFrame:
        """One row for each timepoint, with its fields as columns. Dates are timestamps."""
        try:
            import pandas
        except ImportError:
            raise OutputError("to_pandas needs pandas: pip install 'usdm-graph[pandas]'") from None
        frame = pandas.DataFrame([tuple(each) for each in self], columns=list(Timepoint._fields))
        for column in ("date", "earliest_date", "latest_date"):
            frame[column] = pandas.to_datetime(frame[column])
        return frame.astype(dict.fromkeys(("offset_days", "earliest_days", "latest_days"), float))

    def serialize(self, format: str, *, raw: bool = False) -> bytes:
        """As ``table``, ``csv``, ``xlsx``, ``ics`` or ``json``. `raw` leaves CSV unguarded."""
        if format == "json":
            return indented_json([_json_object(each) for each in self])
        if format == "ics":
            from usdm_graph.schedule.ical import to_icalendar

            return to_icalendar(self._study, self.timepoints)
        if format == "table":
            return write_table(self._overview(), format)
        if format in SCHEDULE_FORMATS:
            rows = [_flat(each) for each in self]
            return write_table(Table(Timepoint._fields, rows, "Schedule"), format, raw=raw)
        known = ", ".join(SCHEDULE_FORMATS)
        raise OutputError(f"cannot write a schedule as {format!r}; the formats are {known}")

    def _overview(self) -> Table:
        """A table narrow enough for a terminal. Empty columns are left out."""
        repeats = any(each.cycle > 1 for each in self)
        columns: dict[str, list[Any]] = {
            "Day": [_day_and_time(each.offset_days) for each in self],
            "Date": [each.date for each in self],
            "Timepoint": [f"{e.parent} > {e.name}" if e.parent else e.name for e in self],
            "Cycle": [each.cycle if repeats else None for each in self],
            "Earliest": [e.earliest_date or _day_and_time(e.earliest_days) for e in self],
            "Latest": [e.latest_date or _day_and_time(e.latest_days) for e in self],
            "Epoch": [each.epoch for each in self],
            "Encounter": [each.encounter for each in self],
            "Activities": ["; ".join(each.activities) for each in self],
        }
        shown = {title: cells for title, cells in columns.items() if any(cells)}
        return Table(list(shown), list(zip(*shown.values(), strict=True)))


def _json_object(timepoint: Timepoint) -> dict[str, Any]:
    return {
        key: value.isoformat() if isinstance(value, datetime.date) else value
        for key, value in timepoint._asdict().items()
    }


def _flat(timepoint: Timepoint) -> list[Any]:
    return ["; ".join(value) if isinstance(value, tuple) else value for value in timepoint]


def _day_and_time(days: float | None) -> str | None:
    """The nearest day and the time from it, such as ``14 -15 min``."""
    if days is None:
        return None
    day = round(days)
    rest = elapsed_words(days - day).replace("−", "-")
    return str(day) if rest == "0" else f"{day} {rest}"
