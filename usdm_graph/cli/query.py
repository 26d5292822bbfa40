"""`query`: a SPARQL question, or a saved one, across the stored studies."""

from contextlib import nullcontext
from pathlib import Path

import click
from click.core import ParameterSource

from usdm_graph import InputError, QueryError
from usdm_graph.cli.options import (
    emit,
    open_repository,
    output_option,
    output_stream,
    query_text,
    raw_option,
    refuse_terminal,
    repo_option,
    selection_options,
    tell,
)
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, write_table
from usdm_graph.query import Parameter, SavedQuery, find_saved, saved_queries
from usdm_graph.query.request import MEMORY_MB
from usdm_graph.query.result import FORMATS
from usdm_graph.query.selection import Selection

_BY_EXTENSION = {name: name for name in FORMATS} | {
    "txt": "table",
    "srj": "json",
    "srx": "xml",
    "ttl": "turtle",
    "nt": "ntriples",
    "rdf": "rdfxml",
}


@click.command()
@click.argument("question", metavar="[TEXT|FILE.rq|-]", required=False)
@click.option("--name", help="Ask this saved query.")
@click.option("--param", "pairs", metavar="K=V", multiple=True, help="A parameter of the query.")
@click.option(
    "--list", "listing", is_flag=True, help="List the saved queries; with --name, print one."
)
@click.option(
    "--print",
    "printing",
    is_flag=True,
    help="Do not run the query, but print it with its prefixes and values, for another engine.",
)
@click.option("--base", metavar="IRI", help="With --print, the base that the dump was given.")
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    help="By default: what the extension of --output names, else table, or turtle for a graph.",
)
@click.option("--allow-service", is_flag=True, help="Let SERVICE send data to other hosts.")
@click.option(
    "--memory-mb",
    type=click.FloatRange(min=1),
    default=MEMORY_MB,
    show_default=True,
    help="Stop a query that needs more memory.",
)
@selection_options
@output_option
@raw_option
@repo_option
def query(
    question: str | None,
    name: str | None,
    pairs: tuple[str, ...],
    listing: bool,
    printing: bool,
    base: str | None,
    format: str | None,
    allow_service: bool,
    memory_mb: float,
    selection: Selection,
    output: Path | None,
    raw: bool,
    repo: str,
) -> None:
    """Ask a SPARQL question across studies.

    Give the query's text, a file that holds it, - for standard input, or a saved query's --name.
    """
    if (question is not None) == (name is not None or listing):
        raise click.UsageError("give one of: a query, --name, or --list")
    if pairs and listing:
        raise click.UsageError("--param goes with a query or with --print, not with --list")
    if selection and listing:
        raise click.UsageError("--where and --select go with a query, not with --list")
    if printing and (listing or selection or format):
        raise click.UsageError(
            "--print takes no --list, --format or selection; for some studies, export only those"
        )
    if base and not printing:
        raise click.UsageError("--base goes with --print")
    if output and not format:
        format = _BY_EXTENSION.get(output.suffix.lower().removeprefix("."))
    if listing:
        emit(find_saved(name).text.encode() if name else _listing(format or "table"), output)
        return
    parameters = _parameters(pairs)
    text = None if question is None else _query_text(question)
    if printing:
        _print_query(name, text, parameters, base, repo, output)
        return
    if format == "xlsx" and not output:
        refuse_terminal()
    with open_repository(repo) as repository, output_stream(output) as stream:
        if text is None:
            result = repository.saved_query(
                str(name), parameters, memory_mb=memory_mb, where=selection
            )
            format = format or ("turtle" if "turtle" in result.formats else "table")
            stream.write(result.serialize(format, raw=raw))
            warnings = result.warnings
        else:
            warnings = repository.stream_query(
                text,
                stream,
                format,
                raw=raw,
                parameters=parameters,
                allow_service=allow_service,
                memory_mb=memory_mb,
                where=selection,
            )
    for warning in warnings:
        tell(f"warning: {warning}")


def _print_query(
    name: str | None,
    text: str | None,
    parameters: dict[str, str],
    base: str | None,
    repo: str,
    output: Path | None,
) -> None:
    from usdm_graph.query.printing import print_query, print_saved

    # Someone who has only a dump needs no repository, but must then give a study as its IRI.
    is_default = click.get_current_context().get_parameter_source("repo") is ParameterSource.DEFAULT
    with nullcontext() if is_default and not Path(repo).exists() else open_repository(repo) as at:
        graph = at._service.queries if at else None
        if text is None:
            printed = print_saved(str(name), parameters, graph, base)
        else:
            printed = print_query(text, parameters, graph, base)
    emit(printed.text.encode(), output)
    for warning in printed.warnings:
        tell(f"warning: {warning}")


def _query_text(question: str) -> str:
    if any(each.name == question for each in saved_queries()) and not Path(question).exists():
        raise InputError(f"{question}: no such file; try --name {question}")
    return query_text(question)


def _parameters(pairs: tuple[str, ...]) -> dict[str, str]:
    parameters = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise QueryError(f"--param takes NAME=VALUE, not {pair!r}")
        if key in parameters:
            raise QueryError(f"--param {key} is given twice")
        parameters[key] = value
    return parameters


def _listing(format: str) -> bytes:
    if format == "json":
        return indented_json([_as_json(each) for each in saved_queries()])
    rows = [(q.name, " ".join(map(_usage, q.parameters)), q.title) for q in saved_queries()]
    return write_table(Table(("name", "parameters", "title"), rows), format)


def _as_json(saved: SavedQuery) -> dict[str, object]:
    return saved._asdict() | {"parameters": [each._asdict() for each in saved.parameters]}


def _usage(parameter: Parameter) -> str:
    usage = f"{parameter.name}={parameter.default or parameter.type.upper()}"
    return usage if parameter.required else f"[{usage}]"
