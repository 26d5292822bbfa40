"""The options and the output helpers that several commands share."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, BinaryIO

import click

import usdm_graph
from usdm_graph import Diagnostic, Study
from usdm_graph.common.outputs import replacing
from usdm_graph.common.tables import printable
from usdm_graph.formats.any_format import INPUT_FORMATS
from usdm_graph.query.query_file import decode_query, read_query_file
from usdm_graph.query.selection import KEYS, Selection, parse_selection

FILE = click.Path(dir_okay=False, path_type=Path)

repo_option = click.option(
    "--repo",
    metavar="DIR|URL",
    envvar="USDM_GRAPH_REPO",
    default="./usdm-repo",
    show_default=True,
    help="The repository: a folder, a usdm-graph server or a SPARQL server. Also USDM_GRAPH_REPO.",
)

base_option = click.option(
    "--base",
    metavar="IRI",
    help="The start of every study's IRI. Also USDM_GRAPH_BASE.",
)

multi_option = click.option(
    "--multi", is_flag=True, help="Write a workbook for each design, even if there is only one."
)

raw_option = click.option(
    "--raw",
    is_flag=True,
    help="In CSV, do not guard text that a spreadsheet would take for a formula.",
)

output_option = click.option(
    "--output", "-o", type=FILE, help="Write to this file, not to standard output."
)


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --where and --select. The command gets both as one argument, `selection`."""

    @click.option(
        "--where",
        metavar="KEY=VALUE",
        multiple=True,
        help=f"Only studies with this {', '.join(KEYS[:-1])} or {KEYS[-1]}. May be given again.",
    )
    @click.option(
        "--select", metavar="QUERY|FILE.rq", help="Only the studies that a SELECT gives as ?study."
    )
    @wraps(command)
    def with_selection(where: tuple[str, ...], select: str | None, **options: Any) -> None:
        query = None if select is None else query_text(select)
        command(selection=parse_selection(where, query), **options)

    return with_selection


def query_text(question: str) -> str:
    """Return a query that is given as its text, as a file's name, or as - for standard input."""
    # Text with { or < is a query, not a file name. Only a DESCRIBE can lack both.
    is_file = not any(sign in question for sign in "{<\n") and (
        question.lower().endswith((".rq", ".sparql")) or len(question.split()) == 1
    )
    if not is_file:
        return question
    if question == "-":
        return decode_query(sys.stdin.buffer.read(), question)
    return read_query_file(Path(question))


def open_repository(repo: str) -> "usdm_graph.Repository":
    """Open an existing repository, which takes the aliases of the nearest usdm-graph.toml."""
    config = os.environ.get("USDM_GRAPH_CONFIG") or usdm_graph.Config.find()
    return usdm_graph.Repository(repo, shared=True, config=config)


@contextmanager
def open_for_selection(repo: str, selection: Selection) -> Iterator["usdm_graph.Repository"]:
    """`open_repository`, followed by the warnings about what the selection may have missed."""
    with open_repository(repo) as repository:
        yield repository
        if selection:
            from usdm_graph.query.selector import selection_warnings

            for warning in selection_warnings(repository._service.queries, selection):
                tell(f"warning: {warning}")


def load_study(file_or_study: str, repo: str, *, history: bool = False) -> Study:
    """Load a study from a file, or else the stored study with that id, name or identifier."""
    path = Path(file_or_study)
    if path.is_file() or path.suffix.lower().removeprefix(".") in INPUT_FORMATS:
        return Study.load(file_or_study)
    with usdm_graph.Repository(repo, shared=True) as repository:
        return repository.get(file_or_study, history=history)


def emit(content: bytes, output: Path | None = None) -> None:
    """Write a result to the file `output`, or else to standard output."""
    if not output and content.startswith(b"PK\x03\x04"):
        refuse_terminal()
    with output_stream(output) as stream:
        stream.write(content)


@contextmanager
def output_stream(output: Path | None) -> Iterator[BinaryIO]:
    """Open the file `output`, which is replaced only on success, or else standard output."""
    if output:
        with replacing(output) as stream:
            yield stream
    else:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def refuse_terminal() -> None:
    """Call this before writing a workbook to standard output."""
    if sys.stdout.isatty():
        raise click.UsageError("a workbook cannot go to a terminal; name a file with --output")


def tell(message: str) -> None:
    """Print to standard error, escaping any control characters that a study's text holds."""
    click.echo(printable(message), err=True)


def tell_diagnostics(diagnostics: Iterable[Diagnostic]) -> bool:
    """Print each diagnostic, and return whether any is an error."""
    severities = set()
    for diagnostic in diagnostics:
        tell(str(diagnostic))
        severities.add(diagnostic.severity)
    return "error" in severities
