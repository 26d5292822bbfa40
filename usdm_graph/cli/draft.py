"""`draft`: a workbook to review, from a protocol document."""

import sys
from pathlib import Path

import click

import usdm_graph
from usdm_graph.cli.options import FILE, tell
from usdm_graph.document.wording import counted

_PAGES_PER_REPORT = 25


def _checked_pages(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    from usdm_graph.formats.protocol_files import parse_pages

    try:
        if text is not None:
            parse_pages(text)
    except usdm_graph.InputError as error:
        raise click.BadParameter(str(error)) from None
    return text


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        click.echo(f"\rRead {done} of {total} pages.", err=True, nl=done == total)
    elif total > _PAGES_PER_REPORT and (done == total or done % _PAGES_PER_REPORT == 0):
        tell(f"Read {done} of {total} pages.")


@click.command()
@click.argument("source", metavar="PROTOCOL", type=click.Path(True, dir_okay=False, path_type=Path))
@click.argument("target", metavar="OUT.xlsx", type=FILE)
@click.option(
    "--pages",
    metavar="A-B",
    callback=_checked_pages,
    help="The pages of the schedule of activities, counted from the file's first page.",
)
def draft(source: Path, target: Path, pages: str | None) -> None:
    """Draft a workbook from a protocol's PDF or Word file."""
    from usdm_graph.authoring.draft_workbook import check_target

    check_target(target)
    made = usdm_graph.draft(source, pages=pages, progress=_show_progress)
    made.save(target)
    for line in made.found:
        tell(f"found: {line}")
    for line in made.remarks:
        tell(f"note: {line}")
    doubts, gaps = counted(len(made.doubtful), "doubt"), counted(len(made.missing), "thing")
    tell(f"Wrote the draft {target}. Its first sheet lists {doubts}, and {gaps} still to be typed.")
