"""`backup`, `restore` and `check`."""

from pathlib import Path

import click

from usdm_graph import Repository
from usdm_graph.cli.options import FILE, base_option, emit, repo_option, tell
from usdm_graph.cli.studies import format_option
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import printable
from usdm_graph.document.wording import counted


@click.command()
@click.argument("target", metavar="OUT", type=FILE)
@click.option(
    "--salvage", is_flag=True, help="From a damaged history, save what is whole and name the rest."
)
@repo_option
def backup(target: Path, salvage: bool, repo: str) -> None:
    """Verify every revision of every study, and write them to an N-Quads file.

    Exit status: 0 all is saved; 1 saved with --salvage, and damage was met; 2 nothing is written.
    """
    with Repository(repo, shared=True) as repository:
        saved = repository._service.backup(target, salvage)
    for loss in saved.losses:
        tell(f"Damage: {loss}")
    tell(f"Wrote {_size(saved.studies, saved.revisions)} to {target}.")
    raise SystemExit(1 if saved.losses else 0)


@click.command()
@click.argument("source", metavar="IN", type=click.Path(exists=True, dir_okay=False))
@repo_option
@base_option
def restore(source: str, repo: str, base: str | None) -> None:
    """Fill a new or empty repository from a backup."""
    with Repository(repo, base=base) as repository:
        repository.restore(source)
        tell(f"Restored {_contents(repository)} from {source}.")


@click.command()
@click.option("--repair", is_flag=True, help="Make the indexes and the settings file again.")
@format_option
@repo_option
def check(repair: bool, format: str, repo: str) -> None:
    """Test every revision's record and content, and each index against the history.

    Exit status: 0 all is well, or was repaired; 1 problems remain; 2 not checked.
    """
    with Repository(repo, create=False, shared=not repair) as repository:
        checkup = repository.check(repair=repair)
    if format == "json":
        emit(indented_json(checkup.to_dict()))
    else:
        for line in (*map(str, checkup.problems), *(f"repaired {e}" for e in checkup.repaired)):
            click.echo(printable(line))
    if checkup.ok:
        done = "made the indexes again" if repair else "found no problem"
        tell(f"Checked {_size(checkup.studies, checkup.revisions)}, and {done}.")
    elif any(each.part == "history" for each in checkup.problems):
        tell("The history is damaged, so nothing was changed. Restore a backup into a new place.")
    elif any(each.part == "restore" for each in checkup.problems):
        tell("The repository is incomplete. Run `usdm-graph restore` again.")
    else:
        tell("The history is whole. `usdm-graph check --repair` mends the rest.")
    raise SystemExit(0 if checkup.ok else 1)


def _contents(repository: Repository) -> str:
    studies = repository.studies()
    return _size(
        len(studies), sum(len(repository.history(e.id)) if e.revision > 1 else 1 for e in studies)
    )


def _size(studies: int, revisions: int) -> str:
    return f"{counted(studies, 'study', 'studies')} in {counted(revisions, 'revision')}"
