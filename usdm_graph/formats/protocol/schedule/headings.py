"""Takes each column's epoch, visit, time and window from its headings, and guesses none."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from usdm_graph.document.durations import (
    DAY,
    HOUR,
    MINUTE,
    TimeUnit,
    duration_from_days,
    parse_duration,
    time_unit,
)
from usdm_graph.document.planned_times import parse_planned_time
from usdm_graph.document.typed_text import ParseError, plain, quoted
from usdm_graph.document.windows import Window, parse_window
from usdm_graph.formats.protocol.schedule import vocabulary as words
from usdm_graph.formats.protocol.schedule.model import KIND_OF_VISIT, Column, Heading

_UNIT = r"days?|weeks?|wks?|months?|years?|hours?|hrs?|minutes?|mins?"
_NUMBER = r"[-+]? ?(?:\d{1,4}(?:\.\d{1,3})?|\.\d{1,3})(?![\d.]*\d)"
_RANGE = rf"({_NUMBER})(?: ?(?:to|through|thru|-) ?(?:(?:{_UNIT}|[dw]) ?)?({_NUMBER}))?"
_NAMED_TIME = re.compile(
    rf"(?i)(?:\b|(?<=\d))({_UNIT}|(?-i:[DWM]))\.? ?{_RANGE}(?! ?(?:,|and|&|/) ?\d)"
)
_BARE_TIME = re.compile(rf"(?i){_RANGE}(?: ?({_UNIT}|h|d))?(?: ?(pre|post)-? ?dose)?")
_WINDOW = re.compile(
    rf"(?i)[(\[]? ?((?:±|\+ ?/? ?-) ?\d+(?:\.\d+)?"
    r"|(?<=[(\[])[-+]\d+(?: ?(?:/|to|,) ?[-+]\d+)?(?= ?[a-z])"
    r"|(?<=[(\[])(?:-\d+ ?(?:/|to|,) ?)?\+\d+(?:/-\d+)?(?=[)\]]))"
    rf" ?({_UNIT}|[dhw]\b)? ?[)\]]?"
)
_LATER_CYCLE = re.compile(
    r"(?i)\b(?:cycles? ?|C)(?!1(?![\d+]| ?(?:-|to|and|,|&) ?\d))[\dnx≥>]"
    r"|(?:each|all|subsequent|other) cycle"
)
_REMARK = re.compile(r"(?<=\d)(?: ?/ ?[A-Za-z]{2,}| ?\([A-Za-z][^\d)]*\))+$")
_EITHER_WAY = re.compile(r"(?:±|\+ ?/ ?-)(?! ?\d)")
_ENDS_WITH_A_DAY = re.compile(r"(?i)\b(?:days?|d) ?-?\d+ ?$")
_LENGTH = re.compile(rf"(?i)\d+[- ]?({_UNIT})\b(?! ?-?\d)")
_INITIALS = {"M": "month"}


class _Time(NamedTuple):
    unit: TimeUnit
    first: float
    last: float | None
    label: str


def read_headings(columns: Sequence[Column]) -> None:
    """Fill in what the columns' headings say."""
    times = [_read_column(column) for column in columns]
    has_day_zero = any(t.unit is DAY and t.first == 0 for each in times for t in each)
    has_days = any(t.unit.seconds >= DAY.seconds for each in times for t in each)
    for column, own in zip(columns, times, strict=True):
        with suppress(ParseError):
            _place(column, own, has_day_zero=has_day_zero, has_days=has_days)
    _drop_restarts(columns)
    for column in columns:
        _add_window_of_row(column)
        if column.days is None and not column.doubts:
            column.doubts.append("its heading gives no day from the start, so it has no timing")


