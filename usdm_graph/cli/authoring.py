"""`new` and `assemble`: studies that start from a few facts."""

from pathlib import Path

import click

from usdm_graph import authoring
from usdm_graph.cli.options import FILE, emit, tell, tell_diagnostics


@click.command()
@click.argument("target", metavar="[OUT]", type=FILE, required=False)
@click.option("--title", required=True, help="The official title.")
@click.option("--identifier", required=True, help="The sponsor's number for the study.")
@click.option("--version", default="1", show_default=True, help="The study's version.")
@click.option("--sponsor", default="Sponsor", show_default=True, help="The sponsor's name.")
def new(target: Path | None, title: str, identifier: str, version: str, sponsor: str) -> None:
    """Write a minimum study.

    The extension of OUT names the format. Without OUT, JSON goes to standard output.
    """
    study = authoring.minimum_study(title, identifier, version, sponsor=sponsor)
    if target is None:
        emit(study.serialize("json"))
    else:
        study.save(target)
        tell(f"Wrote {target}.")


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@click.option("--system-name", help="The program to name as the study's maker.")
@click.option("--system-version", help="That program's version.")
def assemble(
    source: Path, target: Path, system_name: str | None, system_version: str | None
) -> None:
    """Make a study from a short description in JSON.

    The extension of OUT names the format: .xlsx .json .ttl .nt .jsonld .rdf .trig .nq
    """
    study = authoring.assemble(source, system_name=system_name, system_version=system_version)
    study.save(target)
    tell_diagnostics(study.diagnostics)
    tell(f"Wrote {target} from {source}.")
