"""`serve`: the pages, the API and the SPARQL endpoint."""

import gc
import os
import sys
from collections.abc import Callable
from pathlib import Path

import click

from usdm_graph import Config
from usdm_graph.api.settings import Limits, Settings
from usdm_graph.cli.config import config_option
from usdm_graph.cli.options import FILE, base_option, repo_option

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
@config_option
@click.option(
    "--cors",
    "origins",
    metavar="ORIGIN",
    multiple=True,
    help="Let this site's pages call the server.",
)
@click.option("--access-log", type=FILE, help="Log requests here, not on standard error.")
@click.option("--error-log", type=FILE, help="Log failures here, not on standard error.")
@_limit("query_seconds", 0.1, "Stop a query after this time.")
@_limit("query_memory_mb", 200, "Stop a query whose process needs more memory.")
@_limit("result_mb", 0.001, "Refuse a query whose answer is larger.")
@_limit("upload_mb", 0.001, "Refuse a request that is larger.")
@_limit("upload_seconds", 0.1, "Stop reading, validating or exporting a study after this time.")
@_limit("upload_memory_mb", 200, "Stop such work if its process needs more memory.")
def serve(
    repo: str,
    base: str | None,
    host: str,
    port: int,
    read_only: bool,
    config: Config,
    origins: tuple[str, ...],
    access_log: Path | None,
    error_log: Path | None,
    **limits: float,
) -> None:
    """Serve the pages, the API and the SPARQL endpoint.

    Any address but this machine's own needs USDM_GRAPH_TOKEN, the token that reads and writes.
    USDM_GRAPH_READ_TOKEN is an optional second one that only reads.
    """
    from usdm_graph.api import server

    # Unlike a short command, a server must collect its garbage regularly.
    gc.set_threshold(5_000)
    # A request releases the GIL at each read and write. While a long request runs, a short one
    # would wait the default 5 ms each time to get it back.
    sys.setswitchinterval(0.0005)
    settings = Settings(
        host=host,
        write_token=os.environ.get("USDM_GRAPH_TOKEN"),
        read_token=os.environ.get("USDM_GRAPH_READ_TOKEN"),
        read_only=read_only,
        limits=Limits(**limits),
        origins=tuple(each.lower().removesuffix("/") for each in origins),
        access_log=access_log,
        error_log=error_log,
        config=config,
    )
    server.serve(repo, base, port, settings)
