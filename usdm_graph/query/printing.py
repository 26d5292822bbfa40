"""Prints a query so that another engine can run it on a dump."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from usdm_graph.common.namespaces import PREFIXES, resolve_base, study_iri
from usdm_graph.query.catalog import fill_parameters, prepare_saved
from usdm_graph.query.prepared import prepare
from usdm_graph.query.tokens import Edits, declared_prefixes, tokenise

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable


class Printed(NamedTuple):
    text: str
    warnings: tuple[str, ...]


def print_saved(
    name: str, parameters: Mapping[str, object], graph: Queryable | None, base: str | None = None
) -> Printed:
    """A saved query with its prefixes and its values. `base` is that of the dump.

    Names of studies and concepts are looked up in `graph`, as when the query is answered.
    """
    query = prepare_saved(name, parameters, graph=graph)
    return Printed(_standalone(query.source, graph, base), query.warnings)


def print_query(
    text: str, parameters: Mapping[str, object], graph: Queryable | None, base: str | None = None
) -> Printed:
    """`print_saved` for a user's own query."""
    text, warnings = fill_parameters(text, parameters, graph)
    query = prepare(text, allow_service=True)
    query.check_syntax()
    return Printed(_standalone(query.source, graph, base), (*warnings, *query.warnings))


def _standalone(text: str, graph: Queryable | None, base: str | None) -> str:
    """Declare the prefixes, move studies' IRIs to `base`, and drop the stale ``@param`` lines."""
    tokens, edits = list(tokenise(text)), Edits(text)
    old = new = ""
    if base and graph:
        old, new = (f"<{study_iri(each, '')}" for each in (graph.base, resolve_base(base)))
    is_in_parameters = False
    for token in tokens:
        if token.kind == "iri" and old and token.text.startswith(old):
            edits.replace(token.start, token.end, new + token.text.removeprefix(old))
        is_in_parameters = token.kind == "comment" and (
            token.text.startswith("# @") or (is_in_parameters and token.text.startswith("#  "))
        )
        if is_in_parameters and text[token.start - 1 : token.start] in ("", "\n"):
            edits.replace(token.start, token.end + text.startswith("\n", token.end), "")
    used = {token.text.partition(":")[0] for token in tokens if token.kind == "name"}
    missing = used - declared_prefixes([t for t in tokens if t.kind != "comment"]).keys()
    prologue = "".join(f"PREFIX {n}: <{iri}>\n" for n, iri in PREFIXES.items() if n in missing)
    return prologue + edits.applied(0, len(text))
