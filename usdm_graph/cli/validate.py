"""`validate` and `shapes`: the conformance rules, run by us or by another engine."""

from pathlib import Path

import click

from usdm_graph.cli.options import (
    FILE,
    emit,
    load_study,
    output_option,
    raw_option,
    repo_option,
    tell,
)
from usdm_graph.errors import UsdmGraphError
from usdm_graph.reports.formats import REPORT_FORMATS, write_reports
from usdm_graph.validation import ENGINES, data_graph_turtle, shapes_turtle

_FORMAT_OF_SUFFIX = {f".{name}": name for name in REPORT_FORMATS} | {".ttl": "turtle"}


@click.command()
@click.argument("studies", metavar="FILE|STUDY...", nargs=-1, required=True)
@click.option(
    "--format",
    type=click.Choice(REPORT_FORMATS),
    help="By default what the extension of --output names, else text.",
)
@output_option
@click.option(
    "--engine",
    type=click.Choice(ENGINES),
    default=ENGINES[0],
    show_default=True,
    help="pyshacl is the reference, and much slower.",
)
@click.option("--shapes", type=FILE, multiple=True, help="Also run the SHACL shapes in this file.")
@click.option(
    "--rule",
    "rules",
    metavar="ID",
    multiple=True,
    help="Run only this rule, such as DDF00006. Repeat it, or separate ids by commas.",
)
@raw_option
@repo_option
def validate(
    studies: tuple[str, ...],
    format: str | None,
    output: Path | None,
    engine: str,
    shapes: tuple[Path, ...],
    rules: tuple[str, ...],
    raw: bool,
    repo: str,
) -> None:
    """Check studies against the conformance rules.

    An input that cannot be read is named, and the others are still checked.
    """
    ids = [id.strip() for each in rules for id in each.split(",")]
    reports = []
    for name in studies:
        try:
            study = load_study(name, repo)
        except UsdmGraphError as error:
            tell(f"Error: {error}")
        else:
            reports.append(study.validate(engine=engine, shapes=shapes, rules=ids))
    if reports:
        format = format or _FORMAT_OF_SUFFIX.get(output.suffix.lower() if output else "", "text")
        emit(write_reports(reports, format, raw=raw), output)
    if len(reports) < len(studies):
        raise SystemExit(2)
    raise SystemExit(0 if all(report.conforms for report in reports) else 1)


@click.command()
@click.option(
    "--data",
    metavar="FILE|STUDY",
    help="Write not the shapes but the graph that they need: this study, with our added facts.",
)
@output_option
@repo_option
def shapes(data: str | None, output: Path | None, repo: str) -> None:
    """Write the SHACL shapes as Turtle, for another engine."""
    if data is None:
        emit(shapes_turtle(), output)
    else:
        study = load_study(data, repo)
        emit(data_graph_turtle(study.reading, study.iri), output)
