"""Query a server from many clients while another imports, on studies made from the files SEEDS.

Every fourth request checks the study that is being replaced: it must be whole, and no older than
the last import that was acknowledged.
"""

import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import median, quantiles

import click
import httpx
import orjson

from benchmarks.peers import COMMAND
from benchmarks.plain_answers import example_parameters
from benchmarks.portfolio import SAMPLE, Portfolio, print_table
from benchmarks.portfolio_studies import StudyMaker, study_name
from usdm_graph import saved_queries
from usdm_graph.document import walk

_EDITIONS = """
SELECT ?edition (COUNT(*) AS ?activities) { [] usdm:Activity-label ?edition } GROUP BY ?edition
"""


class Load:
    """What the clients do until the time is up, and what they meet."""

    def __init__(self, url: str, maker: StudyMaker) -> None:
        self._url = url
        self._document = maker.make(SAMPLE)
        nodes = (node for _, node in walk(self._document))
        self._activities = [node for node in nodes if node.get("instanceType") == "Activity"]
        self._iri = f"http://localhost:8000/studies/{self._document['study']['id']}"
        self._end = 0.0
        self.acknowledged = 0
        self.latencies: list[float] = []
        self.faults: list[str] = []

    def run(self, clients: int, seconds: float) -> None:
        self._import()
        self._end = time.monotonic() + seconds
        with ThreadPoolExecutor(clients + 1) as threads:
            importing = threads.submit(self._keep_importing)
            list(threads.map(self._keep_querying, range(clients)))
            importing.result()

    def _keep_importing(self) -> None:
        while time.monotonic() < self._end:
            self._import()

    def _import(self) -> None:
        for activity in self._activities:
            activity["label"] = str(self.acknowledged + 1)
        files = {"file": ("study.json", orjson.dumps(self._document))}
        httpx.post(f"{self._url}studies", files=files, timeout=60).raise_for_status()
        self.acknowledged += 1

    def _keep_querying(self, first: int) -> None:
        parameters = example_parameters(study_name(SAMPLE))
        names = [each.name for each in saved_queries()]
        check = {"query": _EDITIONS, "default-graph-uri": self._iri}
        with httpx.Client(base_url=self._url, timeout=60) as client:
            for turn in count(first):
                if (start := time.monotonic()) > self._end:
                    return
                known, name = self.acknowledged, names[turn % len(names)]
                if turn % 4:
                    response = client.get(f"queries/{name}", params=parameters.get(name))
                else:
                    response = client.get("sparql", params=check)
                self.latencies.append(time.monotonic() - start)
                if not response.is_success:
                    self.faults.append("Errors")
                elif not turn % 4:
                    self._check(response, known)

    def _check(self, response: httpx.Response, known: int) -> None:
        rows = response.json()["results"]["bindings"]
        if [int(row["activities"]["value"]) for row in rows] != [len(self._activities)]:
            self.faults.append("Torn reads")
        elif int(rows[0]["edition"]["value"]) < known:
            self.faults.append("Stale reads")


@contextmanager
def serving(repo: Path) -> Iterator[str]:
    """The URL of a server of a copy of `repo`."""
    with tempfile.TemporaryDirectory(dir=repo.parent) as scratch:
        copy, log = shutil.copytree(repo, Path(scratch, "repo")), Path(scratch, "log")
        with log.open("w") as stream:
            server = subprocess.Popen(
                [COMMAND, "serve", "--repo", copy, "--port", "0"], stderr=stream
            )
        try:
            while not (found := re.search(r"http://\S+/", log.read_text())):
                if server.poll() is not None:
                    raise click.ClickException(log.read_text())
                time.sleep(0.1)
            yield found[0]
        finally:
            server.terminate()
            server.wait()


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--folder", default="build/portfolio", type=click.Path(path_type=Path))
@click.option("--size", default=100, show_default=True)
@click.option("--clients", default=16, show_default=True)
@click.option("--seconds", default=60, show_default=True)
def main(seeds: Sequence[Path], folder: Path, size: int, clients: int, seconds: int) -> None:
    maker = StudyMaker([orjson.loads(path.read_bytes()) for path in seeds])
    portfolio = Portfolio(folder, size, maker)
    portfolio.build(validate=True)
    with serving(portfolio.repo) as url:
        load = Load(url, maker)
        load.run(clients, seconds)
    faults = Counter(load.faults)
    figures = {
        "Queries": len(load.latencies),
        "Queries/s": len(load.latencies) / seconds,
        "Median, s": median(load.latencies),
        "99th percentile, s": quantiles(load.latencies, n=100)[-1],
        "Imports": load.acknowledged - 1,
    }
    print_table(
        [figures | {name: faults[name] for name in ("Errors", "Torn reads", "Stale reads")}]
    )
    raise SystemExit(1 if faults else 0)


if __name__ == "__main__":
    main()
