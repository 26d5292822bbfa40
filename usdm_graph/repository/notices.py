"""Telling of work that a repository does by itself, in the middle of whatever it was asked."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def notify(message: str) -> None:
    """A warning of the logger ``usdm_graph``, which goes to standard error unless it is set up."""
    import logging

    logging.getLogger("usdm_graph").warning(message)


def with_progress(items: Sequence[T], label: str) -> Iterator[T]:
    """The items, with a progress bar if standard error is a terminal."""
    if len(items) < 2 or not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    import click

    with click.progressbar(items, label=label, file=sys.stderr, show_pos=True) as bar:
        yield from bar


def counted(studies: int) -> str:
    return "1 study" if studies == 1 else f"{studies:,} studies"
