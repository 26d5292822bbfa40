"""A file that was sent to a server: read in one process, and stored by another."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from usdm_graph.errors import InputError
from usdm_graph.inputs import read_content
from usdm_graph.intake import Incoming, take_study
from usdm_graph.study import Study

if TYPE_CHECKING:
    from usdm_graph.reports.report import Report
    from usdm_graph.repository import Outcome, Repository


@dataclass(frozen=True)
class Upload:
    """The studies of one file, read and checked. It passes cheaply between processes."""

    name: str
    _incoming: list[Incoming]
    _only: Study | None

    @classmethod
    def read(cls, content: bytes, name: str, base: str, validate: bool = True) -> Upload:
        """Read the content of a file called `name`. No file is opened, whatever it refers to."""
        readings, digest = read_content(content, Path(name)), hashlib.sha256(content).hexdigest()
        incoming = [take_study(Study(each, name, base, digest), validate) for each in readings]
        only = Study(readings[0], name, base, digest) if len(readings) == 1 else None
        return cls(name, incoming, only)

    def __len__(self) -> int:
        return len(self._incoming)

    @property
    def study(self) -> Study:
        """The file's only study."""
        if self._only is None:
            raise InputError(f"{self.name}: holds {len(self)} studies, and one is needed here")
        return self._only

    @property
    def report(self) -> Report | None:
        """Of the only study, if it was validated."""
        return self._incoming[0].report if self._only else None

    def store(
        self,
        repository: Repository,
        *,
        new: bool = False,
        to: str | None = None,
        strict: bool = False,
        author: str | None = None,
        expected_revision: int | None = None,
    ) -> list[Outcome]:
        """Store the studies, with the options of `Repository.add`."""
        to = repository._target(new, to)
        return [
            repository._store(each, new, to, strict, author, expected_revision)
            for each in self._incoming
        ]
