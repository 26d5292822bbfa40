"""The prefixes and names that a query can use."""

from collections import defaultdict
from functools import cache
from pathlib import Path

from pyoxigraph import QuerySolutions, RdfFormat, Store

from usdm_graph import resource

from .answers import prefixed


@cache
def properties_by_class() -> dict[str, list[str]]:
    store = Store()
    for name in ("ontology.ttl", "vocabulary.ttl"):
        store.load(resource(name), RdfFormat.TURTLE)
    rows = store.query(Path(__file__).with_suffix(".rq").read_text(encoding="utf-8"))
    assert isinstance(rows, QuerySolutions)
    found = defaultdict(list)
    for row in rows:
        found[prefixed(row["class"].value)].append(prefixed(row["property"].value))
    return dict(found)
