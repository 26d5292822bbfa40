"""Derives all facts and search entries from one revision of a study."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from usdm_graph.derived.entries import SearchEntry, search_entries
from usdm_graph.derived.texts import XHTML_CLASSES, Texts
from usdm_graph.derived.timepoints import timepoints
from usdm_graph.derived.triples import fact, fault
from usdm_graph.document.nodes import Document
from usdm_graph.document.quantities import age_years, days_of
from usdm_graph.document.tree import Tree
from usdm_graph.graph.to_graph import StudyGraph

if TYPE_CHECKING:
    from usdm_graph.derived.profile import Profile

DERIVATION_VERSION = 4
"""Raise this whenever a study would get other facts or entries. Repositories then derive again."""

PROPERTIES = {
    "timepoints": (
        "timepoint instance encounter epoch activity offsetDays earliestDays latestDays cycle main "
        "noDaysBecause scheduleWarning"
    ),
    "days and ages": "days minAgeYears maxAgeYears",
    "plain texts": "plainText",
    "thresholds": (
        "threshold measureText measure measureConcept comparator value unit standardValue "
        "standardUnit"
    ),
    "likely concepts": "likelyConcept likelyEquivalent",
    "registry facts": "minAgeYears maxAgeYears concept timeFrame timeFrameDays",
    "profile": (
        "condition statedCondition likelyCondition agent statedAgent likelyAgent likelyConcept "
        "phase studyType blinding randomized placeboControlled enrolment enrolmentType youngestAge "
        "year primaryCompletionType "
        "oldestAge sex sponsor collaborator site sharedNode country registryStatus whyStopped "
        "startDate primaryCompletionDate completionDate designEnrolment hasPlacebo "
        "registryOnlySite registryOnlyCountry lacksDrugClasses"
    ),
}
"""The ``ug:`` properties that each part writes. If it fails, rules that read them do not run."""

_T = TypeVar("_T")


class Derived(NamedTuple):
    """What a repository stores beside a study's own statements."""

    ntriples: str
    entries: list[SearchEntry]
    faults: dict[str, str]
    """The error of each part that failed, by the part's name."""
    profile: Profile | None = None

    @property
    def summary(self) -> dict[str, Any]:
        """The profile as JSON data. It is empty if the profile could not be derived."""
        from usdm_graph.derived.summary import summary_of

        return summary_of(self.profile) if self.profile else {}

    def shared(self, base: str) -> str:
        """The statements that a repository with only this study would keep outside its graph."""
        from usdm_graph.derived.shared import shared_statements

        return "".join(shared_statements(base, [self.summary]))


def derivation_key() -> str:
    """A key that changes whenever `derive` could give another result for the same document."""
    from usdm_graph.terminology.hierarchy import hierarchy_digest

    return f"{DERIVATION_VERSION} {hierarchy_digest()}"


def derive(
    document: Document,
    graph: StudyGraph,
    *,
    times_only: bool = False,
    record: Document | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Derived:
    """The derived facts of a document whose triples are `graph`. See also `profile_of`."""
    study_iri = next(iter(graph.pointers))
    with Tree(document, study_iri) as tree, Tree(record) if record else nullcontext() as other:
        return derive_from(tree, times_only=times_only, record=other, aliases=aliases)


def derive_from(
    tree: Tree,
    *,
    times_only: bool = False,
    record: Tree | None = None,
    aliases: Mapping[str, str] | None = None,
) -> Derived:
    """The derived facts of a tree. `times_only` gives just the cheap timepoints, days and ages.

    This never raises. A part that fails leaves a ``ug:derivationFault`` in place of its facts.
    """
    texts = Texts()
    lines: list[str] = []
    faults: dict[str, str] = {}

    def attempt(part: str, work: Callable[[], Iterable[_T]]) -> list[_T]:
        try:
            return list(work())
        except Exception as error:  # noqa: BLE001 - the import must succeed without these facts
            faults[part] = repr(error)
            lines.append(fault(tree.iri, part, error))
            return []

    lines.extend(attempt("timepoints", lambda: timepoints(tree)))
    lines.extend(attempt("days and ages", lambda: _days_and_ages(tree)))
    if times_only:
        return Derived("".join(lines), [], faults)

    from usdm_graph.derived import registry
    from usdm_graph.derived.concepts import likely_concepts
    from usdm_graph.derived.profile import profile_of, profile_statements
    from usdm_graph.derived.profile.details import detail_statements
    from usdm_graph.derived.thresholds import threshold_statements

    lines.extend(attempt("plain texts", lambda: _plain_texts(tree, texts)))
    lines.extend(attempt("thresholds", lambda: threshold_statements(tree, texts)))
    lines.extend(attempt("likely concepts", lambda: likely_concepts(tree)))
    lines.extend(attempt("registry facts", lambda: registry.statements(tree)))
    entries = attempt("search entries", lambda: search_entries(tree, texts))
    profiles = attempt("profile", lambda: [profile_of(tree, record, aliases)])
    for profile in profiles:
        lines.extend(attempt("profile", partial(profile_statements, tree.iri, profile)))
        lines.extend(attempt("profile", partial(detail_statements, tree, profile)))
    return Derived("".join(dict.fromkeys(lines)), entries, faults, *profiles)


def _plain_texts(tree: Tree, texts: Texts) -> Iterator[str]:
    for item in tree.of_class(*XHTML_CLASSES):
        yield fact(item.iri, "plainText", texts.plain(item))


def _days_and_ages(tree: Tree) -> Iterator[str]:
    for item in tree.of_class("Quantity"):
        yield fact(item.iri, "days", days_of(item.node))
    for item in tree.of_class("StudyDesignPopulation", "StudyCohort"):
        youngest, oldest = age_years(item.node)
        yield fact(item.iri, "minAgeYears", youngest)
        yield fact(item.iri, "maxAgeYears", oldest)
