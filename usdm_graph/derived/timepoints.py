"""Each design's schedule as statements."""

from collections.abc import Iterator

from usdm_graph.derived.triples import fact, link
from usdm_graph.document.tree import Tree
from usdm_graph.schedule import Occurrence, expand_design


def timepoints(tree: Tree) -> Iterator[str]:
    """The rows of `expand`, with its default decisions and cycles, and what it warns of."""
    designs = tree.study.all("versions", "studyDesigns")
    if not designs:
        yield fact(tree.iri, "noDaysBecause", "the study has no design")
    for design in designs:
        iri, expansion = design.iri, expand_design(design)
        for number, occurrence in enumerate(expansion.occurrences, 1):
            yield link(iri, "timepoint", subject := f"{iri}#timepoint-{number}")
            yield from _statements(subject, occurrence, tree)
        for fault in expansion.faults:
            if fault.severity == "error":
                yield fact(iri, "noDaysBecause", fault.message)
            elif fault.severity == "warning":
                yield fact(iri, "scheduleWarning", fault.message)


def _statements(subject: str, occurrence: Occurrence, tree: Tree) -> Iterator[str]:
    targets = [
        ("instance", occurrence.instance),
        ("encounter", occurrence.encounter),
        ("epoch", occurrence.epoch),
        *(("activity", each) for each in occurrence.activities),
    ]
    yield from dict.fromkeys(link(subject, name, tree.item(e).iri) for name, e in targets if e)
    row = occurrence.timepoint
    yield fact(subject, "offsetDays", row.offset_days)
    yield fact(subject, "earliestDays", row.earliest_days)
    yield fact(subject, "latestDays", row.latest_days)
    yield fact(subject, "cycle", row.cycle)
    yield fact(subject, "main", row.main)
