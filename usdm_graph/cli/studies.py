"""The commands that list, describe, export and remove studies."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from usdm_graph import Repository
from usdm_graph.cli.handover import tell_remark, template_option
from usdm_graph.cli.options import (
    FILE,
    emit,
    multi_option,
    open_for_selection,
    open_repository,
    repo_option,
    selection_options,
    tell,
)
from usdm_graph.cli.progress import progress_printer
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, printable, write_table
from usdm_graph.document.nodes import walk
from usdm_graph.document.wording import counted
from usdm_graph.graph.formats import RDF_FORMATS
from usdm_graph.query.selection import Selection
from usdm_graph.repository.editions import describe_record
from usdm_graph.repository.exporting.options import ZIPPED_FORMATS, base_warnings
from usdm_graph.repository.lookup import find_revision, registry_record_of
from usdm_graph.repository.revisions import Revision

format_option = click.option("--format", type=click.Choice(["table", "json"]), default="table")
revision_option = click.option("--revision", type=int, metavar="N", help="Not the latest, but N.")


@click.command()
@click.argument("study", required=False)
@click.argument("target", metavar="OUT", type=FILE, required=False)
@click.option(
    "--all", "everything", metavar="OUT", type=FILE, help="Write all or selected studies."
)
@click.option("--derived", is_flag=True, help="In RDF, also write the derived facts.")
@click.option("--base", metavar="IRI", help="In RDF, the address under which it will be published.")
@click.option(
    "--as", "each", type=click.Choice(ZIPPED_FORMATS), help="In --all OUT.zip, a study's format."
)
@selection_options
@revision_option
@multi_option
@template_option
@repo_option
def export(
    study: str | None,
    target: Path | None,
    everything: Path | None,
    derived: bool,
    base: str | None,
    each: str | None,
    selection: Selection,
    revision: int | None,
    multi: bool,
    template: Path | None,
    repo: str,
) -> None:
    """Write a stored study to a file, in the format that the extension names.

    The formats: .xlsx .zip .json .ttl .nt .jsonld .rdf .trig .nq, and also .docx (Word),
    .xml (ODM, for an EDC system) and .odm.xlsx (its forms as a workbook).

    --all writes many studies as linked data, or as a .zip with a file for each.
    """
    if everything and study is None and revision is None and not (multi or template):
        with open_for_selection(repo, selection) as repository:
            warnings = repository.export_all(
                everything,
                derived=derived,
                where=selection,
                base=base,
                each=each,
                progress=progress_printer(),
            )
            count = counted(len(repository.studies(where=selection)), "study", "studies")
        summary = f"{everything} with {count}"
    elif study is not None and target and not everything and not selection and not each:
        is_rdf = target.suffix.lower().removeprefix(".") in RDF_FORMATS
        if base and not is_rdf:
            raise click.UsageError(f"--base goes with RDF, and {target.name} is no RDF file")
        # Derived facts follow the aliases of the nearest configuration, as they do with --all.
        with open_repository(repo) if derived else Repository(repo, shared=True) as repository:
            stored = repository.get(study, revision, base=base, derived=derived and is_rdf)
            warnings = base_warnings(base or repository.base) if is_rdf else ()
        written = stored.save(
            target, multi=multi, derived=derived, template=template, on_remark=tell_remark
        )
        summary = ", ".join(map(str, written))
    else:
        raise click.UsageError(
            "give either STUDY OUT with its options, or just --all OUT with any selection"
        )
    tell(f"Wrote {summary}.")
    for warning in warnings:
        tell(f"warning: {warning}")


@click.command("list")
@selection_options
@format_option
@repo_option
def list_(selection: Selection, format: str, repo: str) -> None:
    """List the stored studies, each at its current revision."""
    with open_for_selection(repo, selection) as repository:
        studies = repository.studies(where=selection)
    _print(studies, ("id", "name", "identifiers", "revision", "time", "validation"), format)


@click.command()
@click.argument("study")
@format_option
@repo_option
def history(study: str, format: str, repo: str) -> None:
    """List a study's revisions, oldest first."""
    with Repository(repo, shared=True) as repository:
        revisions = repository.history(study)
    _print(revisions, ("revision", "time", "author", "source", "validation"), format)


@click.command()
@click.argument("study")
@revision_option
@format_option
@repo_option
def show(study: str, revision: int | None, format: str, repo: str) -> None:
    """Describe a stored study: its revision, titles, and what it holds."""
    with Repository(repo, shared=True) as repository:
        record = find_revision(repository, current := repository.find(study), revision)
        registered = registry_record_of(repository, current) if record == current else None
        stored = repository.get(record.id, record.revision)
    nodes = [node for _, node in walk(stored.to_dict()["study"])]
    titles = [node.get("text") for node in nodes if node.get("instanceType") == "StudyTitle"]
    kinds = Counter(str(node["instanceType"]) for node in nodes if "instanceType" in node)
    facts = record.to_dict() | {"iri": stored.iri, "layout": stored.layout, "titles": titles}
    if format == "json":
        facts |= {"registry_record": registered} if registered else {}
        emit(indented_json(facts | {"objects": dict(sorted(kinds.items()))}))
        return
    facts |= {"registry": describe_record(registered)} if registered else {}
    facts |= {label: sum(kinds[name] for name in names) for label, names in _COUNTED.items()}
    for name in facts:
        if name not in ("content_hash", "conforms", "errors", "warnings", "from_registry", "joins"):
            click.echo(printable(f"{name:<14}{_cell(name, facts)}"))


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
    # The repository is closed during the prompt, so that other processes can use it.
    with Repository(repo, shared=True) as repository:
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
        rows = [[_cell(name, record) for name in columns] for record in records]
        emit(write_table(Table(columns, rows), "table"))


def validation_words(summary: str | None, from_registry: bool) -> str:
    if from_registry:
        return f"registry record; {summary}" if summary else "registry record"
    return summary or "not validated"


def _cell(name: str, record: Mapping[str, Any]) -> str:
    value = record[name]
    if name == "validation":
        return validation_words(value, "from_registry" in record)
    if value is None:
        return ""
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
