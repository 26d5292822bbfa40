"""`fix`: the changes that cannot alter a study's meaning."""

from pathlib import Path

import click

from usdm_graph import Study
from usdm_graph.cli.options import FILE, tell, tell_diagnostics
from usdm_graph.common.tables import printable
from usdm_graph.document.wording import counted
from usdm_graph.formats.any_format import WORKBOOK_FORMATS


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
def fix(source: Path, target: Path) -> None:
    """Mend what breaks a rule, where that cannot alter the meaning, and list each change.

    The extensions name the formats, as for `convert`.
    """
    study = Study.load(source)
    is_workbook = source.suffix.lower().removeprefix(".") in WORKBOOK_FORMATS
    if is_workbook and target.exists() and target.samefile(source):
        raise click.UsageError("a new export would replace your own workbook; name another OUT")
    fixed = study.fix()
    written = ", ".join(map(str, fixed.study.save(target)))
    for each in fixed.fixes:
        click.echo(printable(str(each)))
    has_errors = tell_diagnostics(study.diagnostics)
    tell(f"Wrote {written} with {counted(len(fixed.fixes), 'change')}.")
    raise SystemExit(1 if has_errors else 0)
