"""The options and the output helpers that several commands share."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click

import usdm_graph
from usdm_graph import Diagnostic, Study
from usdm_graph.common.outputs import replacing
from usdm_graph.common.tables import printable
from usdm_graph.formats.any_format import INPUT_FORMATS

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


def load_study(file_or_study: str, repo: str) -> Study:
    """Load a study from a file, or else the stored study with that id, name or identifier."""
    path = Path(file_or_study)
    if path.is_file() or path.suffix.lower().removeprefix(".") in INPUT_FORMATS:
        return Study.load(file_or_study)
    with usdm_graph.Repository(repo, create=False) as repository:
        return repository.get(file_or_study)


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
