"""Have many clients read pages and ask queries while another imports, on studies made from SEEDS.

Each client takes turns at a study's page, a saved query, the portfolio or a search, and a query of
its own. That query checks the study that is being replaced: it must be whole, and no older than the
last import that was acknowledged. The clients never pause, and start on a server that has just
started.
"""

import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from random import Random
from statistics import median

import click
import httpx
import orjson

from benchmarks.peers import COMMAND
from benchmarks.portfolio import SAMPLE, Portfolio, print_table
from benchmarks.portfolio_studies import StudyMaker, study_name
from tests.support.plain_answers import example_parameters
from usdm_graph import saved_queries
from usdm_graph.document.nodes import walk

_EDITIONS = """
SELECT ?edition (COUNT(*) AS ?activities) { [] usdm:Activity-label ?edition } GROUP BY ?edition
"""
_KINDS = ("Study page", "Saved query", "Portfolio or search", "Own query")
_HTML = {"Accept": "text/html"}
_SEARCHES = ("", "", "diabetes", "blood pressure")
_PARAMETERS = example_parameters(study_name(SAMPLE))


class Load:
    """A load test: reading clients and one importing client, with their latencies and errors."""

    def __init__(self, url: str, maker: StudyMaker, size: int) -> None:
        self._url = url
        self._size = size
        self._document = maker.make(SAMPLE)
        nodes = (node for _, node in walk(self._document))
        self._activities = [node for node in nodes if node.get("instanceType") == "Activity"]
        self._iri = f"http://localhost:8000/studies/{self._document['study']['id']}"
        self._end = 0.0
        self.acknowledged = 0
        self.latencies: dict[str, list[float]] = defaultdict(list)
        self.faults: list[str] = []

    def run(self, clients: int, seconds: float) -> None:
        self._import()
        self._end = time.monotonic() + seconds
        with ThreadPoolExecutor(clients + 1) as threads:
            importing = threads.submit(self._keep_importing)
            list(threads.map(self._keep_reading, range(clients)))
            importing.result()

    def _keep_importing(self) -> None:
        while time.monotonic() < self._end:
            self._import()

    def _import(self) -> None:
        for activity in self._activities:
            activity["label"] = str(self.acknowledged + 1)
        files = {"file": ("study.json", orjson.dumps(self._document))}
        httpx.post(f"{self._url}studies", files=files, timeout=120).raise_for_status()
        self.acknowledged += 1

    def _keep_reading(self, seed: int) -> None:
        random = Random(seed)
        with httpx.Client(base_url=self._url, timeout=120, verify=False, trust_env=False) as client:
            for turn in count(seed):
                if (start := time.monotonic()) > self._end:
                    return
                known, kind = self.acknowledged, _KINDS[turn % len(_KINDS)]
                try:
                    response = self._request(client, kind, random).raise_for_status()
                except httpx.HTTPError as error:
                    click.echo(f"{kind}: {error!r}", err=True)
                    self.faults.append("Errors")
                    continue
                self.latencies[kind].append(time.monotonic() - start)
                if kind == "Own query":
                    self._check(response, known)

    def _request(self, client: httpx.Client, kind: str, random: Random) -> httpx.Response:
        if kind == "Study page":
            return client.get(f"studies/{study_name(random.randrange(self._size))}", headers=_HTML)
        if kind == "Portfolio or search":
            return client.get("", params={"q": random.choice(_SEARCHES)}, headers=_HTML)
        if kind == "Own query":
            return client.get("sparql", params={"query": _EDITIONS, "default-graph-uri": self._iri})
        name = random.choice(saved_queries()).name
        return client.get(f"queries/{name}", params=_PARAMETERS.get(name))

    def _check(self, response: httpx.Response, known: int) -> None:
        rows = response.json()["results"]["bindings"]
        if [int(row["activities"]["value"]) for row in rows] != [len(self._activities)]:
            self.faults.append("Torn reads")
        elif int(rows[0]["edition"]["value"]) < known:
            self.faults.append("Stale reads")


@contextmanager
def serving(repo: Path) -> Iterator[str]:
    """Start a server on a copy of `repo`, and yield its URL."""
    with tempfile.TemporaryDirectory(dir=repo.parent) as scratch:
        copy, log = shutil.copytree(repo, Path(scratch, "repo")), Path(scratch, "log")
        with log.open("wb") as stream:
            server = subprocess.Popen(
                [COMMAND, "serve", "--repo", copy, "--port", "0"], stderr=stream
            )
        try:
            while not (found := re.search(r"Serving on (\S+)", log.read_text(encoding="utf-8"))):
                if server.poll() is not None:
                    raise click.ClickException(log.read_text(encoding="utf-8"))
                time.sleep(0.1)
            yield found[1]
        finally:
            server.terminate()
            server.wait()


@click.command(help=__doc__)
@click.argument("seeds", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--folder", default="build/portfolio", type=click.Path(path_type=Path))
@click.option("--size", default=100, show_default=True)
@click.option("--clients", default=64, show_default=True)
@click.option("--seconds", default=60, show_default=True)
def main(seeds: Sequence[Path], folder: Path, size: int, clients: int, seconds: int) -> None:
    maker = StudyMaker([orjson.loads(path.read_bytes()) for path in seeds])
    portfolio = Portfolio(folder, size, maker)
    portfolio.build(validate=True)
    with serving(portfolio.repo) as url:
        load = Load(url, maker, size)
        load.run(clients, seconds)
    print_table(
        [
            {
                "Request": kind,
                "Answers": len(times),
                "Median, s": median(times),
                "99th percentile, s": sorted(times)[len(times) * 99 // 100],
            }
            for kind, times in sorted(load.latencies.items())
        ]
    )
    faults = Counter(load.faults)
    figures = {
        "Answers/s": sum(map(len, load.latencies.values())) / seconds,
        "Imports": load.acknowledged - 1,
    }
    print_table(
        [figures | {name: faults[name] for name in ("Errors", "Torn reads", "Stale reads")}]
    )
    raise SystemExit(1 if faults else 0)


if __name__ == "__main__":
    main()
