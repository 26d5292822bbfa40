"""`sdtm`: the trial design datasets of a study."""

from pathlib import Path

import click

from usdm_graph import Config
from usdm_graph.cli.config import config_option
from usdm_graph.cli.options import load_study, raw_option, repo_option, tell, tell_diagnostics
from usdm_graph.formats.sdtm import SDTM_FORMATS


@click.command()
@click.argument("name", metavar="FILE|STUDY")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--format",
    type=click.Choice(SDTM_FORMATS),
    default=SDTM_FORMATS[0],
    show_default=True,
    help="SAS XPORT version 5, Dataset-JSON 1.1, CSV, or one workbook.",
)
@click.option("--design", metavar="NAME", help="The design, if the study has several.")
@click.option(
    "--set",
    "settings",
    metavar="PARAMETER=VALUE",
    multiple=True,
    help="A trial summary value, such as SSTDTC=2027-03-01. Repeat it for further values.",
)
@config_option
@raw_option
@repo_option
def sdtm(
    name: str,
    folder: Path,
    format: str,
    design: str | None,
    settings: tuple[str, ...],
    config: Config,
    raw: bool,
    repo: str,
) -> None:
    """Write the SDTM datasets TA, TE, TV, TI and TS into the folder DIR."""
    study = load_study(name, repo, history=True)
    datasets = study.sdtm(format, design=design, parameters=settings, config=config)
    files = datasets.save(folder, raw=raw)
    misread = [each for each in study.diagnostics if each.severity == "error"]
    has_errors = tell_diagnostics([*misread, *datasets.diagnostics])
    tell(f"Wrote {', '.join(each.name for each in files)} to {folder}.")
    raise SystemExit(1 if has_errors else 0)
