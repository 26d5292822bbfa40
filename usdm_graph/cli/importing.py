"""The `import` command, and the printing of outcomes that `registry` shares."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from usdm_graph import Config, Outcome, Repository, Revision
from usdm_graph.cli.config import config_option
from usdm_graph.cli.options import base_option, emit, repo_option, tell, tell_diagnostics
from usdm_graph.cli.studies import format_option, validation_words
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import printable

WORKERS = min(os.cpu_count() or 1, 4)
"""The number of processes that read files. More would outpace the one process that stores."""

_STATUS_WORDS = {
    "created": "new study",
    "revised": "new revision",
    "unchanged": "unchanged",
    "joined": "protocol unchanged; record joined",
    "skipped": "kept; record skipped",
}
_MAX_LISTED_RECORDS = 20

author_option = click.option(
    "--author", help="Who made the revision. Also USDM_GRAPH_AUTHOR; else your login."
)


@click.command("import")
@click.argument("paths", metavar="FILE|DIR...", nargs=-1, required=True)
@click.option("--new", is_flag=True, help="Store as a new study, even if a stored one matches.")
@click.option("--study", metavar="STUDY", help="Store as a revision of this study.")
@click.option(
    "--merge",
    is_flag=True,
    help="Add only the file's own edits to the current revision, if it came from an earlier one.",
)
@click.option(
    "--validate/--no-validate",
    default=None,
    help="Run the rules on every study, or on none. By default, on all but registry records.",
)
@click.option("--strict", is_flag=True, help="Do not store a study that has errors.")
@author_option
@config_option
@format_option
@repo_option
@base_option
def import_(
    paths: Sequence[str],
    new: bool,
    study: str | None,
    merge: bool,
    validate: bool | None,
    strict: bool,
    author: str | None,
    config: Config,
    format: str,
    repo: str,
    base: str | None,
) -> None:
    """Store studies in a repository, each as a new study or as a revision of the one it matches."""
    if new and (study or merge):
        raise click.UsageError(f"--new and {'--study' if study else '--merge'} exclude each other")
    printer = ImportPrinter(format)
    with Repository(repo, base=base, create=not study, config=config) as repository:
        outcomes = repository.import_files(
            paths,
            new=new,
            to=study,
            merge=merge,
            validate=validate,
            strict=strict,
            author=author,
            workers=WORKERS,
            progress=printer.progress,
        )
    printer.finish(outcomes)


class ImportPrinter:
    """Prints a line for each study, but only a running count for many registry records."""

    def __init__(self, format: str) -> None:
        self._format = format
        self._records = 0

    def progress(self, done: float, total: int, outcomes: list[Outcome]) -> None:
        records = sum(map(_is_record, outcomes))
        self._records += records
        is_listing = not records or self._records <= _MAX_LISTED_RECORDS
        if not is_listing:
            tell(f"[{done / total:4.0%}] {self._records:,} registry records")
        elif total > 1 and outcomes:
            tell(f"[{done:.0f}/{total}] {outcomes[0].source}")
        for outcome in outcomes:
            _tell_problems(outcome, is_listing)
            if outcome.revision and is_listing and self._format == "table":
                click.echo(printable(_stored_line(outcome, outcome.revision)))

    def finish(self, outcomes: Sequence[Outcome]) -> NoReturn:
        """Print a summary, and exit with the status that fits the outcomes."""
        if self._format == "json":
            emit(indented_json([_outcome_json(each) for each in outcomes]))
        if len(outcomes) != 1:
            counts = Counter(each.status for each in outcomes)
            tell(
                ", ".join(f"{n} {status}" for status, n in counts.items()) or "No study was found."
            )
        if any(each.report and each.has_errors for each in outcomes):
            tell("`usdm-graph validate FILE|STUDY` lists the errors.")
        if any(each.error for each in outcomes):
            raise SystemExit(2)
        raise SystemExit(1 if any(each.has_errors for each in outcomes) else 0)


def _is_record(outcome: Outcome) -> bool:
    is_stored_record = bool(outcome.revision and outcome.revision.from_registry)
    return outcome.status in ("joined", "skipped") or is_stored_record


def _tell_problems(outcome: Outcome, with_info: bool) -> None:
    tell_diagnostics(each for each in outcome.diagnostics if with_info or each.severity != "info")
    if outcome.error:
        summary = f" ({outcome.report.summary})" if outcome.report else ""
        tell(f"Error: {outcome.error}{summary}")


def _stored_line(outcome: Outcome, revision: Revision) -> str:
    summary = outcome.report.summary if outcome.report else None
    said = f"revision {revision.revision} ({_STATUS_WORDS[outcome.status]})"
    return (
        f"{revision.id}  {revision.name}  {said}  {validation_words(summary, _is_record(outcome))}"
    )


def _outcome_json(outcome: Outcome) -> dict[str, Any]:
    stored = outcome.revision.to_dict() if outcome.revision else {}
    return stored | {"source": outcome.source, "status": outcome.status, "error": outcome.error}
