"""Prints the progress of a long export."""

import time
from collections.abc import Callable

from usdm_graph.cli.options import tell

_SECONDS = 2


def progress_printer() -> Callable[[float, str], None]:
    """Return a callback that prints at most every few seconds, so that a short job is quiet."""
    last_told = time.monotonic()

    def progress(share: float, step: str) -> None:
        nonlocal last_told
        if share < 1 and time.monotonic() - last_told > _SECONDS:
            last_told = time.monotonic()
            tell(f"[{share:4.0%}] {step}")

    return progress
