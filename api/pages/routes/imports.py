"""Importing a file or the example, and the template to start from."""

from typing import Annotated

from fastapi import APIRouter, Form, Response
from fastapi.responses import RedirectResponse

from usdm_graph import Outcome, Study, resource

from ...dependencies import WRITES, Studies, Uploaded
from ...negotiation import XLSX, negotiated

router = APIRouter()

_AUTHOR = "Web pages"


@router.post("/import", dependencies=[WRITES])
def import_file(
    repository: Studies,
    uploaded: Uploaded,
    new: Annotated[bool, Form()] = False,
    study: Annotated[str | None, Form()] = None,
) -> Response:
    return _to_report(repository.add(uploaded, new=new, to=study, author=_AUTHOR))


@router.post("/import/example", dependencies=[WRITES])
def import_example(repository: Studies) -> Response:
    name = "example-study.xlsx"
    example = Study.from_bytes(resource(name), name, base=repository.base)
    return _to_report(repository.add(example, author=_AUTHOR))


@router.get("/template.xlsx")
def template() -> Response:
    return negotiated(resource("template.xlsx"), XLSX, "template.xlsx")


@router.get("/example-study.xlsx")
def example() -> Response:
    return negotiated(resource("example-study.xlsx"), XLSX, "example-study.xlsx")


def _to_report(outcome: Outcome) -> Response:
    assert outcome.revision, "only a strict import stores nothing"
    return RedirectResponse(f"/studies/{outcome.revision.id}/findings?import={outcome.status}", 303)
