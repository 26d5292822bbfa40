"""A study's revisions, and what differs between two of them or from another study."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ...dependencies import Current, Studies
from ..rendering import page_of, render
from ..views.changes import sides
from .study import heading

router = APIRouter()


@router.get("/studies/{study}/history")
def history_page(
    request: Request,
    repository: Studies,
    current: Current,
    old: Annotated[int | None, Query(alias="from", ge=1)] = None,
    new: Annotated[int | None, Query(alias="to", ge=1)] = None,
    other: str = "",
    page: int = 1,
) -> Response:
    """The parameters are those of the API's diff."""
    target = repository.find(other) if other else current
    new = new or target.revision
    old = old or (current.revision if other else max(new - 1, 1))
    changes = None
    if other or current.revision > 1:
        changes = repository.get(current.id, old).diff(repository.get(target.id, new))
    return render(
        request,
        "history.html",
        revisions=repository.history(current.id)[::-1],
        studies=[each for each in repository.studies() if each.id != current.id],
        other=target if other else None,
        old=old,
        new=new,
        page=None if changes is None else page_of(changes, page, 100),
        sides=sides,
        **heading(current, current),
    )
