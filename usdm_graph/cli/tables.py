"""`tables`: the stored studies as tidy tables."""

from pathlib import Path

import click

from usdm_graph.cli.options import (
    open_for_selection,
    raw_option,
    repo_option,
    selection_options,
    tell,
)
from usdm_graph.cli.progress import progress_printer
from usdm_graph.formats.table_files import TABLE_FORMATS
from usdm_graph.query.selection import Selection


@click.command()
@click.argument(
    "output", metavar="OUT.xlsx|OUT.sqlite|OUT.zip|DIR", type=click.Path(path_type=Path)
)
@click.option(
    "--format",
    type=click.Choice(TABLE_FORMATS),
    help="For a folder or a zip archive: csv, which is the default, or parquet.",
)
@click.option(
    "--queries",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Write a table for each .rq file in this folder, instead of the usual ten.",
)
@selection_options
@raw_option
@repo_option
def tables(
    output: Path,
    format: str | None,
    queries: Path | None,
    selection: Selection,
    raw: bool,
    repo: str,
) -> None:
    """Write the stored studies as tables, for Excel, SQL or pandas.

    The table `columns` describes the columns of the others.
    """
    progress = progress_printer()
    with open_for_selection(repo, selection) as repository:
        warnings = repository.export_tables(
            output, format=format, queries=queries, raw=raw, progress=progress, where=selection
        )
    for warning in warnings:
        tell(f"warning: {warning}")
    tell(f"Wrote the tables to {output}.")
