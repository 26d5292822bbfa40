"""Reads the filters in a page's address, and has the library's selection resolve them."""

from collections.abc import Collection, Sequence
from functools import partial
from urllib.parse import urlencode

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from usdm_graph import QueryError
from usdm_graph.query.jobs import Resolve
from usdm_graph.query.selection import KEYS, MAX_VALUES, Selection, parse_selection

from ..workers import Dispatcher
from .views.facets import FILTERS, NOT_STATED
from .views.portfolio import Filter, Listing, Portfolio

Pairs = Sequence[tuple[str, str]]


def filters_in(request: Request, reserved: Collection[str] = ()) -> Pairs:
    """The keys and values that an address filters by, including ``select``.

    The `reserved` keys mean something else on this page, and filter only as ``where=KEY=VALUE``.
    """
    pairs: list[tuple[str, str]] = []
    for key, value in request.query_params.multi_items():
        if key == "where" and value.strip():
            key, _, rest = value.partition("=")
            pairs += [(key, rest)] if key in FILTERS and rest else parse_selection([value]).where
        elif key in (*FILTERS, "select") and key not in reserved and value.strip():
            pairs.append((key, value))
    if len(pairs) > MAX_VALUES:
        raise QueryError(f"an address takes at most {MAX_VALUES} filters")
    return list(dict.fromkeys(pairs))


def as_parameters(pairs: Pairs, words: str) -> dict[str, list[str]]:
    """The filters and the search in the form that no saved query's parameter can clash with."""
    return {
        "where": [f"{key}={value}" for key, value in pairs if key != "select"],
        "select": [value for key, value in pairs if key == "select"],
        "q": [words] if words.strip() else [],
    }


def as_address(pairs: Pairs, words: str) -> str:
    """The end of a link that passes the filters and the search on. It is empty without any."""
    query = urlencode(as_parameters(pairs, words), True)
    return query and f"?{query}"


async def listing_of(
    portfolio: Portfolio, workers: Dispatcher, pairs: Pairs, words: str
) -> Listing:
    filters = [
        await portfolio.filters.get(pair, partial(_resolved, portfolio, workers, *pair))
        for pair in pairs
    ]
    return await run_in_threadpool(portfolio.listing, words, filters)


async def _resolved(portfolio: Portfolio, workers: Dispatcher, key: str, value: str) -> Filter:
    if key == "select":
        return Filter(key, value, value, await workers.run(Resolve(Selection(select=value))))
    name = portfolio.names.of_typed(key, value)
    counted = await run_in_threadpool(portfolio.counted_under, key, name)
    # Only the pages filter by validation, by an indication's label, or by "Not stated".
    if key not in KEYS or value == NOT_STATED:
        return Filter(key, value, name, counted)
    try:
        ids = await workers.run(Resolve(parse_selection([f"{key}={value}"])))
    except QueryError:
        # A link may name a value as only some study spells it, such as a sponsor's own phase.
        if not counted:
            raise
        ids = counted
    return Filter(key, value, name, ids)
