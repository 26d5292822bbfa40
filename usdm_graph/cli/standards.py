"""`standards`: the criteria of the stored studies against a library of standard wording."""

from pathlib import Path

import click

from usdm_graph.cli import options
from usdm_graph.query.selection import Selection

_FORMATS = ("text", "json", "csv", "xlsx")


@click.command()
@click.argument("library", type=options.FILE)
@options.selection_options
@click.option("--format", type=click.Choice(_FORMATS), help="By default text, or as --output ends.")
@options.output_option
@options.raw_option
@options.repo_option
def standards(
    library: Path,
    selection: Selection,
    format: str | None,
    output: Path | None,
    raw: bool,
    repo: str,
) -> None:
    """Say whether each criterion is the same as a standard, differs from one, or is like none.

    LIBRARY is a workbook or a CSV file with the columns name and text. A [placeholder] in a text
    takes any value.
    """
    extension = output.suffix.lower().removeprefix(".") if output else ""
    format = format or (extension if extension in _FORMATS else "text")
    with options.open_for_selection(repo, selection) as repository:
        report = repository.standards(library, where=selection)
    for warning in report.warnings:
        options.tell(f"warning: {warning}")
    options.emit(report.serialize(format, raw=raw), output)
