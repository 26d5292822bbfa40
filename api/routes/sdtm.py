"""The SDTM trial design datasets of a stored study."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from usdm_graph import Config, Study

from ..dependencies import Chosen, Raw, Studies, Workers
from ..negotiation import negotiated

router = APIRouter(tags=["Studies"])

_ZIP = "application/zip"


@router.get(
    "/studies/{study}/sdtm", response_class=Response, responses={200: {"content": {_ZIP: {}}}}
)
async def get_sdtm(
    request: Request,
    repository: Studies,
    workers: Workers,
    revision: Chosen,
    format: Literal["xpt", "json", "csv", "xlsx"] = "xpt",
    design: Annotated[str | None, Query(description="Needed if there are several.")] = None,
    settings: Annotated[
        list[str] | None, Query(alias="set", description="Such as `SSTDTC=2027-03-01`.")
    ] = None,
    raw: Raw = False,
) -> Response:
    """TA, TE, TV, TI and TS as a zip archive, with their trace and remarks."""
    study = await run_in_threadpool(repository.get, revision.id, revision.revision, history=True)
    options = format, design or None, settings or [], request.app.state.settings.config, raw
    content = await workers.work(_archive, study, *options)
    return negotiated(content, _ZIP, f"{revision.name or revision.id}-sdtm.zip")


def _archive(
    study: Study, format: str, design: str | None, settings: list[str], config: Config, raw: bool
) -> bytes:
    return study.sdtm(format, design=design, parameters=settings, config=config).serialize(raw=raw)
