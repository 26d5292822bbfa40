"""Time `usdm-graph draft` beside usdm4-protocol, which runs in an environment of its own.

The peer reads each PROTOCOL, a PDF, with PyMuPDF and without a language model.
"""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import click

from benchmarks.peers import COMMAND, install_peers, run
from usdm_graph.common.tables import Table, to_text

PEER = "usdm4-protocol[pdf]==0.10.0"
COLUMNS = ("protocol", "ours s", "peer s", "ratio", "ours MB", "peer MB")

# The peer may open no connection, so that it neither sends the protocol nor waits for an answer.
PEER_JOB = """
import pathlib, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise OSError("the benchmark runs offline")

sys.addaudithook(refuse)
from usdm4_protocol import USDM4Protocol

study = USDM4Protocol().from_pdf(sys.argv[1], pdf_converter="pymupdf")
pathlib.Path(sys.argv[2]).write_text(study.to_json(), encoding="utf-8")
"""


def measure(protocol: Path, peer_python: Path, runs: int) -> list[str]:
    """Our runs and the peer's alternate, so that both see the same load."""
    with tempfile.TemporaryDirectory() as scratch:
        turns = [
            (
                run([COMMAND, "draft", protocol, Path(scratch, f"draft-{number}.xlsx")]),
                run([peer_python, "-c", PEER_JOB, protocol, Path(scratch, "peer.json")]),
            )
            for number in range(runs)
        ]
    sides = list(zip(*turns, strict=True))
    ours, peer = (median(each.seconds for each in side) for side in sides)
    memory = (f"{max(each.megabytes for each in side):.0f}" for side in sides)
    return [protocol.name, f"{ours:.2f}", f"{peer:.2f}", f"{peer / ours:.1f}", *memory]


@click.command(help=__doc__)
@click.argument("protocols", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--python", default="python3.12", show_default=True, help="For the peer.")
@click.option("--environment", default="build/protocol-peer", type=click.Path(path_type=Path))
@click.option("--runs", default=3, show_default=True)
def main(protocols: Sequence[Path], python: str, environment: Path, runs: int) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    peer_python = install_peers(python, environment, [PEER])
    click.echo(to_text(Table(COLUMNS, [measure(each, peer_python, runs) for each in protocols])))


if __name__ == "__main__":
    main()
