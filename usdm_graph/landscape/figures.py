"""The figures of a landscape, each with the studies that it rests on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import quantiles
from typing import NamedTuple

_UNIT_NAMES = {"{score}": "", "1": "", "a": "years", "mo": "months", "wk": "weeks", "d": "days"}
_UNIT_NAMES |= {"Cel": "°C", "[degF]": "°F", "xULN": "× ULN", "10*9/L": "× 10^9/L"}


class Member(NamedTuple):
    """What one study adds to a figure."""

    id: str
    study: str
    value: float | None = None
    text: str = ""
    """The study's own words, such as the criterion that a value was read from."""


class Spread(NamedTuple):
    min: float
    q1: float
    median: float
    q3: float
    max: float


class Figure(NamedTuple):
    """A count of studies, or the spread of one value over them. No study is in it twice."""

    key: str
    """It tells the figure from all others, and is the same in every landscape."""
    name: str
    members: Sequence[Member]
    facts: Mapping[str, str] = {}
    """What the figure is about, for programs: a threshold's measure, a site's city, the unit."""
    time_frames: Sequence[Figure] = ()

    @property
    def unit(self) -> str:
        return self.facts.get("unit", "")

    @property
    def spread(self) -> Spread | None:
        """The quartiles are interpolated, as by a spreadsheet's QUARTILE."""
        if self.members[0].value is None:
            return None
        values = [each.value for each in self.members if each.value is not None]
        middle = quantiles(values, method="inclusive") if values[1:] else values * 3
        return Spread(*(round(each, 9) for each in (min(values), *middle, max(values))))


class Section(NamedTuple):
    key: str
    title: str
    note: str
    figures: Sequence[Figure]

    @property
    def studies(self) -> int:
        """The number of studies that are in at least one of the figures."""
        return len({member.id for figure in self.figures for member in figure.members})


def shown(value: float, unit: str = "") -> str:
    """A value for people, with two decimals at most unless it is small."""
    number = f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{number} {unit_name(unit)}".strip()


def unit_name(unit: str) -> str:
    """A UCUM code as people write it, such as ``mmHg`` for ``mm[Hg]``."""
    return _UNIT_NAMES.get(unit, unit.translate(str.maketrans("*", "^", "[]{}")))
