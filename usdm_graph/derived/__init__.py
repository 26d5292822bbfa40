"""Facts that a study implies: its filled-in texts, days, ages, concepts and changes.

The repository, the design checks, the pages and the exports all take these facts from here.
"""

from usdm_graph.derived.changes import change_statements
from usdm_graph.derived.derivation import DERIVATION_VERSION, Derived, derivation_key, derive
from usdm_graph.derived.entries import SEARCH_KINDS, SearchEntry
from usdm_graph.derived.texts import Texts, is_xhtml
from usdm_graph.graph.values import concept_iri

__all__ = [
    "DERIVATION_VERSION",
    "SEARCH_KINDS",
    "Derived",
    "SearchEntry",
    "Texts",
    "change_statements",
    "concept_iri",
    "derivation_key",
    "derive",
    "is_xhtml",
]
