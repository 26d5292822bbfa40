"""`landscape`: what the selected studies have in common."""

from pathlib import Path

import click

from usdm_graph.cli import options
from usdm_graph.query.selection import Selection

_FORMATS = ("text", "json", "xlsx")


@click.command()
@click.option("--study", metavar="STUDY", help="Also show where this stored study stands.")
@options.selection_options
@click.option("--format", type=click.Choice(_FORMATS), help="By default text, or as --output ends.")
@click.option("--full", is_flag=True, help="In text, give every figure and name all its studies.")
@options.output_option
@options.repo_option
def landscape(
    study: str | None,
    selection: Selection,
    format: str | None,
    full: bool,
    output: Path | None,
    repo: str,
) -> None:
    """Show how the selected studies did it: sizes, durations, limits, endpoints and places."""
    extension = output.suffix.lower().removeprefix(".") if output else ""
    format = format or (extension if extension in _FORMATS else "text")
    with options.open_for_selection(repo, selection) as repository:
        found = repository.landscape(study=study, where=selection)
    options.emit(found.serialize(format, full=full), output)
