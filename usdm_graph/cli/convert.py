"""`convert`: one file to another, without a repository."""

from pathlib import Path

import click

from usdm_graph import Study
from usdm_graph.cli.options import FILE, base_option, tell, tell_diagnostics


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@base_option
def convert(source: Path, target: Path, base: str | None) -> None:
    """Convert a study from one file format to another.

    The extensions name the formats: .xlsx .json .ttl .nt .jsonld .rdf .trig .nq,
    and for IN also .xlsm .xls .ods .zip.
    """
    study = Study.load(source, base=base)
    study.save(target)
    has_errors = tell_diagnostics(study.diagnostics)
    tell(f"Wrote {target} from {source} ({study.layout}).")
    raise SystemExit(1 if has_errors else 0)
