"""The commands that store, list, describe, export and remove studies."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from usdm_graph import Repository
from usdm_graph.cli.options import (
    FILE,
    base_option,
    emit,
    multi_option,
    repo_option,
    tell,
    tell_diagnostics,
)
from usdm_graph.document import walk
from usdm_graph.outputs import indented_json
from usdm_graph.repository import Outcome
from usdm_graph.store.revisions import Revision
from usdm_graph.tables import Table, printable, write_table

format_option = click.option("--format", type=click.Choice(["table", "json"]), default="table")
revision_option = click.option("--revision", type=int, metavar="N", help="Not the latest, but N.")

_SAID = {"created": "new study", "revised": "new revision", "unchanged": "unchanged"}


@click.command("import")
@click.argument("paths", metavar="FILE|DIR...", nargs=-1, required=True)
@click.option("--new", is_flag=True, help="Store as a new study, even if a stored one matches.")
@click.option("--study", metavar="STUDY", help="Store as a revision of this study.")
@click.option("--no-validate", is_flag=True, help="Do not run the conformance rules.")
@click.option("--strict", is_flag=True, help="Do not store a study that has errors.")
@click.option("--author", help="Who made the revision. Also USDM_GRAPH_AUTHOR; else your login.")
@format_option
@repo_option
@base_option
def import_(
    paths: Sequence[str],
    new: bool,
    study: str | None,
    no_validate: bool,
    strict: bool,
    author: str | None,
    format: str,
    repo: str,
    base: str | None,
) -> None:
    """Store studies in a repository, each as a new study or as a revision of the one it matches."""
    if new and study:
        raise click.UsageError("--new and --study exclude each other")

    def progress(done: int, total: int, outcomes: list[Outcome]) -> None:
        if total > 1 and outcomes:
            tell(f"[{done}/{total}] {outcomes[0].source}")
        for outcome in outcomes:
            _tell_problems(outcome)
            if outcome.revision and format == "table":
                click.echo(printable(_stored_line(outcome, outcome.revision)))

    with Repository(repo, base=base, create=not study) as repository:
        outcomes = repository.import_files(
            paths,
            new=new,
            to=study,
            validate=not no_validate,
            strict=strict,
            author=author,
            # This process stores what they read, and more than a few would outrun it.
            workers=min(os.cpu_count() or 1, 4),
            progress=progress,
        )
    if format == "json":
        emit(indented_json([_outcome_json(each) for each in outcomes]))
    if len(outcomes) > 1:
        counts = Counter(each.status for each in outcomes)
        tell(", ".join(f"{count} {status}" for status, count in counts.items()))
    if any(each.report and each.has_errors for each in outcomes):
        tell("`usdm-graph validate FILE|STUDY` lists the errors.")
    if any(each.error for each in outcomes):
        raise SystemExit(2)
    raise SystemExit(1 if any(each.has_errors for each in outcomes) else 0)


def _tell_problems(outcome: Outcome) -> None:
    tell_diagnostics(outcome.diagnostics)
    if outcome.error:
        summary = f" ({outcome.report.summary})" if outcome.report else ""
        tell(f"Error: {outcome.error}{summary}")


def _stored_line(outcome: Outcome, revision: Revision) -> str:
    summary = outcome.report.summary if outcome.report else "not validated"
    said = f"revision {revision.revision} ({_SAID[outcome.status]})"
    return f"{revision.id}  {revision.name}  {said}  {summary}"


def _outcome_json(outcome: Outcome) -> dict[str, Any]:
    stored = outcome.revision.to_dict() if outcome.revision else {}
    return stored | {"source": outcome.source, "status": outcome.status, "error": outcome.error}


@click.command()
@click.argument("study", required=False)
@click.argument("target", metavar="OUT", type=FILE, required=False)
@click.option("--all", "everything", metavar="OUT", type=FILE, help="Write all studies, as RDF.")
@revision_option
@multi_option
@repo_option
def export(
    study: str | None,
    target: Path | None,
    everything: Path | None,
    revision: int | None,
    multi: bool,
    repo: str,
) -> None:
    """Write a stored study to a file, in the format that the extension names.

    The formats: .xlsx .zip .json .ttl .nt .jsonld .rdf .trig .nq
    """
    if everything and study is None and revision is None and not multi:
        with Repository(repo, create=False) as repository:
            repository.export_all(everything)
        written = [everything]
    elif study is not None and target and not everything:
        with Repository(repo, create=False) as repository:
            stored = repository.get(study, revision)
        written = stored.save(target, multi=multi)
    else:
        raise click.UsageError("give either STUDY OUT with its options, or just --all OUT")
    tell(f"Wrote {', '.join(map(str, written))}.")


@click.command("list")
@format_option
@repo_option
def list_(format: str, repo: str) -> None:
    """List the stored studies, each at its current revision."""
    with Repository(repo, create=False) as repository:
        studies = repository.studies()
    _print(studies, ("id", "name", "identifiers", "revision", "time", "validation"), format)


@click.command()
@click.argument("study")
@format_option
@repo_option
def history(study: str, format: str, repo: str) -> None:
    """List a study's revisions, oldest first."""
    with Repository(repo, create=False) as repository:
        revisions = repository.history(study)
    _print(revisions, ("revision", "time", "author", "source", "validation"), format)


