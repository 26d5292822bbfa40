"""Where the marks of a box plot go, in percent of the chart's width."""

from collections.abc import Sequence
from math import log10

from usdm_graph.landscape.figures import Figure, shown

_MAX_POWERS = 6


class Scale:
    """An axis that holds all values of some figures, and the marked study's."""

    def __init__(self, figures: Sequence[Figure], own: float | None, is_logarithmic: bool) -> None:
        values = [each.value or 0 for figure in figures for each in figure.members]
        values += [] if own is None else [own]
        self._low, self._high = min(values, default=0), max(values, default=0)
        self.is_point = self._low == self._high
        self.is_logarithmic = is_logarithmic and self._low >= 0 and self._high > 30 * self._low + 30

    def at(self, value: float) -> str:
        return f"{self._percent(value):.1f}%"

    def width(self, start: float, end: float) -> str:
        return f"{self._percent(end) - self._percent(start):.1f}%"

    def ticks(self) -> list[tuple[str, str, str]]:
        """The place, the label and the text anchor of each tick."""
        powers = [10**each for each in range(1, _MAX_POWERS)] if self.is_logarithmic else []
        inner = [(self.at(p), shown(p), "middle") for p in powers if 12 < self._percent(p) < 78]
        return [("0", shown(self._low), "start"), *inner, ("100%", shown(self._high), "end")]

    def _percent(self, value: float) -> float:
        low, high, at = (
            log10(1 + each) if self.is_logarithmic else each
            for each in (self._low, self._high, value)
        )
        # The margins leave room for the marks at both ends.
        return 2 + 96 * (at - low) / (high - low)
