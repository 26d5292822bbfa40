"""`validate` and `shapes`: the conformance rules, run by us or by another engine."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click

from usdm_graph import Config, Report, Study
from usdm_graph.cli.config import config_option
from usdm_graph.cli.options import (
    FILE,
    emit,
    load_study,
    output_option,
    raw_option,
    repo_option,
    tell,
)
from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.validation.engine import ENGINES, data_graph_turtle, shapes_turtle
from usdm_graph.validation.reports.findings import FAIL_LEVELS
from usdm_graph.validation.reports.formats import REPORT_FORMATS, format_of, write_reports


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
@click.option(
    "--ignore",
    metavar="RULE",
    multiple=True,
    help="Leave out this rule, or all that start like UG*. Repeat it, or separate by commas.",
)
@click.option(
    "--fail-on",
    type=click.Choice(FAIL_LEVELS),
    help="The mildest severity that gives exit status 1. By default error.",
)
@config_option
@click.option("--baseline", type=FILE, help="Accept the findings that this file lists.")
@click.option("--write-baseline", type=FILE, help="List today's findings here, and accept them.")
@click.option("--annotate", type=FILE, help="Write a copy of the workbook with its cells marked.")
@click.option("--all", "full", is_flag=True, help="In text, fold nothing: list every finding.")
@raw_option
@repo_option
def validate(
    studies: tuple[str, ...],
    format: str | None,
    output: Path | None,
    engine: str,
    shapes: tuple[Path, ...],
    rules: tuple[str, ...],
    ignore: tuple[str, ...],
    fail_on: str | None,
    config: Config,
    baseline: Path | None,
    write_baseline: Path | None,
    annotate: Path | None,
    full: bool,
    raw: bool,
    repo: str,
) -> None:
    """Check studies against the conformance rules and the design checks.

    An input that cannot be read is named, and the others are still checked.
    """
    if annotate:
        _check_annotatable(studies, annotate)
    config = replace(
        config,
        ignore=(*config.ignore, *_ids(ignore)),
        fail_on=fail_on or config.fail_on,
        baseline=None if write_baseline else baseline or config.baseline,
    )
    unreadable: list[UsdmGraphError] = []
    reports = [
        study.validate(engine=engine, shapes=shapes, rules=_ids(rules), config=config)
        for study in _each_study(studies, repo, unreadable)
    ]
    for error in unreadable:
        tell(f"Error: {error}")
    if reports:
        format = format or (format_of(output) if output else "text")
        emit(write_reports(reports, format, raw=raw, full=full or bool(output)), output)
    if unreadable:
        raise SystemExit(2)
    if annotate:
        _annotate(Path(studies[0]), reports[0], annotate)
    if write_baseline:
        emit(write_reports(reports, "baseline"), write_baseline)
        tell(f"Wrote {write_baseline}. With --baseline, only new findings will fail.")
        raise SystemExit(1 if any(report.not_run for report in reports) else 0)
    raise SystemExit(1 if any(report.fails for report in reports) else 0)


def _each_study(
    names: Iterable[str], repo: str, unreadable: list[UsdmGraphError]
) -> Iterator[Study]:
    for name in names:
        try:
            if Path(name).is_file():
                yield from Study.load_all(name, on_error=unreadable.append)
            else:
                yield load_study(name, repo)
        except UsdmGraphError as error:
            unreadable.append(error)


def _ids(options: Iterable[str]) -> list[str]:
    return [id.strip() for each in options for id in each.split(",")]


def _check_annotatable(studies: Sequence[str], target: Path) -> None:
    source = Path(studies[0])
    if studies[1:] or source.suffix.lower() not in (".xlsx", ".xlsm"):
        raise click.UsageError(
            "--annotate needs one .xlsx or .xlsm workbook; `convert` makes one from other formats"
        )
    if target.suffix.lower() != source.suffix.lower():
        raise click.UsageError(
            f"the annotated copy must end in {source.suffix}, as its source does"
        )
    if target.exists() and source.exists() and target.samefile(source):
        raise click.UsageError("--annotate writes a copy; name another file than the workbook")


def _annotate(source: Path, report: Report, target: Path) -> None:
    from usdm_graph.validation.reports.annotation import save_annotated

    for path, lost in save_annotated(source, report, target).items():
        tell(f"Wrote {path}." + (f" The copy lacks {' and '.join(lost)}." if lost else ""))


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
