"""`expand`: a study's schedule as a subject lives it."""

from datetime import date
from pathlib import Path

import click

from usdm_graph.cli.options import (
    emit,
    load_study,
    output_option,
    raw_option,
    repo_option,
    tell_diagnostics,
)
from usdm_graph.common.errors import ScheduleError
from usdm_graph.schedule import DEFAULT_CYCLES, SCHEDULE_FORMATS, parse_start


def _start(_: click.Context, __: click.Parameter, text: str | None) -> date | None:
    try:
        return None if text is None else parse_start(text)
    except ScheduleError as error:
        raise click.BadParameter(str(error)) from None


def _decisions(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise click.BadParameter("write it as DECISION=CONDITION")
    return dict(text.split("=", 1) for text in texts)


def _cycles(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> int | dict[str, int]:
    parts = [text.rpartition("=") for text in texts]
    bounds = {name: click.IntRange(min=1)(number) for name, _, number in parts}
    if "" in bounds and len(bounds) > 1:
        raise click.BadParameter("give one number for all cycles, or DECISION=N for each")
    return bounds.get("", bounds)


@click.command()
@click.argument("source", metavar="FILE|STUDY")
@click.option(
    "--start", metavar="DATE", callback=_start, help="The anchor's date, or date and time."
)
@click.option("--design", metavar="NAME", help="Expand this design, not the first.")
@click.option("--timeline", metavar="NAME", help="Expand this timeline, not the main one.")
@click.option(
    "--decide",
    "decisions",
    metavar="DECISION=CONDITION",
    multiple=True,
    callback=_decisions,
    help="Follow this condition, not the default. May be repeated.",
)
@click.option(
    "--cycles",
    metavar="[DECISION=]N",
    multiple=True,
    callback=_cycles,
    help=f"How often a cycle is lived.  [default: {DEFAULT_CYCLES}]",
)
@click.option(
    "--format",
    type=click.Choice(SCHEDULE_FORMATS),
    help="By default the extension of --output, or else table.",
)
@output_option
@raw_option
@repo_option
def expand(
    source: str,
    start: date | None,
    design: str | None,
    timeline: str | None,
    decisions: dict[str, str],
    cycles: int | dict[str, int],
    format: str | None,
    output: Path | None,
    raw: bool,
    repo: str,
) -> None:
    """List a study's schedule as a subject lives it.

    Each timepoint has its day from the anchor, window, epoch, encounter and activities.
    """
    extension = output.suffix.lower().removeprefix(".") if output else None
    format = format or (extension if extension in SCHEDULE_FORMATS else "table")
    if format == "ics" and start is None:
        raise click.UsageError("a calendar needs dates; give the anchor's date with --start")
    study = load_study(source, repo)
    has_errors = tell_diagnostics(each for each in study.diagnostics if each.severity == "error")
    try:
        schedule = study.expand(
            start=start, design=design, timeline=timeline, decisions=decisions, cycles=cycles
        )
    except ScheduleError as error:
        raise ScheduleError(f"{source}: {error}") from None
    emit(schedule.serialize(format, raw=raw), output)
    tell_diagnostics(schedule.diagnostics)
    raise SystemExit(1 if has_errors else 0)
