"""Renders the HTML templates, and splits long lists into pages."""

from collections.abc import Sequence
from secrets import token_urlsafe
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.routing import Match
from starlette.types import Scope

from usdm_graph import Revision, __version__
from usdm_graph.document import item_wording
from usdm_graph.document.contents import cohort_note
from usdm_graph.document.nodes import UNSTATED
from usdm_graph.document.order import chained
from usdm_graph.document.tree import Item
from usdm_graph.document.wording import counted, designers_name, heading

from ..negotiation import LINKED_DATA_TYPES, preferred
from .authors import MAX_NAME, remembered_name
from .views.answers import pieces
from .views.concepts import code_of
from .views.search import at_match, with_marks
from .views.study import holds_xhtml

_OFFERS = {**LINKED_DATA_TYPES, "text/html": "html"}


def state_of(revision: Revision) -> str:
    """Tells a revision from one with its number in a study that was deleted and imported again."""
    return f"{revision.time.timestamp():.0f}-{revision.content_hash[:16]}"


_TEMPLATES = Environment(
    loader=PackageLoader(__package__ or ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(
    words=item_wording.words,
    counted=counted,
    spaced=heading,
    designers_name=designers_name,
    chained=chained,
    age=item_wording.age,
    described=item_wording.described,
    cohort_note=cohort_note,
    population_fact=item_wording.population_fact,
    code_of=code_of,
    pieces=pieces,
    at_match=at_match,
    with_marks=with_marks,
)
_TEMPLATES.tests.update(
    item=lambda value: isinstance(value, Item), value=item_wording.is_value, xhtml_in=holds_xhtml
)
_TEMPLATES.globals.update(
    UNSTATED=UNSTATED,
    MAX_NAME=MAX_NAME,
    remembered_name=remembered_name,
    new_token=token_urlsafe,
    state_of=state_of,
)


def compile_template(name: str) -> None:
    _TEMPLATES.get_template(name)


def wants_html(request: Request) -> bool:
    return preferred(",".join(request.headers.getlist("accept")), _OFFERS)[:1] == ["text/html"]


class HtmlRoute(APIRoute):
    """Matches only requests that prefer HTML. Others reach the API's route with the same path."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        if scope["type"] == "http" and wants_html(Request(scope)):
            return super().matches(scope)
        return Match.NONE, {}


def parameter_values(request: Request, name: str) -> list[str]:
    """Return a query parameter's values, without empty ones and duplicates."""
    return list(dict.fromkeys(filter(None, request.query_params.getlist(name))))


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    given = {key: parameter_values(request, key) for key in request.query_params}

    def link(**changes: object) -> str:
        """Return a link to this page with changed parameters. Empty ones are left out."""
        parameters = {**given, "page": None, **changes}
        return "?" + urlencode({key: value for key, value in parameters.items() if value}, True)

    page = _TEMPLATES.get_template(template).render(
        request=request,
        link=link,
        right=getattr(request.state, "right", None),
        has_tokens=request.app.state.settings.has_tokens,
        product_version=__version__,
        **values,
    )
    # A study's text may hold a lone surrogate, which UTF-8 cannot encode.
    return HTMLResponse(page.encode(errors="replace"), status, {"Vary": "Accept"})


class Page(NamedTuple):
    """One page of a long list."""

    rows: Sequence[Any]
    number: int
    last: int
    start: int
    total: int


def page_of(rows: Sequence[Any], number: int, size: int) -> Page:
    """Return page `number`, or the nearest page if the number is out of range."""
    last = max((len(rows) - 1) // size + 1, 1)
    number = min(max(number, 1), last)
    start = (number - 1) * size
    return Page(rows[start : start + size], number, last, start, len(rows))
