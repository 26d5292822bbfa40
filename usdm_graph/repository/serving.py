"""The server's side of the private routes that `ServerClient` uses."""

from collections.abc import Mapping
from typing import Any

from usdm_graph.repository.client import exchange
from usdm_graph.repository.repository import Repository
from usdm_graph.repository.revisions import to_record


def encoded_archive(repository: Repository, study: str, revision: int | None) -> dict[str, str]:
    """Return one revision with its content, as JSON data."""
    return exchange.encode_archived(repository._service.archived(study, revision))


def encoded_match(repository: Repository, traits: Mapping[str, Any]) -> str | None:
    """Return the record of the stored study that the client's study would revise, if any."""
    with exchange.refuse_malformed("study's traits"):
        found = repository._service.match(exchange.decode_traits(traits))
    return to_record(found) if found else None
