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
@repo_option
def backup(target: Path, repo: str) -> None:
    """Write every revision of every study to an N-Quads file."""
    with Repository(repo, create=False) as repository:
        repository.backup(target)
        tell(f"Wrote {_contents(repository)} to {target}.")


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
@click.option("--repair", is_flag=True, help="Make the indexes again from the history.")
@format_option
@repo_option
def check(repair: bool, format: str, repo: str) -> None:
    """Test every revision's hash, and each index against the history.

    Exit status: 0 all is well, or was repaired; 1 problems remain; 2 not checked.
    """
    with Repository(repo, create=False) as repository:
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
    else:
        tell("The history is whole. `usdm-graph check --repair` makes the indexes again.")
    raise SystemExit(0 if checkup.ok else 1)


def _contents(repository: Repository) -> str:
    studies = repository.studies()
    return _size(len(studies), sum(each.revision for each in studies))


def _size(studies: int, revisions: int) -> str:
    return f"{counted(studies, 'study', 'studies')} in {counted(revisions, 'revision')}"
