"""The selection: which studies a list, a query, a search or an export is about."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.errors import QueryError

if TYPE_CHECKING:
    from usdm_graph.query.result import Result

KEYS = ("condition", "intervention", "phase", "status", "type", "sponsor", "country", "year")

MAX_VALUES = 200
MAX_VALUE_LENGTH = 1000


class Selection(NamedTuple):
    """A selection as it was asked for. A study must pass each part. With none, it is false."""

    where: tuple[tuple[str, str], ...] = ()
    """Pairs of a key and a value. The values of one key are alternatives."""
    select: str | None = None
    """The text of a SELECT query with the variable ``?study``."""
    ids: frozenset[str] | None = None
    """The ids of studies. A caller that has resolved a selection can pass it on this way."""

    def __bool__(self) -> bool:
        return bool(self.where) or self.select is not None or self.ids is not None


Where = Mapping[str, Any] | Selection | None
"""By key, a value or several."""
Select = str | os.PathLike[str] | None
"""A query's text, or the path of its file."""


def selection_of(where: Where = None, select: Select = None) -> Selection:
    """Check the arguments `where` and `select` of a public method. A value of None is left out."""
    if isinstance(select, os.PathLike):
        from usdm_graph.query.query_file import read_query_file

        select = read_query_file(Path(select))
    if select is not None and not isinstance(select, str):
        raise QueryError("select takes the text of a SELECT query, or the path of its file")
    if isinstance(where, Selection):
        return where if select is None else where._replace(select=select)
    if not isinstance(where, Mapping | None):
        raise QueryError("where takes a dictionary, such as {'phase': 3}")
    pairs = []
    for key, given in (where or {}).items():
        if given is not None:
            is_several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
            pairs += [(key, value) for value in (list(given) or [""] if is_several else [given])]
    return Selection(_checked(pairs), select)


def parse_selection(pairs: Iterable[str], select: str | None = None) -> Selection:
    """Read texts of the form ``KEY=VALUE``."""
    where = []
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise QueryError(f"where takes KEY=VALUE, such as phase=3, not {pair[:80]!r}")
        where.append((key, value))
    return Selection(_checked(where), select)


def selection_in_address(
    parameters: Iterable[tuple[str, str]], reserved: Iterable[str] = ()
) -> Selection:
    """Read the parameters of a route or a page. Blank ones, as a form sends them, are left out.

    The `reserved` keys mean something else there, and select only as ``where=KEY=VALUE``.
    """
    given = [(key, value) for key, value in parameters if value.strip()]
    keys = set(KEYS).difference(reserved)
    pairs = [v if k == "where" else f"{k}={v}" for k, v in given if k == "where" or k in keys]
    queries = [value for key, value in given if key == "select"]
    if len(queries) > 1:
        raise QueryError("a selection takes one select; join the queries with UNION")
    return parse_selection(pairs, *queries)


def studies_in(result: Result, prefix: str) -> set[str]:
    """The distinct values of ``?study`` in the answer to a selection's query."""
    if "study" not in result.columns:
        variables = ", ".join(f"?{name}" for name in result.columns) or "none"
        raise QueryError(f"the selection's query must have the variable ?study; it has {variables}")
    found = set()
    for row in result:
        # A saved query gives a study's name as ?study, and its IRI as ?iri.
        iri = row["iri"] if "iri" in result.columns else None
        is_named = not str(row["study"]).startswith(prefix) and is_study_iri(iri, prefix)
        found.add(iri if is_named else row["study"])
    return {str(each) for each in found if each is not None}


def is_study_iri(value: object, prefix: str) -> bool:
    return isinstance(value, str) and value.startswith(prefix) and "/" not in value[len(prefix) :]


def _checked(pairs: list[tuple[Any, Any]]) -> tuple[tuple[str, str], ...]:
    if len(pairs) > MAX_VALUES:
        raise QueryError(f"a selection takes at most {MAX_VALUES} values; use select for more")
    checked = []
    for given, value in pairs:
        key, text = str(given).strip().lower(), " ".join(str(value).split())
        if key not in KEYS:
            raise QueryError(f"cannot select by {key[:80]!r}; the keys are {', '.join(KEYS)}")
        if not text or value is None:
            raise QueryError(f"the selection's {key} needs a value")
        if len(text) > MAX_VALUE_LENGTH:
            raise QueryError(f"the selection's {key} is over {MAX_VALUE_LENGTH:,} characters long")
        checked.append((key, text.encode(errors="replace").decode()))
    return tuple(dict.fromkeys(checked))
