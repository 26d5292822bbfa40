"""Reports every error as ``application/problem+json`` (RFC 9457)."""

import json
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

import usdm_graph

from .logs import log_failure, request_number
from .privacy import without_paths

MEDIA_TYPE = "application/problem+json"

_CLIENT_LEFT = 499
"""The status that is logged when a client disconnects, as in other servers. No client sees it."""

_STATUSES: dict[type[Exception], int] = {
    usdm_graph.QueryError: 400,
    usdm_graph.NotFoundError: 404,
    usdm_graph.ConflictError: 409,
    usdm_graph.RepositoryError: 503,
}


class Fault(BaseModel):
    """One wrong part of a request."""

    loc: list[str | int]
    msg: str
    type: str


class Problem(BaseModel):
    """Why a request was not carried out."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str | list[Fault] = Field(
        description="The place and the cause. On the /v4 routes a 422 lists faults, as CDISC's do."
    )


RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "description": "The request is refused or cannot be carried out.",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
}


def schemas() -> dict[str, Any]:
    """The OpenAPI schemas that `RESPONSES` refers to."""
    schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    return {**schema.pop("$defs"), "Problem": schema}


def problem(
    status: int, detail: str | list[Fault], headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail)
    # A message may quote a lone surrogate, which json escapes but pydantic refuses.
    return Response(json.dumps(body.model_dump()), status, headers, MEDIA_TYPE)


def explain(error: Exception) -> tuple[int, str]:
    """Log an error of a type in `HANDLED`, and return the status and message for the client."""
    status, cause = _status_and_cause(error)
    log_failure(status, cause)
    return status, without_paths(cause)


def _status_and_cause(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        faults = _faults(error.errors())
        return 422, "; ".join(f"{'.'.join(map(str, each.loc))}: {each.msg}" for each in faults)
    statuses = (_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES)
    return next(statuses, 422), str(error)


HANDLED = (HTTPException, RequestValidationError, usdm_graph.UsdmGraphError)


def answer_with_problems(app: FastAPI) -> None:
    for kind in HANDLED:
        app.add_exception_handler(kind, _handle)
    app.add_exception_handler(ClientDisconnect, _left)
    app.add_exception_handler(Exception, _crashed)


async def _handle(request: Request, error: Exception) -> Response:
    status, detail = explain(error)
    if status == 422 and request.url.path.startswith("/v4/"):
        whole = [{"loc": ["body"], "msg": detail, "type": "value_error"}]
        errors = error.errors() if isinstance(error, RequestValidationError) else whole
        return problem(status, _faults(errors))
    return problem(status, detail, getattr(error, "headers", None))


async def _left(request: Request, error: Exception) -> Response:
    log_failure(_CLIENT_LEFT, "the client left, so the work was stopped")
    return Response(status_code=_CLIENT_LEFT)


async def _crashed(request: Request, error: Exception) -> Response:
    cause = f"its error log has the cause under {request_number()}"
    return problem(500, f"the server failed; {cause}")


def _faults(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    return [Fault(loc=each["loc"], msg=each["msg"], type=each["type"]) for each in errors]
