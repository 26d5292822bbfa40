"""Warnings and progress bars for work that the user did not ask for, such as reindexing."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def notify(message: str) -> None:
    """Log a warning to the logger ``usdm_graph``. By default it goes to standard error."""
    import logging

    logging.getLogger("usdm_graph").warning(message)


def with_progress(items: Sequence[T], label: str) -> Iterator[T]:
    """Yield the items, with a progress bar if standard error is a terminal."""
    if len(items) < 2 or not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    import click

    with click.progressbar(items, label=label, file=sys.stderr, show_pos=True) as bar:
        yield from bar
