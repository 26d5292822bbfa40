"""A repository that a running `usdm-graph serve` holds."""

from usdm_graph.repository import Repository


def class_for(url: str) -> type[Repository]:
    """The class that can open the repository at `url`."""
    return Repository
