"""Reads the table of measures, finds a measure by any spelling, and converts its values."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from usdm_graph.common.errors import NotFoundError
from usdm_graph.derived.thresholds.units import NORMAL_LIMITS, ratio
from usdm_graph.document.typed_text import nearest, plain, quoted

_TABLE = Path(__file__).with_name("measures.txt")
SCORE = "{score}"


class Measure(NamedTuple):
    """A row of ``measures.txt``, whose heading explains the columns."""

    name: str
    code: str
    unit: str
    least: float
    most: float
    is_bare: bool
    is_graded: bool
    other_units: tuple[tuple[str, float | None, float], ...]
    """Each has its factor and offset."""
    spellings: tuple[str, ...]
    better: str = ""
    """Which values are the healthier ones: "higher", "lower", or "" if that is not known."""

    def fits(self, unit: str) -> bool:
        """Whether the measure can be given in `unit`."""
        if unit in NORMAL_LIMITS:
            return self.unit not in (SCORE, "a", "")
        if unit in ("", SCORE):
            return not unit or self.unit in (SCORE, "")
        return any(ratio(unit, each[0]) for each in ((self.unit,), *self.other_units))

    def standard_value(self, value: float, unit: str) -> float | None:
        """The value in the standard unit, if the conversion is certain and the result plausible."""
        result = None
        if scale := ratio(unit, self.unit) if unit else float(self.is_bare):
            result = float(f"{value * scale:.6g}")
        else:
            for other, factor, offset in self.other_units:
                if factor and (scale := ratio(unit, other)):
                    result = float(f"{value * scale * factor + offset:.4g}")
        return result if result is not None and self.least <= result <= self.most else None


def spelling_key(spelling: str) -> str:
    return re.sub(r"[\s?-]", "", spelling.lower())


@cache
def all_measures() -> tuple[Measure, ...]:
    rows = re.sub(r"\n +", " ", _TABLE.read_text(encoding="utf-8")).splitlines()
    return tuple(_measure(row) for row in rows if row and not row.startswith("#"))


def _measure(row: str) -> Measure:
    name, code, unit, values, units, spellings = (cell.strip() for cell in row.split("|"))
    least, most, *flags = values.split()
    others = tuple(
        (other, float(numbers[0]) if numbers else None, float(numbers[1]) if numbers[1:] else 0.0)
        for other, *numbers in map(str.split, filter(None, units.split(", ")))
    )
    names = (name, *filter(None, spellings.split(", ")))
    is_graded = "grades" in flags
    is_bare = is_graded or "bare" in flags
    better = next((each for each in flags if each in ("higher", "lower")), "")
    limits = float(least), float(most)
    return Measure(name, code, unit, *limits, is_bare, is_graded, others, names, better)


@cache
def measures_by_key() -> dict[str, Measure]:
    return {spelling_key(name): each for each in all_measures() for name in each.spellings}


def measure_named(name: str) -> Measure:
    """The measure with this spelling or NCI code. An unknown name raises NotFoundError."""
    key = spelling_key(plain(name))
    shorter = re.sub(r"^(?:serum|plasma|blood)|(?:score|level|count|class)s?$", "", key)
    coded = (each for each in all_measures() if key and each.code.lower() == key)
    if found := measures_by_key().get(key) or measures_by_key().get(shorter) or next(coded, None):
        return found
    known = (spelling.rstrip("?") for each in all_measures() for spelling in each.spellings)
    raise NotFoundError(f"no measure is called {quoted(name)}{nearest(name, known)}")
