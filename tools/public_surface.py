"""Print the public API that users' programs can rely on, one item per line.

A release keeps its list in tests/promises/, and a test fails when a line of any list is gone.
"""

import dataclasses
import inspect
import pkgutil
import re
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import click

import usdm_graph
from usdm_graph import models
from usdm_graph.cli.main import cli

_INTERNAL = {"Finding.marks", "Finding.place", "Study.graph"}
_MADE_BY_US = {
    "Draft",
    "Landscape",
    "Result",
    "Schedule",
    "Snapshot",
    "StandardsReport",
    "Study",
    "TrialDesign",
}
"""Users get instances of these classes from our functions, so the constructors are not public."""

_PROTOCOLS = ("__enter__", "__iter__", "__len__")


def surface() -> list[str]:
    return sorted({*_library(), *_commands(cli, "usdm-graph"), *_routes(), *_terms(), *_queries()})


def _library() -> Iterator[str]:
    for name in usdm_graph.__all__:
        yield f"python {name}"
        thing = getattr(usdm_graph, name)
        if inspect.isclass(thing):
            yield from _members(name, thing)
        elif callable(thing):
            yield from _arguments(name, thing)
    yield from (f"python models.{name}" for name in models.__all__)


def _members(name: str, kind: type) -> Iterator[str]:
    fields = list(getattr(kind, "_fields", ()))
    if dataclasses.is_dataclass(kind):
        fields = [each.name for each in dataclasses.fields(kind)]
    yield from (f"python {name}.{field}" for field in fields if not field.startswith("_"))
    ours = [each for each in kind.__mro__ if each.__module__.startswith("usdm_graph")]
    for member in {member for each in ours for member in vars(each)} - set(fields):
        path, value = f"{name}.{member}", getattr(kind, member)
        if member == "__init__" and name not in _MADE_BY_US and not fields:
            yield from _arguments(name, value)
        elif (not member.startswith("_") or member in _PROTOCOLS) and path not in _INTERNAL:
            yield f"python {path}"
            yield from _arguments(path, value) if callable(value) else ()


def _arguments(path: str, function: Callable[..., Any]) -> Iterator[str]:
    """Yield a function's arguments: ``(1: x)`` is positional, and ``(x=)`` is optional."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(parameters, 1):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"python {path}({position}: {each.name})"
        elif each.kind == each.KEYWORD_ONLY and each.default is each.empty:
            yield f"python {path}({each.name})"
        if each.default is not each.empty:
            yield f"python {path}({each.name}=)"


def _commands(group: click.Group, path: str) -> Iterator[str]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        assert command
        yield (start := f"command {path} {name}")
        for option in (each for each in command.params if isinstance(each, click.Option)):
            yield from (f"{start} {flag}" for flag in (*option.opts, *option.secondary_opts))
            choices = getattr(option.type, "choices", ())
            yield from (f"{start} {option.opts[0]} {choice}" for choice in choices)
        if isinstance(command, click.Group):
            yield from _commands(command, f"{path} {name}")


def _routes() -> Iterator[str]:
    settings = import_module("usdm_graph.api.settings").Settings()
    with usdm_graph.Repository(None) as repository:
        app = import_module("usdm_graph.api.app").create_app(repository, settings)
        described = app.openapi()["paths"]
    for path, operations in described.items():
        for method, operation in operations.items():
            yield (start := f"route {method.upper()} {path}")
            parameters = operation.get("parameters", ())
            yield from (f"{start} ?{each['name']}" for each in parameters if each["in"] == "query")
    pages = import_module("usdm_graph.api.web.routes")
    for module in pkgutil.iter_modules(pages.__path__, f"{pages.__name__}."):
        for route in getattr(getattr(import_module(module.name), "router", None), "routes", ()):
            yield from (f"page {method} {route.path}" for method in route.methods)


def _terms() -> Iterator[str]:
    vocabulary = usdm_graph.resource("vocabulary.ttl").decode()
    yield from (f"term {name}" for name in re.findall(r"^ug:\w+", vocabulary, re.MULTILINE))


def _queries() -> Iterator[str]:
    from tools.generate_saved_queries_page import columns_of

    for query in usdm_graph.saved_queries():
        yield from (f"query {query.name} parameter {each.name}" for each in query.parameters)
        yield from (
            f"query {query.name} column {n}: {c}" for n, c in enumerate(columns_of(query), 1)
        )


if __name__ == "__main__":
    print("\n".join(surface()))
