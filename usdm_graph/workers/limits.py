"""The limits on a job, and the errors for a job that did not finish."""

from typing import NamedTuple

from usdm_graph.common.errors import UsdmGraphError


class JobStopped(UsdmGraphError):
    """A job passed one of its limits, or its process crashed."""


class JobCancelled(Exception):
    """The caller no longer wanted the job's result."""


class Limits(NamedTuple):
    """What one job may use, and how errors describe it. None means no limit."""

    subject: str = "the job"
    """What an error calls the job."""
    advice: str = "try a smaller one"
    """What an error tells the user to do."""
    seconds: float | None = None
    """The time for the result, or for each piece of a stream. Start-up does not count."""
    memory_mb: float | None = None
    """The memory that the job may add to what its worker held when the job started."""
    result_mb: float | None = None
    """The size of the pickled result, or of each piece."""
    crash_causes: tuple[tuple[str, str], ...] = ()
    """Pairs of a text that a crashing process prints, and the cause to report for it."""

    def exceeded(self, limit: str) -> JobStopped:
        return JobStopped(f"{self.subject} was stopped at the {limit}; {self.advice}")

    def out_of_memory(self, megabytes: float | None) -> JobStopped:
        if megabytes:
            return self.exceeded(f"memory limit of {megabytes:g} MB")
        return JobStopped(f"{self.subject} got no more memory from the system; {self.advice}")
