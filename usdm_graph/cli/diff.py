"""`diff`: what differs in meaning between two revisions, studies or files."""

from pathlib import Path

import click

import usdm_graph
from usdm_graph import NotFoundError, Study
from usdm_graph.cli.handover import template_option
from usdm_graph.cli.options import emit, load_study, output_option, repo_option, tell
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import printable

_REVISION = click.IntRange(min=1)


@click.command()
@click.argument("old", metavar="OLD")
@click.argument("new", metavar="[NEW]", required=False)
@click.option("--from", "old_revision", type=_REVISION, metavar="N", help="The revision of OLD.")
@click.option("--to", "new_revision", type=_REVISION, metavar="N", help="The revision of NEW.")
@click.option("--format", type=click.Choice(("text", "json")), default="text", show_default=True)
@output_option
@template_option
@repo_option
def diff(
    old: str,
    new: str | None,
    old_revision: int | None,
    new_revision: int | None,
    format: str,
    output: Path | None,
    template: Path | None,
    repo: str,
) -> None:
    """Compare two revisions, studies or files, by meaning and not by ids.

    OLD and NEW are each a file or a stored study. With only OLD, compare two revisions of that
    study: by default, the last two. With --output FILE.docx, write a table of changes for Word.
    """
    is_word = output is not None and output.suffix.lower() == ".docx"
    if is_word and format == "json":
        raise click.UsageError("--format json does not go with a .docx file")
    if template and not is_word:
        raise click.UsageError("--template goes with --output FILE.docx")
    if new is None:
        before, after = _two_revisions(old, old_revision, new_revision, repo)
    else:
        before, after = _load(old, old_revision, repo), _load(new, new_revision, repo)
    changes = before.diff(after)
    if is_word:
        from usdm_graph.formats.word.writing import write_changes

        sources = _short_name(before), _short_name(after)
        content, remarks = write_changes(
            before.reading.document, after.reading.document, sources, template
        )
        emit(content, output)
        for remark in remarks:
            tell(f"warning: {remark}")
    elif format == "json":
        emit(indented_json([change._asdict() for change in changes]), output)
    else:
        emit("".join(f"{printable(str(change))}\n" for change in changes).encode(), output)
    for study in (before, after):
        if any(each.severity == "error" for each in study.diagnostics):
            tell(f"warning: {study.source} was read with errors; validate shows them")
    count = {0: "No differences", 1: "1 difference"}.get(
        len(changes), f"{len(changes)} differences"
    )
    tell(f"{count} from {before.source} to {after.source}.")


def _short_name(study: Study) -> str:
    """A file's folder is left out, since the table is sent to other people."""
    path = Path(study.source)
    return path.name if path.is_file() else study.source


def _load(file_or_study: str, revision: int | None, repo: str) -> Study:
    if revision is None:
        return load_study(file_or_study, repo)
    if Path(file_or_study).is_file():
        raise click.UsageError(f"{file_or_study} is a file, and has no revisions")
    with usdm_graph.Repository(repo, shared=True) as repository:
        return repository.get(file_or_study, revision)


def _two_revisions(study: str, old: int | None, new: int | None, repo: str) -> tuple[Study, Study]:
    from usdm_graph.repository.lookup import revisions_to_compare

    if Path(study).is_file():
        raise click.UsageError(
            f"{study} is a file; name another file or a study to compare it with"
        )
    with usdm_graph.Repository(repo, shared=True) as repository:
        current = repository.find(study)
        if not old and (new or current.revision) == 1:
            raise NotFoundError(f"{current.name} has no revision before revision 1 to compare with")
        before, after = revisions_to_compare(repository, current, old, new)
        return repository.get(before.id, before.revision), repository.get(after.id, after.revision)
