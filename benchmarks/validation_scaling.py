"""Time the validation of STUDY, and of studies several times its size.

A study grows in three ways: by versions, by designs, and within its one design. Each copy has
ids of its own and keeps its names, so that findings grow with the study too.
"""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from usdm_graph import Study
from usdm_graph.document.nodes import Document, Node, walk

# These lists are not multiplied. Each pair of arm and epoch needs a cell, so the study would grow
# quadratically.
GRID = ("arms", "epochs", "studyCells")


def renamed(study: Node, number: int) -> Node:
    """A copy of `study` in which every id, and every reference to one, has a suffix."""
    ids = {node.get("id") for _, node in walk(study)}

    def copy(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {name: copy(each, name) for name, each in value.items()}
        if isinstance(value, list):
            return [copy(each, key) for each in value]
        if key in ("text", "reference") and isinstance(value, str):
            return value.replace(' id="', f' id="{number}-')
        is_id = key == "id" or key.endswith(("Id", "Ids"))
        return f"{number}-{value}" if is_id and value in ids else value

    result: Node = copy(study, "")
    return result


def extend_lists(node: Node, other: Node, but: Sequence[str] = ()) -> None:
    for key, value in other.items():
        if isinstance(value, list) and key not in but:
            node[key] += value


def add_version(study: Node, copy: Node) -> None:
    extend_lists(study, copy)


def add_designs(study: Node, copy: Node) -> None:
    extend_lists(study, copy, but=["versions"])
    extend_lists(study["versions"][0], copy["versions"][0])


def widen_design(study: Node, copy: Node) -> None:
    version, copied = study["versions"][0], copy["versions"][0]
    extend_lists(study, copy, but=["versions"])
    extend_lists(version, copied, but=["studyDesigns"])
    extend_lists(version["studyDesigns"][0], copied["studyDesigns"][0], but=GRID)


GROWTH = {"versions": add_version, "designs": add_designs, "one design": widen_design}


def grown(document: Document, factor: int, grow: Callable[[Node, Node], None]) -> Document:
    study = json.loads(json.dumps(document["study"]))
    for number in range(1, factor):
        grow(study, renamed(document["study"], number))
    return {**document, "study": study}


def measure(document: Document, runs: int) -> tuple[int, int, float]:
    """Objects, findings, and the least processor time of a validation in milliseconds."""
    study = Study.from_dict(document)
    times = []
    for _ in range(runs):
        start = time.process_time()
        report = study.validate()
        times.append(time.process_time() - start)
    return len(list(walk(document["study"]))), len(report.findings), min(times) * 1000


@click.command(help=__doc__)
@click.argument("study", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--factor", "factors", multiple=True, default=(3, 10), show_default=True)
@click.option("--runs", default=3, show_default=True)
def main(study: Path, factors: Sequence[int], runs: int) -> None:
    document = Study.load(study).to_dict()
    click.echo("| Grown by | Times | Objects | Findings | ms | ms per 1,000 objects |")
    click.echo("| --- | --- | --- | --- | --- | --- |")
    sizes = [("nothing", 1, document)]
    sizes += [(way, n, grown(document, n, grow)) for way, grow in GROWTH.items() for n in factors]
    for way, factor, each in sizes:
        objects, findings, ms = measure(each, runs)
        per_thousand = 1000 * ms / objects
        click.echo(f"| {way} | {factor} | {objects} | {findings} | {ms:.0f} | {per_thousand:.0f} |")


if __name__ == "__main__":
    main()
