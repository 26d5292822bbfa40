"""The saved queries: the files in saved/, and their parameters.

A file starts with a comment: a title line, a description, and for each parameter a line

    # @param NAME TYPE[? or =DEFAULT] Description.

A default with spaces stands in double quotes. The query refers to the value as ``$_NAME``, and to
forms derived from it as ``$_NAME_FACET``. An optional (``?``) study that is not given stands for
``?iri``, which is any study. A line ``# @range LOW HIGH`` refuses two numbers in the wrong order.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import dropwhile, pairwise, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from usdm_graph.common.errors import NotFoundError, QueryError
from usdm_graph.query.parameters import PARAMETER_TYPES
from usdm_graph.query.prepared import PreparedQuery, prepare
from usdm_graph.query.terms import SparqlValue
from usdm_graph.query.tokens import tokenise

if TYPE_CHECKING:
    from usdm_graph.query.selector import Graph

_FOLDER = Path(__file__).parent / "saved"
_PARAMETER = re.compile(r'@param (\w+) (\w+)(\?|="[^"]*"|=\S*)? (.+)')
_RANGE = re.compile(r"^# @range (\w+) (\w+)", re.MULTILINE)
# Pasted text often ends in a space, or in one of these that has no width.
_PADDING = re.compile(r"^[\s\u200b\ufeff]+|(?<![\s\u200b\ufeff])[\s\u200b\ufeff]+$")


class Parameter(NamedTuple):
    """A value that a saved query takes."""

    name: str
    type: str
    """Such as ``text``, ``integer``, ``concept`` or ``study``. The manual lists them."""
    description: str
    required: bool
    default: str | None


class SavedQuery(NamedTuple):
    """A documented query that comes with the package."""

    name: str
    title: str
    description: str
    parameters: tuple[Parameter, ...]
    text: str


@cache
def saved_queries() -> tuple[SavedQuery, ...]:
    """All saved queries, by name."""
    paths = sorted(_FOLDER.glob("*.rq"), key=lambda path: path.stem)
    return tuple(_parse(path.stem, path.read_text(encoding="utf-8")) for path in paths)


def find_saved(name: str) -> SavedQuery:
    queries = {query.name: query for query in saved_queries()}
    if name not in queries:
        raise NotFoundError(f"no saved query is named {name!r}; there are {', '.join(queries)}")
    return queries[name]


def prepare_saved(
    name: str,
    parameters: Mapping[str, object] | None = None,
    *,
    graph: Graph | None = None,
) -> PreparedQuery:
    """The saved query with its parameters bound. None and the empty text count as not given.

    Names are looked up in `graph`. Without one, a ``study`` parameter must be the study's IRI.
    """
    query = find_saved(name)
    terms, warnings = _terms(query, parameters or {}, graph)
    # The check comes before binding, so that no value is mistaken for a keyword.
    prepared = prepare(query.text, warn=False)
    return prepared._replace(source=_bind(prepared.source, terms), warnings=warnings)


def fill_parameters(
    text: str, parameters: Mapping[str, object], graph: Graph | None
) -> tuple[str, tuple[str, ...]]:
    """Put values in a user's own query, such as a printed saved query. Also give the warnings.

    A ``$_NAME`` that no ``@param`` line declares is a text, if `parameters` has that name.
    """
    query = _parse("the query", text.removeprefix("\ufeff"))
    used = _open_parameters(query.text)
    declared = {each.name: each for each in query.parameters if each.type in PARAMETER_TYPES}
    plain = {name: Parameter(name, "text", "", True, None) for name in parameters}
    taken = tuple(
        parameter
        for name, parameter in (plain | declared).items()
        if any(each == name or each.startswith(f"{name}_") for each in used)
    )
    terms, warnings = _terms(query._replace(parameters=taken), parameters, graph)
    return _bind(query.text, terms), warnings


def _open_parameters(text: str) -> set[str]:
    """The NAME of each ``$_NAME`` to which the query does not give a value itself."""
    pairs = [(a, b.text[2:]) for a, b in pairwise(tokenise(text)) if b.text.startswith("$_")]
    assigned = {name for before, name in pairs if before.keyword in ("AS", "VALUES")}
    return {name for _, name in pairs} - assigned


def _terms(
    query: SavedQuery, parameters: Mapping[str, object], graph: Graph | None
) -> tuple[dict[str, str], tuple[str, ...]]:
    """The SPARQL term for each ``$_`` variable, and the warnings about the values."""
    given = {
        key.strip(): _PADDING.sub("", str(value))
        for key, value in parameters.items()
        if value is not None
    }
    _check_names(query, given)
    terms = {}
    warnings: list[str] = []
    for parameter in query.parameters:
        value = given.get(parameter.name) or parameter.default
        if value is not None:
            read = _read_value(query, parameter, value, graph)
        elif parameter.required:
            raise QueryError(
                f"{query.name} needs the parameter {parameter.name}: {parameter.description}"
            )
        else:
            read = SparqlValue("?iri")
        terms[f"$_{parameter.name}"] = read.value
        terms |= {f"$_{parameter.name}_{facet}": term for facet, term in read.facets.items()}
        warnings += filter(None, [read.warning])
    _check_ranges(query, terms)
    return terms, tuple(warnings)


def _check_ranges(query: SavedQuery, terms: Mapping[str, str]) -> None:
    numbers = {each.name for each in query.parameters if each.type in ("integer", "number")}
    for low, high in _RANGE.findall(query.text):
        if {low, high} <= numbers and float(terms[f"$_{low}"]) > float(terms[f"$_{high}"]):
            raise QueryError(
                f"the parameter {low} of {query.name} must not be greater than {high}, but they "
                f"are {terms[f'$_{low}']} and {terms[f'$_{high}']}"
            )


def opening_comment(text: str) -> list[str]:
    """The lines of a query's first comment, of which there is at least one."""
    # A user may have put PREFIX lines above the comment.
    start = dropwhile(lambda line: not line.startswith("#"), text.splitlines())
    comment = takewhile(lambda line: line.startswith("#"), start)
    # An indented line continues the one before.
    joined = re.sub(r"\n {2,}(?![ @])", " ", "\n".join(each[1:] for each in comment))
    return [line.strip() for line in joined.split("\n")]


