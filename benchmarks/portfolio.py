"""Build portfolios of distinct studies from SEEDS, and time a repository.

SEEDS are USDM JSON files (by default 10, 100 and 1,000 studies) or ClinicalTrials.gov downloads
(10,000). Each portfolio stays in its own part of --folder, and is built again only if that is
removed.
"""

import json
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import click
import psutil

from benchmarks.peers import COMMAND, Run, run
from benchmarks.portfolio_records import QUESTIONS, RecordMaker, disagreements, record_name
from benchmarks.portfolio_studies import StudyMaker, study_name
from tests.support.plain_answers import comparable, example_parameters, plain_answer
from usdm_graph import Repository
from usdm_graph.common.namespaces import resolve_base, study_iri
from usdm_graph.common.outputs import indented_json
from usdm_graph.document.nodes import Document
from usdm_graph.formats.any_format import registry_records
from usdm_graph.query import saved_queries

SAMPLE = 4
"""The number of the study that is exported, replaced and asked about."""

SEARCHES = ("diabetes", "pregnant women", "myocardial infarction within 6 months", "patients")


class Portfolio:
    """A portfolio of `size` generated studies, as JSON files and as a repository."""

    sample = study_name(SAMPLE)

    def __init__(self, folder: Path, size: int, maker: StudyMaker | RecordMaker) -> None:
        self.size = size
        self._folder = folder / str(size)
        self._maker = maker
        self.files, self.repo = self._folder / "json", self._folder / "repo"

    def build(self, validate: bool) -> dict[str, Any]:
        """Write and import the studies if not yet done, and return the import's measurements."""
        figures = self._folder / "import.json"
        if not figures.exists():
            shutil.rmtree(self._folder, ignore_errors=True)
            self.files.mkdir(parents=True)
            self._write_all()
            flag = "--validate" if validate else "--no-validate"
            seconds, megabytes = with_peak_memory(lambda: self.command("import", self.files, flag))
            record = {"seconds": seconds, "megabytes": megabytes, "validated": validate}
            figures.write_text(json.dumps(record))
        return dict(json.loads(figures.read_text()))

    def command(self, *words: str | Path) -> Run:
        return run([COMMAND, *words, "--repo", self.repo], (0, 1))

    def export(self) -> Run:
        return self.command("export", self.sample, self._folder / "export.json")

    def replace(self) -> Run:
        with Repository(self.repo) as repository:
            edition = repository.find(self.sample).revision
        return self.command("import", self._write_edition(edition), "--no-validate")

    def parameters(self, repository: Repository) -> dict[str, dict[str, Any]]:
        return example_parameters(repository.get(self.sample).iri)

    def script_seconds(self, name: str, parameters: dict[str, Any], rows: Any) -> float | None:
        """Time a plain script that answers from the JSON files, and check that it gets `rows`."""
        if name == "changes":
            return None  # the files hold no history
        seconds, expected = timed(plain_answer, name, self._documents(), parameters)
        if comparable(expected) != comparable(rows):
            raise click.ClickException(f"{name}: the query and the script answer differently")
        return seconds

    def check(self, repository: Repository) -> None:
        if (count := len(repository.studies())) != self.size:
            raise click.ClickException(f"the repository has {count} studies, not {self.size}")

    def _documents(self) -> Iterator[tuple[str, Document]]:
        for path in sorted(self.files.iterdir()):
            document = json.loads(path.read_bytes())
            yield study_iri(resolve_base(), document["study"]["id"]), document

    def _write_all(self) -> None:
        for number in range(self.size):
            self._write(self.files / f"{study_name(number)}.json", number)

    def _write_edition(self, edition: int) -> Path:
        return self._write(self.files / f"{self.sample}.json", SAMPLE, edition)

    def _write(self, path: Path, number: int, edition: int = 0) -> Path:
        path.write_bytes(indented_json(self._maker.make(number, edition)))
        return path