@click.command()
@click.argument("study")
@revision_option
@format_option
@repo_option
def show(study: str, revision: int | None, format: str, repo: str) -> None:
    """Describe a stored study: its revision, titles, and what it holds."""
    with Repository(repo, create=False) as repository:
        current = repository.find(study)
        number = current.revision if revision is None else revision
        stored = repository.get(current.id, number)
        record = repository.history(current.id)[number - 1]
    nodes = [node for _, node in walk(stored.to_dict()["study"])]
    titles = [node.get("text") for node in nodes if node.get("instanceType") == "StudyTitle"]
    kinds = Counter(str(node["instanceType"]) for node in nodes if "instanceType" in node)
    facts = record.to_dict() | {"iri": stored.iri, "layout": stored.layout, "titles": titles}
    if format == "json":
        emit(indented_json(facts | {"objects": dict(sorted(kinds.items()))}))
        return
    facts |= {label: sum(kinds[name] for name in names) for label, names in _COUNTED.items()}
    for name, value in facts.items():
        if name not in ("content_hash", "conforms", "errors", "warnings"):
            click.echo(printable(f"{name:<14}{_cell(name, value)}"))


_COUNTED = {
    "versions": ["StudyVersion"],
    "designs": ["InterventionalStudyDesign", "ObservationalStudyDesign"],
    "arms": ["StudyArm"],
    "encounters": ["Encounter"],
    "activities": ["Activity"],
    "objectives": ["Objective"],
    "criteria": ["EligibilityCriterion"],
    "amendments": ["StudyAmendment"],
}


@click.command()
@click.argument("study")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@format_option
@repo_option
def delete(study: str, yes: bool, format: str, repo: str) -> None:
    """Remove a study with all its revisions."""
    # The repository is not held while a person thinks.
    with Repository(repo, create=False) as repository:
        current = repository.find(study)
    named = f"{current.name} ({current.id}) with all its history, up to revision {current.revision}"
    if not yes and not _confirmed(printable(f"Delete {named}?")):
        tell("Nothing was deleted. To delete without being asked, add --yes.")
        raise SystemExit(2)
    with Repository(repo, create=False) as repository:
        repository.delete(current.id, expected_revision=current.revision)
    if format == "json":
        emit(indented_json(current.to_dict()))
    tell(f"Deleted {named}.")


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        return False


def _print(revisions: Sequence[Revision], columns: Sequence[str], format: str) -> None:
    records = [revision.to_dict() for revision in revisions]
    if format == "json":
        emit(indented_json(records))
    else:
        rows = [[_cell(name, record[name]) for name in columns] for record in records]
        emit(write_table(Table(columns, rows), "table"))


def _cell(name: str, value: Any) -> str:
    if value is None:
        return "not validated" if name == "validation" else ""
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
