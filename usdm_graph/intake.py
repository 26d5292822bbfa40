"""Making studies ready to store: the part of an import that needs no repository."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from usdm_graph.diagnostics import Diagnostic
from usdm_graph.errors import UsdmGraphError
from usdm_graph.inputs import INPUT_FORMATS, WORKBOOK_FORMATS, file_hash, read_file
from usdm_graph.store.matching import Traits
from usdm_graph.store.revisions import content_hash, pack
from usdm_graph.study import StrPath, Study

if TYPE_CHECKING:
    from concurrent.futures import Future, ProcessPoolExecutor

    from usdm_graph.reports.report import Report


class Incoming(NamedTuple):
    """A study that is read, checked and packed. It passes cheaply between processes."""

    source: str
    source_hash: str | None
    traits: Traits
    archive: bytes
    diagnostics: tuple[Diagnostic, ...]
    report: Report | None
    design_files: frozenset[str]
    """The other workbooks that it was read from."""


class Unreadable(NamedTuple):
    """A file that gave no study."""

    source: str
    error: str


Batch = Sequence[Incoming | Unreadable]
"""What one file gave."""


def take_study(study: Study, validate: bool) -> Incoming:
    reading = study._reading
    has_own_id = str(reading.document["study"].get("id")).lower() == study.id
    digest = content_hash(reading.document)
    traits = Traits(study.id, has_own_id, study.name, study.identifiers, digest)
    report = study.validate() if validate else None
    cells = (cell for each in reading.cells.values() for cell in each.values())
    files = frozenset(cell[1:].rpartition("]")[0] for cell in cells if cell.startswith("["))
    return Incoming(
        study.source, study.source_hash, traits, pack(reading), study.diagnostics, report, files
    )


def take_file(path: Path, base: str, validate: bool) -> Batch:
    from usdm_graph.store.backup import is_backup

    if path.suffix.lower() == ".nq" and is_backup(path):
        return [Unreadable(str(path), f"{path}: is a backup; use `restore`, which keeps history")]
    try:
        readings, digest = read_file(path), file_hash(path)
        return [take_study(Study(each, str(path), base, digest), validate) for each in readings]
    except UsdmGraphError as error:
        cause = str(error).removeprefix(f"{path}: ")
        return [Unreadable(str(path), f"{path}: {cause}")]


def find_files(paths: Iterable[StrPath]) -> list[Path]:
    """The files named, and those in the folders named whose extension is one that we read."""
    files = []
    for path in map(Path, paths):
        inside = sorted(each for each in path.rglob("*") if _is_input(each, path))
        # A folder with nothing to read stays in the list, and is reported like a bad file.
        files += inside or [path]
    return list(dict.fromkeys(files))


def _is_input(path: Path, folder: Path) -> bool:
    # Excel keeps a ~$ file beside each open workbook.
    is_hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    is_ours = path.name == "repository.json" and path.with_name("history.sqlite").exists()
    is_known = path.suffix.lower().removeprefix(".") in INPUT_FORMATS
    return is_known and not (is_hidden or is_ours or path.is_dir())


def take_files(files: Sequence[Path], base: str, validate: bool, workers: int) -> Iterator[Batch]:
    """What each file gave, in order, but unreadable workbooks last.

    Such a workbook gives nothing, and no error, if it proves to be a design of another.
    """
    doubtful, designs = [], set()
    for path, batch in zip(files, _take_each(files, base, validate, workers), strict=True):
        if isinstance(first := batch[0], Incoming):
            designs |= {_normal(path.parent / name) for name in first.design_files}
        elif path.suffix.lower().removeprefix(".") in WORKBOOK_FORMATS:
            doubtful.append((path, batch))
            continue
        yield batch
    for path, batch in doubtful:
        yield [] if _normal(path) in designs else batch


def _normal(path: Path) -> str:
    return os.path.normpath(path.absolute()).casefold()


def _take_each(files: Sequence[Path], base: str, validate: bool, workers: int) -> Iterator[Batch]:
    if workers < 2 or len(files) < 3:
        yield from (take_file(path, base, validate) for path in files)
        return
    # One pool for each worker, so that a crash costs only the file that caused it.
    crew = [_Worker(base, validate) for _ in files[:workers]]
    waiting = deque(files)
    try:
        for worker in crew:
            worker.start(waiting.popleft())
        for index in range(len(files)):
            worker = crew[index % len(crew)]
            batch = worker.finish()
            if waiting:
                worker.start(waiting.popleft())
            yield batch
    finally:
        for worker in crew:
            worker.close()


class _Worker:
    """A process that takes one file at a time."""

    _path: Path
    _job: Future[Batch]

    def __init__(self, base: str, validate: bool) -> None:
        self._options = base, validate
        self._pool: ProcessPoolExecutor | None = None

    def start(self, path: Path) -> None:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # A fork would copy the open store, whose threads it cannot take along.
        self._pool = self._pool or ProcessPoolExecutor(1, get_context("spawn"), _serve_the_parent)
        self._path, self._job = path, self._pool.submit(take_file, path, *self._options)

    def finish(self) -> Batch:
        from concurrent.futures import BrokenExecutor

        try:
            return self._job.result()
        except BrokenExecutor:
            self.close()
            cause = "the process that read it ended, perhaps for lack of memory"
            return [Unreadable(str(self._path), f"{self._path}: {cause}")]

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _serve_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    import gc
    import signal
    import threading
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
