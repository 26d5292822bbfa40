"""Lays out a timeline's visits and epochs along a time axis, for the journey picture."""

from collections.abc import Iterator
from itertools import count, groupby
from typing import NamedTuple

from usdm_graph.document.days import study_day_words
from usdm_graph.document.tree import Item
from usdm_graph.schedule.grid import Column, Grid

WIDTH = 1280
"""The picture's width. Every `x`, `start` and `end` lies between 0 and this."""

_MARGIN = 24
_LETTER_WIDTH = 7.2
_LONGEST_LABEL = 22
_MAX_TICKS = 14
_STEPS = (1, 2, 7, 14, 28, 56, 84, 182, 364)


class Stop(NamedTuple):
    """A visit, or the timepoints of one day that have none."""

    label: str
    description: str
    x: float
    start: float
    end: float
    """`start` and `end` mark the visit's window."""
    lane: int
    """Stops in one lane do not overlap."""
    label_x: float


class Band(NamedTuple):
    """An epoch, from its first timepoint to the first of the next."""

    epoch: Item
    label: str
    """As much of the epoch's name as fits."""
    start: float
    end: float


class Journey:
    """A grid's timepoints that have a day. Each cycle is shown once, as in the grid."""

    def __init__(self, grid: Grid) -> None:
        placed = sorted((each for each in grid.columns if each.timepoint), key=_day)
        self.unplaced = [c.instance for c in grid.columns if not (c.timepoint or c.is_decision)]
        self._first = min((_window(each)[0] for each in placed), default=0)
        last = max((_window(each)[1] for each in placed), default=0)
        # The axis runs a little past the last visit, so that the last epoch is visible.
        self._length = (last - self._first) * 1.04
        placed = placed if self._length else []
        self.stops = list(self._stops(placed))
        self.bands = list(self._bands(placed))
        self.ticks = list(self._ticks()) if placed else []
        """Places on the axis, each with its study day."""
        self.lanes = max((each.lane + 1 for each in self.stops), default=0)

    def _x(self, day: float) -> float:
        return round(_MARGIN + (day - self._first) / self._length * (WIDTH - 2 * _MARGIN), 1)

    def _stops(self, placed: list[Column]) -> Iterator[Stop]:
        taken: dict[int, float] = {}
        named: set[Item | None] = set()
        for _, run in groupby(placed, lambda each: (each.visit, study_day_words(_day(each))[0])):
            column, *more = run
            # A visit of several days is named on its first day. Later days show the timepoint.
            name = (
                column.instance if column.visit in named else column.visit or column.instance
            ).shown
            named.add(column.visit)
            label = _cut(name, _LONGEST_LABEL)
            windows = [_window(each) for each in (column, *more)]
            x = self._x(_day(column))
            start, end = self._x(min(windows)[0]), self._x(max(end for _, end in windows))
            half = len(label) * _LETTER_WIDTH / 2
            label_x = round(min(max(x, half), WIDTH - half), 1)
            left, right = min(start, label_x - half), max(end, label_x + half)
            lane = next(each for each in count() if taken.get(each, -1) < left)
            taken[lane] = right + 6
            facts = (f"{name}: day {study_day_words(_day(column))[0]}", column.window)
            yield Stop(label, ", ".join(filter(None, facts)), x, start, end, lane, label_x)

    def _bands(self, placed: list[Column]) -> Iterator[Band]:
        runs = [(epoch, next(run)) for epoch, run in groupby(placed, lambda each: each.epoch)]
        edges = [_MARGIN, *(self._x(_day(first)) for _, first in runs[1:]), WIDTH - _MARGIN]
        for (epoch, _), start, end in zip(runs, edges, edges[1:], strict=False):
            if epoch:
                room = int((end - start - 10) / _LETTER_WIDTH)
                yield Band(epoch, _cut(epoch.shown, room) if room > 3 else "", start, end)

    def _ticks(self) -> Iterator[tuple[float, str]]:
        least = self._length / _MAX_TICKS
        step = next((each for each in _STEPS if each >= least), _STEPS[-1] * -(-least // 364))
        for number in range(int(-(-self._first // step)), int(self._first + self._length) + 1):
            if number * step > self._first + self._length:
                return
            yield self._x(number * step), study_day_words(number * step)[0]


def _day(column: Column) -> float:
    assert column.timepoint
    return column.timepoint.offset_days


def _window(column: Column) -> tuple[float, float]:
    assert column.timepoint
    ends = (column.timepoint.earliest_days, _day(column), column.timepoint.latest_days)
    days = [each for each in ends if each is not None]
    return min(days), max(days)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"