def _read_column(column: Column) -> list[_Time]:
    times: list[_Time] = []
    names: list[str] = []
    inherited: TimeUnit | None = None
    headings = [h for h in column.headings if not words.WHOLE_STUDY.fullmatch(h.text.words)]
    for at, heading in enumerate(headings):
        text, label = plain(heading.text.words), heading.row_label
        unit = _unit_in(label)
        if label == KIND_OF_VISIT or words.PLACE_ROW.search(label):
            continue
        if words.WINDOW_ROW.search(label) and _is_window(text, label):
            # The label "Window (± days)" gives its bare numbers their sign and their unit.
            sign = "±" if _EITHER_WAY.search(label) and text[:1].isdigit() else ""
            _set_window(column, sign + text, unit or _unit_in(_EITHER_WAY.sub("", label)))
        elif words.LENGTH_ROW.search(label):
            continue
        elif _is_epoch(heading, at, len(headings)) and not column.epoch:
            column.epoch = _WINDOW.sub("", heading.text.words).strip()
            times += [] if heading.is_shared else _times_in(text, None)
        elif not (heading.is_shared and _names_a_unit(text)):
            name, own = _read_visit(column, text, label, unit or inherited)
            names += [name] if name else []
            times += own
        # A heading such as "Study day" above several columns gives their numbers a unit.
        inherited = _unit_in(text) if _names_a_unit(text) else inherited
    column.time = ", ".join(dict.fromkeys(time.label for time in times))
    column.visit = ", ".join(dict.fromkeys(names))
    if times and _LATER_CYCLE.search(f"{column.epoch}, {column.visit}"):
        column.doubts.append(f"{quoted(column.time)} counts within a cycle, so it has no timing")
        return []
    return times


def _names_a_unit(text: str) -> bool:
    return bool(_unit_in(text)) and not re.search(r"\d", text)


def _read_visit(
    column: Column, text: str, label: str, unit: TimeUnit | None
) -> tuple[str, list[_Time]]:
    """Return the part of a heading that names the visit, and the times in it."""
    if not _unit_in(label):
        if words.CYCLE_ROW.search(label) and re.match(r"\d|[XxNn]\b", text):
            return f"Cycle {text}", []
        if words.VISIT_ROW.search(label) and text[:1].isdigit() and not _LENGTH.match(text):
            text, unit = f"Visit {text}", None
    window = None if words.RELATIVE.search(_WINDOW.split(text)[-1]) else _WINDOW.search(text)
    before = text[: window.start()] if window else ""
    if window:
        # In "(Day 90 ± 7)", the bracket after the window closes the day's.
        closing = ")" if window[0].endswith(")") and "(" not in window[0] else ""
        text = " ".join(f"{before.rstrip()}{closing} {text[window.end() :]}".split())
    if words.TIMEPOINT_ROW.search(label) and (length := _LENGTH.search(text)):
        # The timepoint "6 weeks" is Week 6, but "7 days" may be Day 7 or Day 8.
        own = time_unit(length[1])
        unit = own if own and own.seconds > DAY.seconds else unit
    times = _times_in(text, unit)
    if window:
        # "Week 4 ±3" does not say whether it means days or weeks.
        is_in_days = [time.unit for time in times] == [DAY] or _ENDS_WITH_A_DAY.search(before)
        _set_window(column, f"{window[1]} {window[2] or ''}", DAY if is_in_days else None)
    is_only_a_time = times and (_BARE_TIME.fullmatch(text) or _NAMED_TIME.fullmatch(text))
    return "" if is_only_a_time else text, times


def _is_window(text: str, label: str) -> bool:
    """The cells of the row ``Window (days)`` are windows, unlike those of ``Day (window)``."""
    window, time = words.WINDOW_ROW.search(label), words.TIME.search(label)
    is_window_first = not time or (window and window.start() < time.start())
    return bool(is_window_first) or text.startswith(("±", "+"))


def _is_epoch(heading: Heading, at: int, count: int) -> bool:
    text, label = heading.text.words, heading.row_label
    if words.EPOCH_ROW.search(label) and not _unit_in(label):
        return not _BARE_TIME.fullmatch(plain(text))
    if re.match(r"(?i)(?:study )?(?:visit|cycle|day|week|month)s?\b", text):
        return False
    # "6-Month Follow-up" in a row of visits names one visit.
    is_dated = words.VISIT_ROW.search(label) and _LENGTH.search(text)
    if (is_dated or _NAMED_TIME.search(plain(text))) and not heading.is_shared:
        return False
    is_visit = re.search(r"(?i)\b(?:end of|visit|discontinuation|termination)\b", text)
    if words.EPOCH.search(text) and at < 2 and (heading.is_shared or not is_visit):
        return True
    return not at and count > 1 and heading.is_shared and not re.search(r"\d", text)


def _unit_in(label: str) -> TimeUnit | None:
    """The unit that a row's label names. One in brackets decides, as in ``Week (days)``."""
    found = re.findall(
        rf"(?i)\b({_UNIT}|(?<=\()[hd](?=\)))\b", re.sub(r"\([^)]*[\d±][^)]*\)", "", label)
    )
    return time_unit(found[-1]) if found else None


