"""The results of checking a repository, and of backing it up."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

Part = Literal["history", "graphs", "search", "settings", "restore"]


class Problem(NamedTuple):
    """One thing that is wrong in a repository."""

    part: Part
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
    """The problems that were not repaired."""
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
        """The inverse of `to_dict`."""
        problems, repaired = (
            tuple(Problem(**each) for each in fields[key]) for key in ("problems", "repaired")
        )
        return cls(fields["studies"], fields["revisions"], problems, repaired)


class Saved(NamedTuple):
    """What a backup holds."""

    studies: int
    revisions: int
    losses: tuple[str, ...] = ()
    """The damage that a salvaged backup met, with each revision that it lacks."""


def unfinished_restore(name: str) -> str:
    return f"the restore from {name} is unfinished, so studies may be missing; run it again"
