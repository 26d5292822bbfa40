"""`registry`: the one command that uses the internet."""

from collections.abc import Sequence

import click

from usdm_graph import Repository
from usdm_graph.cli.importing import WORKERS, ImportPrinter, author_option
from usdm_graph.cli.options import base_option, repo_option
from usdm_graph.cli.studies import format_option
from usdm_graph.formats.registry import fetch


@click.command()
@click.argument("ids", metavar="[NCT]...", nargs=-1)
@click.option("--sponsor", metavar="WORDS", help="Records of this sponsor or collaborator.")
@click.option("--condition", metavar="WORDS", help="Records on this condition or disease.")
@click.option("--term", metavar="WORDS", help="Records with these words anywhere.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="At most so many records.")
@click.option("--validate", is_flag=True, help="Run the conformance rules on each record.")
@author_option
@format_option
@repo_option
@base_option
def registry(
    ids: Sequence[str],
    sponsor: str | None,
    condition: str | None,
    term: str | None,
    limit: int | None,
    validate: bool,
    author: str | None,
    format: str,
    repo: str,
    base: str | None,
) -> None:
    """Fetch records from ClinicalTrials.gov and store them. A record must meet all that is given.

    Run it again to add a revision wherever a record has changed. USDM_GRAPH_REGISTRY_URL names
    another address of the API.
    """
    # `fetch` is lazy. This call only rejects bad arguments before a repository is created.
    fetch(ids, sponsor=sponsor, condition=condition, term=term, limit=limit)
    printer = ImportPrinter(format)
    with Repository(repo, base=base) as repository:
        outcomes = repository.import_registry(
            ids,
            sponsor=sponsor,
            condition=condition,
            term=term,
            limit=limit,
            validate=validate,
            author=author,
            workers=WORKERS,
            progress=printer.progress,
        )
    printer.finish(outcomes)
