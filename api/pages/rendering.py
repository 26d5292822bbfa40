"""Filling the templates."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from usdm_graph import __version__

from ..negotiation import LINKED_DATA_TYPES, preferred
from .views import wording
from .views.items import Item, chained
from .views.markup import is_xhtml
from .views.names import prefixed

_OFFERS = {**LINKED_DATA_TYPES, "text/html": "html"}

_TEMPLATES = Environment(
    loader=PackageLoader(__package__ or ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(
    words=wording.words,
    counted=wording.counted,
    spaced=wording.spaced,
    chained=chained,
    prefixed=prefixed,
)
_TEMPLATES.tests.update(item=lambda value: isinstance(value, Item), xhtml_in=is_xhtml)


def wants_html(request: Request) -> bool:
    return preferred(",".join(request.headers.getlist("accept")), _OFFERS)[:1] == ["text/html"]


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    def link(**changes: object) -> str:
        """This page with other parameters. An empty one is left out."""
        parameters = {**request.query_params, "page": None, **changes}
        return "?" + urlencode({key: value for key, value in parameters.items() if value})

    page = _TEMPLATES.get_template(template).render(
        request=request,
        link=link,
        right=getattr(request.state, "right", None),
        has_tokens=request.app.state.settings.has_tokens,
        product_version=__version__,
        **values,
    )
    # A study's text may hold half a surrogate pair.
    return HTMLResponse(page.encode(errors="replace"), status, {"Vary": "Accept"})


class Page(NamedTuple):
    """A part of a long list."""

    rows: Sequence[Any]
    number: int
    last: int
    start: int
    total: int


def page_of(rows: Sequence[Any], number: int, size: int) -> Page:
    """The page `number`, or the nearest that there is."""
    last = max((len(rows) - 1) // size + 1, 1)
    number = min(max(number, 1), last)
    start = (number - 1) * size
    return Page(rows[start : start + size], number, last, start, len(rows))
