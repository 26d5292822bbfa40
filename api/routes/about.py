"""The server's state and its documentation. Neither needs a token."""

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html

from usdm_graph import __version__
from usdm_graph.repository.client.exchange import WELL_KNOWN

from ..schemas import Health

router = APIRouter(tags=["Server"])

# Swagger UI needs an inline script. Allowing that is safe, since the page shows no study's text.
_DOCS_POLICY = "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'"


@router.get("/health", responses={503: {"model": Health, "description": "Queries fail."}})
async def health(request: Request, response: Response) -> Health:
    """Whether the server can answer queries."""
    state = request.app.state
    answer = Health(version=__version__, busy=state.lanes.user_queries.is_full, cause=None)
    answer.disk_full = state.probe.is_disk_full()
    if fault := await state.probe.fault():
        response.status_code, answer.status = 503, "unavailable"
        answer.cause = fault if request.state.right else "the error log has the cause"
    return answer


@router.get(f"/{WELL_KNOWN}", status_code=204, include_in_schema=False)
async def well_known() -> None:
    """Let a client recognise a usdm-graph server by the protocol header of this response."""


@router.get("/docs", include_in_schema=False)
async def docs() -> Response:
    page = get_swagger_ui_html(
        openapi_url="/openapi.json",
        title="usdm-graph API",
        swagger_js_url="/docs/swagger-ui-bundle.js",
        swagger_css_url="/docs/swagger-ui.css",
        swagger_favicon_url="/docs/favicon.png",
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    page.headers["Content-Security-Policy"] = _DOCS_POLICY
    return page
