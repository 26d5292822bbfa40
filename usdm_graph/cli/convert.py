"""`convert`: one file to another, without a repository."""

from pathlib import Path

import click

from usdm_graph import Diagnostic, Study
from usdm_graph.cli.options import FILE, base_option, multi_option, tell, tell_diagnostics


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@base_option
@multi_option
@click.option("--derived", is_flag=True, help="In RDF, add the derived facts.")
def convert(source: Path, target: Path, base: str | None, multi: bool, derived: bool) -> None:
    """Convert a study from one file format to another.

    The extensions name the formats: .xlsx .zip .json .ttl .nt .jsonld .rdf .trig .nq,
    and for IN also .xlsm .xls .ods.
    """
    study = Study.load(source, base=base)
    written = ", ".join(map(str, study.save(target, multi=multi, derived=derived)))
    has_errors = tell_diagnostics(study.diagnostics)
    if misfits := study.misfits:
        where = misfits[0] + (f" and {len(misfits) - 1:,} more" if misfits[1:] else "")
        message = f"unknown to USDM or of the wrong type, and kept so: {where}; see `validate`"
        tell_diagnostics([Diagnostic("warning", message, str(source))])
    tell(f"Wrote {written} from {source} ({study.layout}).")
    raise SystemExit(1 if has_errors else 0)
