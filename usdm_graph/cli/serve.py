"""`serve`: the pages, the API and the SPARQL endpoint."""

import gc
import os
from collections.abc import Callable

import click

from usdm_graph.api.settings import Limits, Settings
from usdm_graph.cli.options import base_option, repo_option

Command = Callable[..., None]


def _limit(name: str, least: float, help: str) -> Callable[[Command], Command]:
    return click.option(
        f"--{name.replace('_', '-')}",
        type=click.FloatRange(least, 1e6),
        default=getattr(Limits(), name),
        show_default=True,
        help=help,
    )


@click.command()
@repo_option
@base_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--read-only", is_flag=True, help="Refuse every change.")
@_limit("query_seconds", 0.1, "Stop a query after this time.")
@_limit("query_memory_mb", 200, "Stop a query whose process needs more memory.")
@_limit("result_mb", 0.001, "Refuse a query whose answer is larger.")
@_limit("upload_mb", 0.001, "Refuse a request that is larger.")
def serve(
    repo: str, base: str | None, host: str, port: int, read_only: bool, **limits: float
) -> None:
    """Serve the pages, the API and the SPARQL endpoint.

    Any address but this machine's own needs USDM_GRAPH_TOKEN, the token that reads and writes.
    USDM_GRAPH_READ_TOKEN is an optional second one that only reads.
    """
    from usdm_graph.api import server

    gc.set_threshold(5_000)  # unlike a short command, a server must collect its cycles
    tokens = os.environ.get("USDM_GRAPH_TOKEN"), os.environ.get("USDM_GRAPH_READ_TOKEN")
    server.serve(repo, base, port, Settings(host, *tokens, read_only, Limits(**limits)))
