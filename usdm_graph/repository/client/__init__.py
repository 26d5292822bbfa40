"""A repository that a running `usdm-graph serve` holds, used through its routes."""

from usdm_graph.repository.client.connection import is_our_server
from usdm_graph.repository.client.served import ServedRepository
from usdm_graph.repository.repository import Repository


def class_for(url: str) -> type[Repository]:
    """The class that can open the repository at `url`."""
    return ServedRepository if is_our_server(url) else Repository