class RecordPortfolio(Portfolio):
    """A portfolio of registry records in one download. Answers are checked against its JSON."""

    sample = record_name(SAMPLE)

    def parameters(self, repository: Repository) -> dict[str, dict[str, Any]]:
        return super().parameters(repository) | QUESTIONS

    def script_seconds(self, name: str, parameters: dict[str, Any], rows: Any) -> None:
        """Skip the script, which reads USDM and not registry records."""

    def check(self, repository: Repository) -> None:
        super().check(repository)
        if found := disagreements(repository, map(self._maker.make, range(self.size))):
            raise click.ClickException(f"SPARQL and the JSON disagree: {'; '.join(found[:10])}")

    def _write_all(self) -> None:
        with (self.files / "download.jsonl").open("w") as download:
            download.writelines(json.dumps(self._maker.make(n)) + "\n" for n in range(self.size))

    def _write_edition(self, edition: int) -> Path:
        return self._write(self._folder / "edition.json", SAMPLE, edition)


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job(*arguments)
    return time.perf_counter() - start, result


def with_peak_memory(job: Callable[[], Run]) -> tuple[float, float]:
    """Return the job's time in seconds, and the peak total memory of its processes in MB."""
    peak = 0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(job)
        while not wait([running], timeout=0.2).done:
            with suppress(psutil.NoSuchProcess):
                children = psutil.Process().children(recursive=True)
                peak = max(peak, sum(each.memory_info().rss for each in children))
    return running.result().seconds, max(peak / 2**20, running.result().megabytes)


def upkeep_row(portfolio: Portfolio, validate: bool, runs: int) -> dict[str, Any]:
    imported = portfolio.build(validate)
    with Repository(portfolio.repo) as repository:
        portfolio.check(repository)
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


def query_row(portfolio: Portfolio, name: str, runs: int) -> dict[str, Any]:
    """Time a saved query as a new CLI process, and as a Python call on an open repository."""
    with Repository(portfolio.repo) as repository:
        parameters = portfolio.parameters(repository).get(name, {})
        calls = [timed(lambda: list(repository.saved_query(name, parameters))) for _ in range(runs)]
    words = [f"--param={key}={value}" for key, value in parameters.items()]
    commands = [
        portfolio.command("query", "--name", name, *words, "--format", "csv") for _ in range(runs)
    ]
    script = portfolio.script_seconds(name, parameters, calls[0][1])
    row = _row(name, calls, commands)
    ratio = script and script / row["Command, s"]
    return row | {"Script, s": script or "", "Script / command": ratio or ""}


def search_row(portfolio: Portfolio, words: str, runs: int) -> dict[str, Any]:
    with Repository(portfolio.repo) as repository:
        calls = [timed(repository.search, words) for _ in range(runs)]
    commands = [portfolio.command("search", words) for _ in range(runs)]
    return _row(f"search {words}", calls, commands)


def _row(name: str, calls: list[tuple[float, Any]], commands: list[Run]) -> dict[str, Any]:
    return {
        "Question": name,
        "Rows": len(calls[0][1]),
        "Command, s": median(each.seconds for each in commands),
        "Call, s": median(seconds for seconds, _ in calls),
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


def read_seeds(seeds: Sequence[Path]) -> StudyMaker | RecordMaker:
    downloads = [registry_records(path) for path in seeds]
    if not any(downloads):
        return StudyMaker([json.loads(path.read_bytes()) for path in seeds])
    if not all(downloads):
        raise click.UsageError("give either USDM JSON or registry downloads, not both")
    return RecordMaker([record.content for each in downloads for record in each or ()])


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--folder", default="build/portfolio", type=click.Path(path_type=Path))
@click.option("--size", "sizes", multiple=True, type=click.IntRange(5), help="How many studies.")
@click.option("--runs", default=3, show_default=True)
@click.option("--no-validate", is_flag=True, help="Build without running the rules.")
def main(
    seeds: Sequence[Path], folder: Path, sizes: Sequence[int], runs: int, no_validate: bool
) -> None:
    maker = read_seeds(seeds)
    of_records = isinstance(maker, RecordMaker)
    portfolios = [
        RecordPortfolio(folder / "records", size, maker)
        if of_records
        else Portfolio(folder, size, maker)
        for size in sizes or ((10_000,) if of_records else (10, 100, 1000))
    ]
    print_table([upkeep_row(each, not (no_validate or of_records), runs) for each in portfolios])
    for portfolio in portfolios:
        click.echo(f"{portfolio.size:,} studies:\n")
        print_table([query_row(portfolio, each.name, runs) for each in saved_queries()])
        print_table([search_row(portfolio, words, runs) for words in SEARCHES])


if __name__ == "__main__":
    main()
