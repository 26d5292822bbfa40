"""What a check of a repository finds, and the check of a history, wherever it is kept."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from usdm_graph.common.errors import RepositoryError
from usdm_graph.repository.notices import with_progress
from usdm_graph.repository.revisions import Archived, verify


class Problem(NamedTuple):
    """One thing that is wrong in a repository."""

    part: Literal["history", "graphs", "search"]
    message: str
    study: str | None = None
    """The id of the study that it concerns."""

    def __str__(self) -> str:
        return f"{self.part}: {self.message}"


class Checkup(NamedTuple):
    """The result of `Repository.check`. Read its fields by name."""

    studies: int
    revisions: int
    problems: tuple[Problem, ...] = ()
    """Those that remain."""
    repaired: tuple[Problem, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {
            "ok": self.ok,
            "studies": self.studies,
            "revisions": self.revisions,
            "problems": [each._asdict() for each in self.problems],
            "repaired": [each._asdict() for each in self.repaired],
        }

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """The way back from `to_dict`."""
        problems, repaired = (
            tuple(Problem(**each) for each in fields[key]) for key in ("problems", "repaired")
        )
        return cls(fields["studies"], fields["revisions"], problems, repaired)


def revision_problems(
    numbers: Mapping[str, int], archived: Callable[[str, int], Archived | None]
) -> Iterator[Problem]:
    """Read each study's revisions up to its number, and test their hashes."""
    for id in with_progress(list(numbers), "Checking the history"):
        for number in range(1, numbers[id] + 1):
            try:
                found = archived(id, number)
                if not found or (found.revision.id, found.revision.revision) != (id, number):
                    yield Problem("history", f"revision {number} of {id} is missing", id)
                else:
                    verify(found)
            except RepositoryError as error:
                yield Problem("history", str(error), id)
