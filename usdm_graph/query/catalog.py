"""The saved queries: the files in saved/, and their parameters.

A file starts with a comment: a title line, a description, and for each parameter a line

    # @param NAME TYPE[? or =DEFAULT] Description.

The query calls it ``$_NAME``. An optional (``?``) study that is not given stands for ``?iri``,
which is any study.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from usdm_graph.errors import NotFoundError, QueryError
from usdm_graph.namespaces import NCIT, PREFIXES
from usdm_graph.query.prepared import PreparedQuery, prepare
from usdm_graph.query.tokens import tokenise

_FOLDER = Path(__file__).parent / "saved"
_PARAMETER = re.compile(r"@param (\w+) (text|integer|concept|study)(\?|=\S*)? (.+)")


class Parameter(NamedTuple):
    """What a saved query asks of its caller."""

    name: str
    type: str
    """``text``, ``integer``, ``concept`` or ``study``."""
    description: str
    required: bool
    default: str | None


class SavedQuery(NamedTuple):
    """A documented question that comes with the package."""

    name: str
    title: str
    description: str
    parameters: tuple[Parameter, ...]
    text: str


@cache
def saved_queries() -> tuple[SavedQuery, ...]:
    """All saved queries, by name."""
    return tuple(_read(path) for path in sorted(_FOLDER.glob("*.rq"), key=lambda path: path.stem))


def find_saved(name: str) -> SavedQuery:
    queries = {query.name: query for query in saved_queries()}
    if name not in queries:
        raise NotFoundError(f"no saved query is named {name!r}; there are {', '.join(queries)}")
    return queries[name]


def prepare_saved(
    name: str,
    parameters: Mapping[str, object] | None = None,
    *,
    study_iri: Callable[[str], str] = str,
) -> PreparedQuery:
    """The saved query with its parameters bound. None and the empty text count as not given.

    `study_iri` turns the id, name or identifier in a ``study`` parameter into the study's IRI.
    """
    query = find_saved(name)
    given = {key: str(value) for key, value in (parameters or {}).items() if value is not None}
    _check_names(query, given)
    terms = {}
    for parameter in query.parameters:
        value = given.get(parameter.name) or parameter.default
        if value is not None:
            term = _term(query, parameter, value, study_iri)
        elif parameter.required:
            raise QueryError(
                f"{name} needs the parameter {parameter.name}: {parameter.description}"
            )
        else:
            term = "?iri"
        terms[f"$_{parameter.name}"] = term
    # Checked before binding, so that no value can look like a keyword or a misspelt name.
    prepared = prepare(query.text)
    return prepared._replace(source=_bind(prepared.source, terms))


def _read(path: Path) -> SavedQuery:
    text = path.read_text(encoding="utf-8")
    comment = takewhile(lambda line: line.startswith("#"), text.splitlines())
    title, *lines = (line.removeprefix("#").strip() for line in comment)
    parameters = tuple(
        Parameter(name, type, about, not mark, mark[1:] if mark.startswith("=") else None)
        for name, type, mark, about in _PARAMETER.findall("\n".join(lines))
    )
    description = " ".join(line for line in lines if line and not _PARAMETER.match(line))
    return SavedQuery(path.stem, title, description, parameters, text)


def _check_names(query: SavedQuery, names: Iterable[str]) -> None:
    known = [parameter.name for parameter in query.parameters]
    for name in names:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise QueryError(f"{query.name} has no parameter {name!r}; it takes {takes}")


def _term(
    query: SavedQuery, parameter: Parameter, value: str, study_iri: Callable[[str], str]
) -> str:
    """`value` as a SPARQL term of the parameter's type."""
    types: dict[str, tuple[Callable[[str], object], str]] = {
        "text": (_text, "Unicode text"),
        "integer": (_integer, "a whole number from 0 to 999999999"),
        "concept": (_concept, "an NCI code such as C25298, snomed:CODE, loinc:CODE or an IRI"),
        "study": (lambda study: NamedNode(study_iri(study)), "a study"),
    }
    read, expected = types[parameter.type]
    try:
        return str(read(value))
    except (ValueError, TypeError):
        place = f"the parameter {parameter.name} of {query.name}"
        raise QueryError(f"{place} must be {expected}, not {value!r}") from None


def _text(text: str) -> str:
    def hide_escape(found: re.Match[str]) -> str:
        return "\\\\" + "".join(f"\\U{ord(letter):08X}" for letter in found[1])

    # A server that resolves \u escapes first must not find one after an escaped backslash.
    return re.sub(r"\\\\([uU]?)", hide_escape, str(Literal(text)))


def _integer(text: str) -> int:
    if not 0 <= (number := int(text)) < 10**9:
        raise ValueError(text)
    return number


def _concept(text: str) -> NamedNode:
    prefix, _, code = (text := text.strip()).rpartition(":")
    if prefix.lower() in ("", "ncit") and re.fullmatch("[Cc][0-9]+", code):
        return NamedNode(NCIT + code.upper())
    if prefix.lower() in ("snomed", "loinc"):
        return NamedNode(PREFIXES[prefix.lower()] + code)
    if "://" not in text:
        raise ValueError(text)
    return NamedNode(text)


def _bind(text: str, terms: Mapping[str, str]) -> str:
    """Put each term in the place of its variable, as one token that it cannot break out of.

    The SPARQL protocol has no other way to send a binding.
    """
    pieces, done = [], 0
    for token in tokenise(text):
        if token.text in terms:
            pieces += [text[done : token.start], terms[token.text]]
            done = token.end
    return "".join([*pieces, text[done:]])
