"""Build portfolios of distinct studies from the USDM JSON files SEEDS, and time a repository.

Each portfolio stays in its own part of --folder, and is built again only if that is removed.
"""

import json
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import click

from benchmarks.peers import COMMAND, Run, run
from benchmarks.plain_answers import comparable, example_parameters, plain_answer
from benchmarks.portfolio_studies import StudyMaker, study_name
from usdm_graph import Repository
from usdm_graph.document import Document
from usdm_graph.namespaces import resolve_base, study_iri
from usdm_graph.outputs import indented_json
from usdm_graph.query import saved_queries

SAMPLE = 4
"""The number of the study that is exported, replaced and asked about."""


class Portfolio:
    """So many studies as JSON files, and as a repository."""

    def __init__(self, folder: Path, size: int, maker: StudyMaker) -> None:
        self.size = size
        self._folder = folder / str(size)
        self._maker = maker
        self.files, self.repo = self._folder / "json", self._folder / "repo"

    def build(self, validate: bool) -> dict[str, Any]:
        """Write and import the studies, unless that is done. Give the import's figures."""
        figures = self._folder / "import.json"
        if not figures.exists():
            shutil.rmtree(self._folder, ignore_errors=True)
            self.files.mkdir(parents=True)
            for number in range(self.size):
                self._write(number)
            taken = self.command("import", self.files, *([] if validate else ["--no-validate"]))
            record = {"seconds": taken.seconds, "megabytes": taken.megabytes, "validated": validate}
            figures.write_text(json.dumps(record))
        return dict(json.loads(figures.read_text()))

    def command(self, *words: str | Path) -> Run:
        return run([COMMAND, *words, "--repo", self.repo], (0, 1))

    def export(self) -> Run:
        return self.command("export", study_name(SAMPLE), self._folder / "export.json")

    def replace(self) -> Run:
        with Repository(self.repo) as repository:
            edition = repository.find(study_name(SAMPLE)).revision
        return self.command("import", self._write(SAMPLE, edition), "--no-validate")

    def documents(self) -> Iterator[tuple[str, Document]]:
        """What a script without a repository has to do."""
        for path in sorted(self.files.iterdir()):
            document = json.loads(path.read_bytes())
            yield study_iri(resolve_base(), document["study"]["id"]), document

    def _write(self, number: int, edition: int = 0) -> Path:
        path = self.files / f"{study_name(number)}.json"
        path.write_bytes(indented_json(self._maker.make(number, edition)))
        return path


class QueryTimes(NamedTuple):
    name: str
    rows: int
    command: float
    """A whole process."""
    call: float
    """On a repository that is open, as far as rows of Python values."""
    script: float
    megabytes: float


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job(*arguments)
    return time.perf_counter() - start, result


def time_query(portfolio: Portfolio, name: str, runs: int) -> QueryTimes:
    with Repository(portfolio.repo) as repository:
        sample = repository.get(study_name(SAMPLE)).iri
        parameters = example_parameters(sample).get(name, {})
        calls = [timed(lambda: list(repository.saved_query(name, parameters))) for _ in range(runs)]
    script, expected = timed(plain_answer, name, portfolio.documents(), parameters)
    if comparable(expected) != comparable(calls[0][1]):
        raise click.ClickException(f"{name}: the query and the script answer differently")
    words = [f"--param={key}={value}" for key, value in parameters.items()]
    commands = [
        portfolio.command("query", "--name", name, *words, "--format", "csv") for _ in range(runs)
    ]
    return QueryTimes(
        name,
        len(expected),
        median(each.seconds for each in commands),
        median(seconds for seconds, _ in calls),
        script,
        max(each.megabytes for each in commands),
    )


def upkeep_row(portfolio: Portfolio, validate: bool, runs: int) -> dict[str, Any]:
    imported = portfolio.build(validate)
    return {
        "Studies": portfolio.size,
        "JSON, MB": megabytes_in(portfolio.files),
        "Repository, MB": megabytes_in(portfolio.repo),
        "Validated": "yes" if imported["validated"] else "no",
        "Import, studies/s": portfolio.size / imported["seconds"],
        "Import, peak MB": round(imported["megabytes"]),
        "Export one, s": median(portfolio.export().seconds for _ in range(runs)),
        "Replace one, s": median(portfolio.replace().seconds for _ in range(runs)),
    }


def query_row(times: QueryTimes) -> dict[str, Any]:
    return {
        "Query": times.name,
        "Rows": times.rows,
        "Command, s": times.command,
        "Call, s": times.call,
        "Script, s": times.script,
        "Script / command": times.script / times.command,
        "Script / call": times.script / times.call,
        "Peak MB": round(times.megabytes),
    }


def megabytes_in(folder: Path) -> int:
    return round(sum(each.stat().st_size for each in folder.rglob("*")) / 1e6)


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    cells = (
        [f"{value:.2f}" if isinstance(value, float) else str(value) for value in row.values()]
        for row in rows
    )
    for line in (list(rows[0]), ["---"] * len(rows[0]), *cells):
        click.echo(f"| {' | '.join(line)} |")
    click.echo()


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--folder", default="build/portfolio", type=click.Path(path_type=Path))
@click.option("--size", "sizes", multiple=True, default=(10, 100, 1000), type=click.IntRange(5))
@click.option("--runs", default=3, show_default=True)
@click.option("--no-validate", is_flag=True, help="Build without running the rules.")
def main(
    seeds: Sequence[Path], folder: Path, sizes: Sequence[int], runs: int, no_validate: bool
) -> None:
    maker = StudyMaker([json.loads(path.read_bytes()) for path in seeds])
    portfolios = [Portfolio(folder, size, maker) for size in sizes]
    print_table([upkeep_row(each, not no_validate, runs) for each in portfolios])
    for portfolio in portfolios:
        rows = [query_row(time_query(portfolio, each.name, runs)) for each in saved_queries()]
        command, call = (median(row[f"Script / {x}"] for row in rows) for x in ("command", "call"))
        click.echo(
            f"{portfolio.size:,} studies. In the median, the script takes {command:.1f} times as "
            f"long as the command, and {call:.1f} times as long as the call.\n"
        )
        print_table(rows)


if __name__ == "__main__":
    main()
