"""Kills writes at random moments, and sees whether every study is whole and nothing is lost.

    python -m benchmarks.kills [--kills 1000] [--seed 1]

Each write runs in a forked process, which reports what it has acknowledged until it gets SIGKILL.
Another process then compares the history with what was written, and the graphs and the search
index with the history. One time in three it does not open the indexes, so that the next kill can
interrupt their recovery. An upgrade starts from a folder that an earlier release wrote, and is
killed once or twice. The studies are small, so the thresholds for bulk loading are lowered.
This process never opens a store, because a store's threads do not survive a fork.
"""

import argparse
import json
import logging
import multiprocessing
import random
import shutil
import sys
import tarfile
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pyoxigraph import Store

from usdm_graph import Outcome, Repository, Study
from usdm_graph.common.namespaces import USDM
from usdm_graph.document.nodes import Document, new_document, new_node
from usdm_graph.repository.embedded import graph_index, loader
from usdm_graph.repository.revisions import FORMAT_VERSION

assert sys.platform != "win32", "this needs fork and SIGKILL"

TITLES = 25
NAMES = tuple(f"STUDY-{letter}" for letter in "ABCDEFGH")
KINDS = ("single import", "bulk import", "delete", "restore", "rebuild", "upgrade")
FIXTURES = Path(__file__).parents[1] / "tests" / "repository"
OLDER_FORMATS = (1, 2)

Editions = dict[str, list[int]]
"""Maps a study's name to the edition number of each of its revisions."""
Step = tuple[str, int | None]
"""One write: a study's name and its next edition number, or None to delete the study."""

_FORK = multiprocessing.get_context("fork")
_TITLES = f"""
SELECT ?name ?text (COUNT(*) AS ?count)
WHERE {{ GRAPH ?g {{ ?g <{USDM}Study-name> ?name . ?title <{USDM}StudyTitle-text> ?text }} }}
GROUP BY ?name ?text"""


def document(name: str, edition: int) -> Document:
    titles = [new_node("StudyTitle", f"T{n}", text=f"edition {edition}") for n in range(TITLES)]
    identifier = new_node("StudyIdentifier", "Identifier", text=f"{name}-1")
    version = new_node("StudyVersion", "Version", studyIdentifiers=[identifier], titles=titles)
    return new_document(new_node("Study", None, name=name, versions=[version]))


def write(report: Connection, kind: str, folder: Path, steps: list[Step], work: Path) -> None:
    """Do one kind of write, and report each step once it is acknowledged."""

    def acknowledge(done: float, total: int, outcomes: list[Outcome]) -> None:
        report.send(len(outcomes))

    with Repository(folder) as repository:
        if kind == "bulk import":
            files = [work / f"{number}.json" for number in range(len(steps))]
            repository.import_files(files, validate=False, progress=acknowledge)
        elif kind == "restore":
            repository.restore(work / "backup.nq")
            report.send(len(steps))
        elif kind == "rebuild":
            assert not repository.check(repair=True).repaired
        for name, edition in steps if kind in ("single import", "delete") else ():
            if edition is None:
                repository.delete(name)
            else:
                repository.add(Study.from_dict(document(name, edition)), validate=False)
            report.send(1)


def inspect(report: Connection, folder: Path, with_indexes: bool) -> None:
    """Check that each stored study is intact, and send the editions in its history."""
    with Repository(folder) as repository:
        editions = {each.name: _editions(repository, each.id) for each in repository.studies()}
        expected = {(name, f"edition {each[-1]}"): TITLES for name, each in editions.items()}
        if with_indexes:
            checkup = repository.check()
            is_restored = folder.name == "restored"
            assert all(is_restored and each.part == "restore" for each in checkup.problems), checkup
            hits = repository.search("edition", limit=None)
            assert Counter((hit.study, hit.text) for hit in hits) == expected
    if with_indexes:
        rows: Any = Store.read_only(str(folder / "graphs")).query(_TITLES)
        assert {(row[0].value, row[1].value): int(row[2].value) for row in rows} == expected
    report.send(editions)


def _editions(repository: Repository, id: str) -> list[int]:
    editions = []
    for revision in repository.history(id):
        stored = repository.get(id, revision.revision).reading.document
        editions.append(int(stored["study"]["versions"][0]["titles"][0]["text"].split()[1]))
        stored["study"]["id"] = None
        assert stored == document(revision.name, editions[-1])
    return editions


def upgrade(report: Connection, folder: Path) -> None:
    Repository(folder).close()


def inspect_upgraded(report: Connection, folder: Path, format: int) -> None:
    """Check that the folder has exactly the revisions that the earlier release stored."""
    expected = json.loads((FIXTURES / f"format-{format}" / "expected.json").read_bytes())
    with Repository(folder) as repository:
        revisions = (each for one in repository.studies() for each in repository.history(one.id))
        found = [[r.to_dict(), repository.get(r.id, r.revision).to_dict()] for r in revisions]
        assert found == [each[:2] for each in expected]
        assert (checkup := repository.check()).ok, checkup
    assert json.loads((folder / "repository.json").read_bytes())["format"] == FORMAT_VERSION


def is_marked_unfinished(report: Connection, folder: Path) -> None:
    with Repository(folder) as repository:
        report.send([each.part for each in repository.check().problems] == ["restore"])


def back_up(report: Connection, folder: Path, work: Path) -> None:
    with Repository(folder) as repository:
        repository.backup(work / "backup.nq")


