"""The server's state and its documentation. Neither needs a token."""

from fastapi import APIRouter, Response
from fastapi.openapi.docs import get_swagger_ui_html

from usdm_graph import __version__

from ..schemas import Health

router = APIRouter(tags=["Server"])

# Swagger UI starts from an inline script. No study's text is part of the page.
_DOCS_POLICY = "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'"


@router.get("/health")
async def health() -> Health:
    """Whether the server answers."""
    return Health(version=__version__)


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
