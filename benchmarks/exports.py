"""Measure how much of each STUDY.json usdm4-excel reads back from our export and from its own.

A value is one text, number or boolean with its class and attribute; ids, references and the
versions of code systems do not count.
"""

import json
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click

from benchmarks.peers import install_peers, run
from usdm_graph import Study
from usdm_graph.document.nodes import Document, walk

SCRIPT = Path(__file__).with_name("peer_reading.py")


def values(document: Document) -> Counter[tuple[str, str, object]]:
    return Counter(
        (node["instanceType"], key, value)
        for _, node in walk(document["study"])
        for key, held in node.items()
        if key not in ("id", "codeSystemVersion") and not key.endswith(("Id", "Ids"))
        for value in (held if isinstance(held, list) else [held])
        if value not in (None, "") and not isinstance(value, dict)
    )


@click.command(help=__doc__)
@click.argument("studies", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--python", default="python3.12", show_default=True, help="For the peers.")
@click.option("--environment", default="build/peers", type=click.Path(path_type=Path))
def main(studies: Sequence[Path], python: str, environment: Path) -> None:
    peer_python = install_peers(python, environment)
    click.echo("| Study | Export | Errors | Warnings | Values read back |")
    click.echo("| --- | --- | ---: | ---: | ---: |")
    for path in studies:
        study = Study.load(path)
        due = values(study.to_dict())
        with tempfile.TemporaryDirectory() as scratch:
            ours, its = Path(scratch, "ours.xlsx"), Path(scratch, "its.xlsx")
            study.save(ours)
            output = run([peer_python, SCRIPT, path, ours, its]).output
        results = json.loads(output.splitlines()[-1])
        for side, (errors, warnings, read) in zip(("ours", "its own"), results, strict=True):
            share = (due & values(read)).total() / due.total()
            click.echo(f"| {path.stem} | {side} | {errors} | {warnings} | {share:.1%} |")


if __name__ == "__main__":
    main()
