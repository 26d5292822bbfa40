"""What the commands that write Word files share."""

import click

from usdm_graph import Diagnostic
from usdm_graph.cli.options import FILE, tell

template_option = click.option(
    "--template", type=FILE, help="For a .docx, take the styles of this .docx or .dotx file."
)


def tell_remark(remark: Diagnostic) -> None:
    tell(str(remark))
