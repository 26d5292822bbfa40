"""Full-text search."""

from typing import Annotated

from fastapi import APIRouter, Query

from ..dependencies import Selected, Studies
from ..schemas import Found

router = APIRouter(tags=["Search"])


@router.get("/search")
def search(
    repository: Studies,
    selection: Selected,
    q: Annotated[str, Query(description="The words. Put a phrase in double quotes.")],
    kinds: Annotated[
        list[str] | None, Query(alias="in", description="Only these kinds, such as `criteria`.")
    ] = None,
    any: Annotated[bool, Query(description="Find texts with some of the words.")] = False,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 20,
) -> list[Found]:
    """The texts of current revisions that have the words, best first."""
    hits = repository.search(q, kinds=kinds or (), any=any, limit=limit, where=selection)
    return [Found.model_validate(each) for each in hits]
