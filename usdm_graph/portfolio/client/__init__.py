"""A repository that a running `usdm-graph serve` holds, used through its routes."""

from usdm_graph.portfolio.client.connection import is_our_server
from usdm_graph.portfolio.client.served import ServedRepository
from usdm_graph.portfolio.repository import Repository


def class_for(url: str) -> type[Repository]:
    """The class that can open the repository at `url`."""
    return ServedRepository if is_our_server(url) else Repository
