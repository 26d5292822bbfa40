"""`template`: a blank workbook."""

from pathlib import Path

import click

from usdm_graph.cli.options import FILE, tell
from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import write_file
from usdm_graph.formats.excel.writing import blank_template


@click.command()
@click.argument("target", metavar="OUT.xlsx", type=FILE)
def template(target: Path) -> None:
    """Write a blank workbook, with drop-downs and a hint on each column."""
    if target.suffix.lower() != ".xlsx":
        raise OutputError(f"{target}: a template is a workbook, so its name should end in .xlsx")
    write_file(target, blank_template())
    tell(f"Wrote {target}. Its first sheet says how to fill it in.")
