"""What the IRIs of a study and its objects show in a browser."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.routing import Match
from starlette.types import Scope

from usdm_graph import Revision

from ...dependencies import Chosen, Current, Studies, content_of
from ..rendering import render, wants_html
from ..views.items import read_study
from ..views.study import StudyView


class _ForBrowsers(APIRoute):
    """Leaves a request that would rather have data to the API's route of the same path."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if scope["type"] == "http" and wants_html(Request(scope)):
            return super().matches(scope)
        return Match.NONE, {}


router = APIRouter(route_class=_ForBrowsers)


def heading(revision: Revision, current: Revision) -> dict[str, Any]:
    """What every page of a study needs. `at` keeps its links on an older revision."""
    at = "" if revision.revision == current.revision else f"?revision={revision.revision}"
    return {"revision": revision, "current": current, "path": f"/studies/{current.id}", "at": at}


@router.get("/studies/{study}")
def study_page(
    request: Request, repository: Studies, revision: Chosen, current: Current
) -> Response:
    values = heading(revision, current)
    view = StudyView(content_of(repository, revision), values["path"], values["at"])
    return render(request, "study.html", view=view, **values)


@router.get("/studies/{study}/objects/{id:path}")
def object_page(
    request: Request, repository: Studies, revision: Chosen, current: Current
) -> Response:
    values = heading(revision, current)
    study = content_of(repository, revision)
    view = StudyView(study, values["path"], values["at"])
    # As it was sent: decoding would lose the difference between ";" and "%3B".
    step = request.scope["raw_path"].decode("latin-1").partition("/objects/")[2]
    iri = f"{study.iri}/objects/{step}"
    item = view.find(f"{values['path']}/objects/{step}{values['at']}")
    if item is None:  # it has no id, or there is no such object
        item = read_study(json.loads(study.describe(iri, "json")), values["path"], values["at"])
    return render(request, "object.html", view=view, item=item, iri=iri, **values)
