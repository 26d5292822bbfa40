"""Time the landscape, and the check of standard wording, as calls on a portfolio made from SEEDS.

SEEDS and --folder are as in `benchmarks.portfolio`, whose portfolios are used again. The library
has 500 of the portfolio's own criteria, every other one with placeholders for its numbers.
"""

import random
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import click

from benchmarks.portfolio import Portfolio, RecordPortfolio, print_table, read_seeds
from benchmarks.portfolio_records import RecordMaker
from usdm_graph import Repository
from usdm_graph.common.tables import Table, write_table

STANDARDS = 500
_CRITERIA = "SELECT DISTINCT ?text { ?item a usdm:EligibilityCriterionItem ; ug:plainText ?text }"


def library_of(repository: Repository) -> bytes:
    texts = sorted(row[0] for row in repository.query(_CRITERIA) if len(row[0]) < 2000)
    chosen = random.Random(0).sample(texts, min(STANDARDS, len(texts)))
    rows = [
        (f"S{number}", re.sub(r"\b\d+(\.\d+)?", "[number]", text) if number % 2 else text)
        for number, text in enumerate(chosen)
    ]
    return write_table(Table(("name", "text"), rows), "csv", raw=True)


def timed_row(name: str, call: Callable[[], int], runs: int) -> dict[str, Any]:
    """`call` gives the number of studies or criteria that it covered."""
    seconds, cpu = [], []
    for _ in range(runs):
        start, cpu_start = time.perf_counter(), time.process_time()
        count = call()
        seconds.append(time.perf_counter() - start)
        cpu.append(time.process_time() - cpu_start)
    figures = {"First, s": seconds[0], "Median, s": median(seconds), "CPU, s": median(cpu)}
    return {"Call": name, "Covers": count, **figures}


def measure(repo: Path, runs: int) -> None:
    with Repository(repo, shared=True) as repository, TemporaryDirectory() as scratch:
        study, library = repository.studies()[0].id, Path(scratch, "library.csv")
        library.write_bytes(library_of(repository))
        calls: dict[str, Callable[[], int]] = {
            "landscape": lambda: repository.landscape().studies,
            "landscape with a study": lambda: repository.landscape(study=study).studies,
            "landscape of phase 3": lambda: repository.landscape(where={"phase": 3}).studies,
            "standards": lambda: len(repository.standards(library)),
        }
        print_table([timed_row(name, call, runs) for name, call in calls.items()])


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--folder", default="build/portfolio", type=click.Path(path_type=Path))
@click.option("--size", default=1000, show_default=True, type=click.IntRange(5))
@click.option("--runs", default=5, show_default=True)
def main(seeds: Sequence[Path], folder: Path, size: int, runs: int) -> None:
    maker = read_seeds(seeds)
    portfolio = (
        RecordPortfolio(folder / "records", size, maker)
        if isinstance(maker, RecordMaker)
        else Portfolio(folder, size, maker)
    )
    portfolio.build(validate=False)
    measure(portfolio.repo, runs)


if __name__ == "__main__":
    main()
