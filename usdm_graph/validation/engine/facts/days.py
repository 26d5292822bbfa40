"""Precomputes first timepoints and first and last days, so that shapes need not compare pairs."""

from collections.abc import Iterator

from usdm_graph.validation.engine.terms import TRUE, Fact, Index, Term, text_of, ug


def day_facts(study: Index) -> Iterator[Fact]:
    offsets = study[ug("offsetDays")]
    for design, timepoints in study[ug("timepoint")].items():
        # The timepoints are already sorted by time.
        first: dict[Term, Term] = {}
        for each in timepoints:
            first.setdefault(study[ug("instance")][each][0], each)
        yield from ((instance, ug("firstTimepoint"), each) for instance, each in first.items())
        days = [offsets[each][0] for each in timepoints if study[ug("main")][each] == [TRUE]]
        if days:
            yield design, ug("firstDay"), min(days, key=_as_number)
            yield design, ug("lastDay"), max(days, key=_as_number)


def _as_number(term: Term) -> float:
    return float(text_of(term))
