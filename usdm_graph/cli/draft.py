"""`draft`: a workbook to review, from a protocol document."""

import re
import sys
from pathlib import Path

import click

from usdm_graph.authoring.drafting import draft_study
from usdm_graph.cli.options import FILE, tell

_PAGES_PER_REPORT = 25


def _page_range(_: click.Context, __: click.Parameter, text: str | None) -> range | None:
    if text is None:
        return None
    found = re.fullmatch(r" *([0-9]{1,6}) *(?:[-–] *([0-9]{1,6}) *)?", text)
    pages = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not pages or not pages.start:
        raise click.BadParameter(f"{text!r} is no range of pages such as 12-15")
    return pages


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
    callback=_page_range,
    help="The pages of the schedule of activities, counted from the file's first page.",
)
def draft(source: Path, target: Path, pages: range | None) -> None:
    """Draft a workbook from a protocol's PDF or Word file."""
    made = draft_study(source.read_bytes(), source.name, pages=pages, progress=_show_progress)
    made.study.save(target)
    tell(f"Wrote {target} from {source}.")
