"""ETag and If-Match, so that nobody overwrites a change that they have not seen."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException

from usdm_graph import ConflictError, Revision
from usdm_graph.repository.client.exchange import etag as etag


@contextmanager
def unchanged(current: Revision | None, if_match: str | None) -> Iterator[int | None]:
    """Check If-Match, and yield the `expected_revision` to pass to the write that follows."""
    if if_match is None or (current and if_match.strip() == "*"):
        yield None
        return
    if current is None:
        raise HTTPException(412, "If-Match needs the parameter 'study', to say which is meant")
    if etag(current) not in map(str.strip, if_match.split(",")):
        raise HTTPException(412, f"the study has changed; its ETag is now {etag(current)}")
    try:
        yield current.revision
    except ConflictError as error:
        raise HTTPException(412, str(error)) from None