def _parse(name: str, text: str) -> SavedQuery:
    title, *lines = opening_comment(text)
    parameters = tuple(
        Parameter(
            name, type, about, not mark, mark[1:].strip('"') if mark.startswith("=") else None
        )
        for name, type, mark, about in _PARAMETER.findall("\n".join([title, *lines]))
    )
    description = " ".join(line for line in lines if line and not line.startswith("@"))
    return SavedQuery(name, title, description, parameters, text)


def _check_names(query: SavedQuery, names: Iterable[str]) -> None:
    known = [parameter.name for parameter in query.parameters]
    for name in names:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise QueryError(f"{query.name} has no parameter {name!r}; it takes {takes}")


def _read_value(
    query: SavedQuery, parameter: Parameter, value: str, graph: Graph | None
) -> SparqlValue:
    read, expected, _ = PARAMETER_TYPES[parameter.type]
    place = f"the parameter {parameter.name} of {query.name}"
    try:
        return read(value, graph)
    except (ValueError, TypeError):
        raise QueryError(f"{place} must be {expected}, not {value[:200]!r}") from None
    except NotFoundError as error:
        if parameter.type == "study":
            raise
        raise QueryError(f"{place}: {error}") from None


def _bind(text: str, terms: Mapping[str, str]) -> str:
    """Replace each variable's token with its escaped term.

    The SPARQL protocol has no other way to send a binding.
    """
    pieces, done = [], 0
    for token in tokenise(text):
        if token.text in terms:
            pieces += [text[done : token.start], terms[token.text]]
            done = token.end
    return "".join([*pieces, text[done:]])
