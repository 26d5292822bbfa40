"""`backup` and `restore`."""

from pathlib import Path

import click

from usdm_graph import Repository
from usdm_graph.cli.options import FILE, base_option, repo_option, tell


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


def _contents(repository: Repository) -> str:
    studies = repository.studies()
    revisions = sum(each.revision for each in studies)
    counted = "1 study" if len(studies) == 1 else f"{len(studies)} studies"
    return f"{counted} in {revisions} revision{'s' * (revisions != 1)}"
