"""The landscape of the selected studies, and their criteria against standard wording."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from ..across_studies import landscape_file, standards_file, standards_library
from ..dependencies import Raw, Selected, Sent, Workers
from ..negotiation import XLSX, acceptable, add_warnings, documented, negotiated

router = APIRouter(tags=["Studies"])

_LANDSCAPE_TYPES = {"application/json": "json", "text/plain": "text", XLSX: "xlsx"}
_STANDARDS_TYPES = {**_LANDSCAPE_TYPES, "text/csv": "csv"}


@router.get("/landscape", response_class=Response, responses=documented(_LANDSCAPE_TYPES))
async def get_landscape(
    request: Request,
    workers: Workers,
    selection: Selected,
    study: Annotated[str, Query(description="Also show where this study stands.")] = "",
    format: Literal["json", "text", "xlsx"] | None = None,
) -> Response:
    """What the selected studies have in common. Each figure lists the studies that it rests on."""
    media_type = acceptable(request, _LANDSCAPE_TYPES, format)[0]
    chosen = _LANDSCAPE_TYPES[media_type]
    content = await workers.run(partial(landscape_file, study or None, selection, chosen))
    return negotiated(content, media_type, "landscape.xlsx" if chosen == "xlsx" else None)


@router.post("/standards", response_class=Response, responses=documented(_STANDARDS_TYPES))
async def check_standards(
    request: Request,
    workers: Workers,
    file: Sent,
    selection: Selected,
    format: Literal["json", "text", "csv", "xlsx"] | None = None,
    raw: Raw = False,
) -> Response:
    """Compare the selected studies' criteria with a library of standard wording.

    The file is a workbook or CSV with the columns `name` and `text`. Nothing is stored.
    """
    media_type = acceptable(request, _STANDARDS_TYPES, format)[0]
    chosen = _STANDARDS_TYPES[media_type]
    library = await workers.work_on_upload(standards_library, file)
    content = await workers.run(partial(standards_file, library, selection, chosen, raw))
    response = negotiated(content, media_type, "standards.xlsx" if chosen == "xlsx" else None)
    add_warnings(response, "Library-Warning", library.warnings)
    return response
