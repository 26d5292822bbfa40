"""`search`: full-text search across the stored studies."""

from collections.abc import Sequence

import click

from usdm_graph.cli.options import emit, open_for_selection, repo_option, selection_options, tell
from usdm_graph.cli.studies import format_option
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import printable
from usdm_graph.derived import SEARCH_KINDS
from usdm_graph.query.selection import Selection
from usdm_graph.repository.search import Hit

_JSON_FIELDS = ("study", "iri", "kind", "text", "score")


@click.command()
@click.argument("words", nargs=-1, required=True)
@click.option(
    "--in",
    "kinds",
    type=click.Choice(SEARCH_KINDS),
    multiple=True,
    help="Search only this kind of text. May be given again.",
)
@click.option("--any", "any_", is_flag=True, help="Find texts that have only some of the words.")
@click.option(
    "--limit",
    type=click.IntRange(1),
    default=20,
    metavar="N",
    help="At most N hits; 20 by default.",
)
@selection_options
@format_option
@repo_option
def search(
    words: Sequence[str],
    kinds: Sequence[str],
    any_: bool,
    limit: int,
    selection: Selection,
    format: str,
    repo: str,
) -> None:
    """Find words in the studies' titles, criteria, objectives and other texts, best first."""
    with open_for_selection(repo, selection) as repository:
        hits = repository.search(
            " ".join(words), kinds=kinds, any=any_, limit=limit + 1, where=selection
        )
    if format == "json":
        records = [{name: getattr(hit, name) for name in _JSON_FIELDS} for hit in hits[:limit]]
        emit(indented_json(records))
        return
    for hit in hits[:limit]:
        click.echo(f"{printable(hit.study)}  ({hit.kind})\n  {_emphasised(hit)}")
    if len(hits) > limit:
        tell(f"These are the best {limit}; --limit shows more.")
    elif not hits:
        tell("No text has any of these words." if any_ else "No text has all of these words.")


def _emphasised(hit: Hit) -> str:
    """Return the snippet on one line, with the matching words in bold on a terminal."""
    snippet, pieces, position = hit.snippet.replace("\n", " "), [], 0
    for start, end in hit.marks:
        match = click.style(printable(snippet[start:end]), bold=True)
        pieces += [printable(snippet[position:start]), match]
        position = end
    return "".join(pieces) + printable(snippet[position:])
