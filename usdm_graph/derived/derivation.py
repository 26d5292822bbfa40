"""All that is derived from one revision of a study."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from usdm_graph.derived.entries import SearchEntry, search_entries
from usdm_graph.derived.objects import Objects
from usdm_graph.derived.texts import XHTML_CLASSES, Texts
from usdm_graph.derived.timepoints import timepoints
from usdm_graph.derived.triples import fact
from usdm_graph.document.nodes import Document
from usdm_graph.document.quantities import age_years, days_of
from usdm_graph.graph.to_graph import StudyGraph

DERIVATION_VERSION = 1
"""Raise it whenever a study would get other statements or entries; stores then derive anew."""

_T = TypeVar("_T")


class Derived(NamedTuple):
    """What a store keeps beside a study's own statements."""

    ntriples: str
    entries: list[SearchEntry]


def derivation_key() -> str:
    """Changes whenever `derive` could give something else for the same document."""
    from usdm_graph.terminology.hierarchy import hierarchy_digest

    return f"{DERIVATION_VERSION} {hierarchy_digest()}"


def derive(document: Document, graph: StudyGraph, *, times_only: bool = False) -> Derived:
    """The derived facts of a document whose triples are `graph`.

    `times_only` gives just the timepoints, days and ages, which cost little.
    This never fails: a part that cannot be worked out leaves a ``ug:derivationFault``.
    """
    objects = Objects(document, graph.pointers)
    texts = Texts(objects)
    lines: list[str] = []

    def attempt(part: str, work: Callable[[], Iterable[_T]]) -> list[_T]:
        try:
            return list(work())
        except Exception as error:  # noqa: BLE001 - a fault here must not cost the import
            study = objects.iri(document["study"])
            lines.append(fact(study, "derivationFault", f"{part}: {error!r}"))
            return []

    lines.extend(attempt("timepoints", lambda: timepoints(objects)))
    lines.extend(attempt("days and ages", lambda: _lengths_of_time(objects)))
    if times_only:
        return Derived("".join(lines), [])

    from usdm_graph.derived import registry
    from usdm_graph.derived.concepts import likely_concepts

    lines.extend(attempt("plain texts", lambda: _plain_texts(objects, texts)))
    lines.extend(attempt("likely concepts", lambda: likely_concepts(objects)))
    lines.extend(attempt("registry facts", lambda: registry.statements(objects)))
    entries = attempt("search entries", lambda: search_entries(objects, texts))
    return Derived("".join(lines), entries)


def _plain_texts(objects: Objects, texts: Texts) -> Iterator[str]:
    for node in objects.of_class(*XHTML_CLASSES):
        yield fact(objects.iri(node), "plainText", texts.plain(node))


def _lengths_of_time(objects: Objects) -> Iterator[str]:
    for node in objects.of_class("Quantity"):
        yield fact(objects.iri(node), "days", days_of(node))
    for node in objects.of_class("StudyDesignPopulation", "StudyCohort"):
        least, most = age_years(node)
        yield fact(objects.iri(node), "minAgeYears", least)
        yield fact(objects.iri(node), "maxAgeYears", most)