def forked(
    job: Callable[..., None], *arguments: object, kill_after: float | None = None
) -> tuple[list[Any], bool]:
    """Run `job` in a fork. Return the messages that it sent, and whether it was killed."""
    receiver, sender = _FORK.Pipe(duplex=False)
    process = _FORK.Process(target=job, args=(sender, *arguments))
    process.start()
    sender.close()
    process.join(kill_after)
    process.kill()
    process.join()
    assert process.exitcode in (0, -9), f"{job.__name__}{arguments} failed"
    reports = []
    with receiver:
        while True:
            try:
                reports.append(receiver.recv())
            except EOFError:
                return reports, process.exitcode == -9


def applied(editions: Editions, steps: list[Step]) -> Editions:
    result = dict(editions)
    for name, edition in steps:
        if edition is None:
            del result[name]
        else:
            result[name] = [*result.get(name, []), edition]
    return result


class Trial:
    """A repository that is written to and killed repeatedly, and its expected content."""

    def __init__(self, work: Path, seed: int, wanted: int) -> None:
        self._wanted = wanted
        self._work, self._folder, self._chance = work, work / "repository", random.Random(seed)
        self._editions: Editions = {}
        self._edition = 0
        self._spans = dict.fromkeys(KINDS, 0.3) | {f"upgrade {n}": 0.05 for n in OLDER_FORMATS}
        self.kills = Counter[str]()
        self.stages = Counter[str]()

    def round(self) -> None:
        kind = min(KINDS, key=lambda each: (self.kills[each], self._chance.random()))
        if len(self._editions) < 3:
            kind = "bulk import"
        if kind == "upgrade":
            self._upgrade(self._chance.choice(OLDER_FORMATS))
            return
        is_restore, steps = kind == "restore", self._steps(kind)
        folder = self._work / "restored" if is_restore else self._folder
        if is_restore:
            shutil.rmtree(folder, ignore_errors=True)
            forked(back_up, self._folder, self._work)
        reports, was_killed = self._kill(kind, write, kind, folder, steps, self._work)
        (found,), _ = forked(inspect, folder, self._chance.random() < 2 / 3)
        if is_restore:
            self._finish_restore(folder, found, is_acknowledged=bool(reports))
            stored, planned = len(found), len(self._editions)
        else:
            states = [applied(self._editions, steps[:n]) for n in range(len(steps) + 1)]
            assert found in states[sum(reports) :], (kind, steps, reports, self._editions, found)
            self._editions, stored, planned = found, states.index(found), len(steps)
        if was_killed:
            self.kills[kind] += 1
            if planned:
                self.stages["all" if stored == planned else "part" if stored else "none"] += 1

    def _kill(
        self, span: str, job: Callable[..., None], *arguments: object
    ) -> tuple[list[Any], bool]:
        delay = self._chance.uniform(0, self._spans[span])
        reports, was_killed = forked(job, *arguments, kill_after=delay)
        # The delay adapts to the machine's speed, so that kills hit every stage of a write.
        self._spans[span] *= 1.04 if was_killed else 0.75
        return reports, was_killed

    def _upgrade(self, format: int) -> None:
        shutil.rmtree(place := self._work / "older", ignore_errors=True)
        with tarfile.open(FIXTURES / f"format-{format}" / "repository.tar.xz") as archive:
            archive.extractall(place, filter="data")
        for _ in range(min(self._chance.randint(1, 2), self._wanted - self.kills.total())):
            self.kills["upgrade"] += self._kill(f"upgrade {format}", upgrade, place / "repository")[
                1
            ]
        forked(inspect_upgraded, place / "repository", format)

    def _finish_restore(self, folder: Path, found: Editions, is_acknowledged: bool) -> None:
        assert all(self._editions[name] == editions for name, editions in found.items())
        assert found == self._editions or not is_acknowledged
        if found and found != self._editions:
            assert forked(is_marked_unfinished, folder)[0] == [True]
        forked(write, "restore", folder, [], self._work)
        assert forked(inspect, folder, False)[0] == [self._editions]

    def _steps(self, kind: str) -> list[Step]:
        if kind == "delete":
            longest = sorted(self._editions, key=lambda name: -len(self._editions[name]))
            return [(name, None) for name in longest[:2]]
        count = {"single import": 2, "bulk import": 6}.get(kind, 0)
        steps: list[Step] = []
        for number, name in enumerate(self._chance.choices(NAMES, k=count)):
            self._edition += 1
            steps.append((name, self._edition))
            (self._work / f"{number}.json").write_text(json.dumps(document(name, self._edition)))
        return steps


def warm_up() -> None:
    """Load modules and caches once in the parent, so that each forked process need not."""
    with Repository(None) as repository:
        for edition in (1, 2):
            repository.add(Study.from_dict(document(NAMES[0], edition)), validate=False)
        repository.check()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    warm_up()
    graph_index.MIN_BULK_BYTES, loader.MIN_BYTES = 30_000, 45_000
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as work:
        trial = Trial(Path(work), options.seed, options.kills)
        while trial.kills.total() < options.kills:
            trial.round()
    kinds = ", ".join(f"{kind}: {count}" for kind, count in trial.kills.items())
    stages = ", ".join(f"{stage}: {count}" for stage, count in sorted(trial.stages.items()))
    print(f"{trial.kills.total():,} kills in {time.monotonic() - start:.0f} s ({kinds})")
    print(f"How much of a killed write was in the history: {stages}")
    print("Every study was whole, and no acknowledged revision was lost.")


if __name__ == "__main__":
    main()
