"""The choices of the menu that downloads the studies of a list or of an answer."""

from collections.abc import Iterable
from typing import Literal

from fastapi import Request, Response

from usdm_graph.query.selection import Selection

from ..downloads import download_studies

Choice = Literal["json", "xlsx", "nq", "trig", "nt", "ttl", "jsonld", "rdf"]


async def download_choice(request: Request, ids: Iterable[str], choice: Choice) -> Response:
    """Linked data has the derived facts, so that it answers queries as the pages do."""
    selection = Selection(ids=frozenset(ids))
    if choice == "json" or choice == "xlsx":
        return await download_studies(request, selection, "zip", False, None, choice)
    base = request.query_params.get("base")
    return await download_studies(request, selection, choice, True, base, None)