def _times_in(text: str, unit: TimeUnit | None) -> list[_Time]:
    if words.RELATIVE.search(text):
        return []
    if bare := _BARE_TIME.fullmatch(_REMARK.sub("", text).strip("() ")):
        own = time_unit(bare[3]) if bare[3] else unit
        # "14 days" is a length of time unless its row says that it is a study day.
        if not own or (bare[3] and own not in (unit, HOUR, MINUTE)):
            return []
        sign = "-" if (bare[4] or "").lower() == "pre" and bare[1][0] != "-" else ""
        return [_time(own, sign + bare[1], bare[2])]
    found = [
        (time_unit(_INITIALS.get(each[1], each[1])), each) for each in _NAMED_TIME.finditer(text)
    ]
    times = [_time(own, each[2], each[3]) for own, each in found if own]
    return times if len({time.unit for time in times}) == len(times) else []


def _time(unit: TimeUnit, first: str, last: str | None) -> _Time:
    start, end = (float(each.replace(" ", "")) if each else None for each in (first, last))
    label = f"{unit.name[:-1].capitalize()} {start:g}" + ("" if end is None else f" to {end:g}")
    return _Time(unit, start or 0, end, label)


def _set_window(column: Column, text: str, unit: TimeUnit | None) -> None:
    text = text.strip("()[] ")
    if not re.search(r"[1-9]", text):
        return
    has_unit = re.search(r"(?i)\d ?[a-z]+\.?$", text)
    window: Window | None = None
    with suppress(ParseError):
        window = parse_window(text if has_unit or not unit else f"{text} {unit.name}")
    if window:
        column.window = window
    else:
        column.doubts.append(f"{quoted(text)} cannot be read as a window with a unit")


def _add_window_of_row(column: Column) -> None:
    """A row's label, such as ``Week (±3 days)``, may give one window for all later visits."""
    for heading in column.headings:
        label = plain(heading.row_label)
        found = _WINDOW.search(label) if _unit_in(label) else None
        if found and found[2] and not column.window and (column.days or 0) > 0:
            _set_window(column, f"{found[1]} {found[2]}", None)


def _place(column: Column, times: list[_Time], *, has_day_zero: bool, has_days: bool) -> None:
    dates = sorted(
        (t for t in times if t.unit.seconds >= DAY.seconds), key=lambda t: t.unit.seconds
    )
    clock = next((t for t in times if t.unit.seconds < DAY.seconds), None)
    time = dates[0] if dates else None if has_days else clock
    if not time:
        return
    # Where the table has a Day 0, that day is the anchor, which is otherwise Day 1.
    ends = [each for each in (time.first, time.last) if each is not None]
    ends = [each + (has_day_zero and time.unit is DAY and each >= 0) for each in ends]
    planned = parse_planned_time(" to ".join(f"{each:g}" for each in ends), time.unit)
    column.days, column.distance = planned.days, parse_duration(planned.distance)
    if dates and clock and time.unit is DAY and 0 <= abs(clock.first * clock.unit.days) < 1:
        column.days += clock.first * clock.unit.days
        column.distance = duration_from_days(abs(column.days))
    elif planned.window and not column.window:
        column.window = parse_window(planned.window)
        if time.first >= 0:
            message = "is read as one visit with a window, though it may mean each day"
            column.doubts.append(f"{quoted(column.time)} {message}")


def _drop_restarts(columns: Sequence[Column]) -> None:
    """Remove the times of an epoch in which the count starts again, as in a crossover study."""
    latest: Column | None = None
    restarted: set[str] = set()
    for column in columns:
        if column.days is None:
            continue
        if latest and latest.days is not None:
            is_new_epoch = column.epoch != latest.epoch
            is_repeat = column.days == latest.days and is_new_epoch and "," not in column.time
            is_repeat = is_repeat and column.epoch.rstrip("0123456789") == latest.epoch.rstrip(
                "0123456789"
            )
            if (
                (column.days < latest.days and latest.days >= 0)
                or is_repeat
                or column.epoch in restarted
            ):
                restarted |= {column.epoch} if is_new_epoch or not column.epoch else set()
                column.days, column.distance = None, ""
                column.doubts.append(
                    f"the count starts again at {quoted(column.time)}, so it has no timing"
                )
                continue
        latest = column
