"""Claims about how long dosing, epochs, timelines and the study last."""

from collections.abc import Iterator
from itertools import pairwise

from usdm_graph.document.quantities import days_of
from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, shown
from usdm_graph.validation.engine.facts.claims.design import (
    Design,
    code_of,
    epoch_kind,
    says,
    span_words,
    texts_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, Time, lengths

_BOUNDS = frozenset(("up", "least", "within", "every", "maximum", "minimum", "most", "than", "per"))
_BOUNDS |= {"≥", "≤", "<", ">", "each", "first", "last", "aged", "age", "over", "under"}


def length_claims(design: Design) -> Iterator[Claim]:
    yield from _own_words(design)
    yield from _sub_timelines(design)
    if design.is_fixed:
        spans = _epoch_spans(design)
        yield from _epochs(spans)
        yield from _treatment(design, spans)
        yield from _washout(design)
        yield from _main_timeline(design)


def _exact_length(text: Text) -> Time | None:
    """The only length of time in a text, unless it is a bound such as "up to 4 weeks"."""
    found = lengths(text)
    if len(found) != 1 or text.near(found[0].at - 3, found[0].at) & _BOUNDS:
        return None
    return None if text.near(found[0].at, found[0].at + 4) & {"old", "age", "walk"} else found[0]


def _own_words(design: Design) -> Iterator[Claim]:
    """Compares the description of a duration with its value."""
    timelines = design.item.all("scheduleTimelines")
    given = [each for one in design.interventions for each in one.all("administrations")]
    durations = [(each, each.one("duration")) for each in given]
    for owner, duration in durations + [(each, each.one("plannedDuration")) for each in timelines]:
        if not (days := days_of(duration.one("quantity").node)):
            continue
        texts = [("its description", text) for _, text in texts_of(duration, ("text",))]
        for attribute, text in texts_of(owner, ("label", "description")) if owner in given else ():
            if (time := _exact_length(text)) and text.at(time.at - 1) == "for" and time.days >= 1:
                texts.append((f"the {attribute} of {called(owner)}", text))
        for source, text in texts:
            if (
                (time := _exact_length(text))
                and len(text.tokens) < 12
                and "cycle" not in text.text.lower()
            ):
                but = f"the duration is {shown(duration, 'quantity')}"
                claim = Claim("length", duration, "quantity", f"{source} says {time.quoted}", but)
                yield claim.within(time.days, days * 0.9, days * 1.1)
    for intervention in design.interventions:
        needed = days_of(intervention.one("minimumResponseDuration").node)
        lasting = [
            days_of(each.node)
            for each in intervention.all("administrations", "duration", "quantity")
        ]
        total = sum(each or 0 for each in lasting)
        # A single dose may take long to act, so only repeated dosing is compared.
        if needed and all(lasting) and total > 7:
            source = f"a response takes {shown(intervention, 'minimumResponseDuration')}"
            but = f"dosing lasts {span_words(total)} in all"
            claim = Claim("length", intervention, "minimumResponseDuration", source, but)
            yield claim.within(needed, most=total * 1.1)


def _sub_timelines(design: Design) -> Iterator[Claim]:
    """Compares a sub-timeline's planned duration with its timepoints."""
    for timeline in design.item.all("scheduleTimelines"):
        planned = days_of(timeline.one("plannedDuration", "quantity").node)
        instances = timeline.all("instances") if planned else []
        visits = [design.first_visits.get(each) for each in instances]
        days = [each.day for each in visits if each and not each.is_main]
        if planned and days and len(days) == len(instances) and (span := max(days) - min(days)):
            source = f"it is planned to last {shown(timeline, 'plannedDuration')}"
            but = f"its timepoints span {span_words(span)}"
            claim = Claim("length", timeline, "plannedDuration", source, but)
            yield claim.within(planned, span * 0.75, max(span * 3, 1))


def _main_timeline(design: Design) -> Iterator[Claim]:
    """A planned duration may leave out a short screening, but not a third of the timeline."""
    main = [each for each in design.visits if each.is_main]
    timeline = main[0].instance.owner or design.item
    planned = days_of(timeline.one("plannedDuration", "quantity").node)
    # UG016 reports a duration that ends before the last visit, counted from the anchor.
    if planned and planned * 1.1 >= main[-1].day:
        source = f"it is planned to last {shown(timeline, 'plannedDuration')}"
        but = f"its visits span {span_words(span := main[-1].day - main[0].day)}"
        yield Claim("length", timeline, "plannedDuration", source, but).within(
            planned, least=span * 0.7
        )


def _epoch_spans(design: Design) -> dict[Item, tuple[float, float]]:
    """The least and the most days that each epoch can last.

    It lasts at least from its first visit to its last, and at most from the visit before those to
    the visit after them.
    """
    main = [each for each in design.visits if each.is_main]
    spans = {}
    for epoch in design.epochs:
        if own := [at for at, each in enumerate(main) if each.epoch is epoch]:
            before, after = main[max(own[0] - 1, 0)], main[min(own[-1] + 1, len(main) - 1)]
            least = main[own[-1]].earliest - main[own[0]].latest
            spans[epoch] = max(least, 0), after.latest - before.earliest
    return spans


def _between(least: float, most: float) -> str:
    return f"between {least:.0f} and {most:.0f} days"


def _epochs(spans: dict[Item, tuple[float, float]]) -> Iterator[Claim]:
    for epoch, (least, most) in spans.items():
        for attribute, text in texts_of(epoch, ("name", "label", "description")):
            if (time := _exact_length(text)) and time.days >= 1 and len(text.tokens) < 12:
                if text.words & {"cycle", "cycles"}:
                    continue
                but = f"by its visits it lasts {_between(least, most)}"
                claim = Claim(
                    "length", epoch, attribute, says(epoch, attribute, time.quoted, epoch), but
                )
                yield claim.within(time.days, least * 0.9 - 1, most * 1.1 + 1)


def _treatment(design: Design, spans: dict[Item, tuple[float, float]]) -> Iterator[Claim]:
    periods = [each for each in design.epochs if epoch_kind(each) == "treatment"]
    if not periods or not all(each in spans for each in periods):
        return
    main = [each for each in design.visits if each.is_main]
    treated = [each for each in main if each.epoch in periods]
    whole, span = main[-1].day - main[0].day, treated[-1].day - treated[0].day
    after = next((each for each in main if each.day > treated[-1].day), treated[-1])
    longest = after.day - treated[0].day
    starts = [next(each.day for each in main if each.epoch is epoch) for epoch in periods]
    if code_of(design.item, "model") == tables.CROSSOVER and len(starts) > 1:
        longest = max(later - earlier for earlier, later in pairwise(starts))
    for intervention in design.interventions:
        if code_of(intervention, "role") not in (
            tables.EXPERIMENTAL,
            tables.COMPARATOR,
            tables.PLACEBO,
        ):
            continue
        given = intervention.all("administrations")
        lasting = [days_of(each.one("duration", "quantity").node) or 0 for each in given]
        for each, days in zip(given, lasting, strict=True):
            # UG045 reports dosing that outlasts the whole schedule.
            if not days or days > whole * 1.1 + 7:
                continue
            source = f"dosing lasts {shown(each, 'duration')}"
            but = f"the schedule has {span_words(min(span, longest))} of treatment"
            claim = Claim("length", each.one("duration"), "quantity", source, but)
            # Daily dosing in a design's only treatment epoch should fill most of it.
            is_daily = 0 < tables.DAYS_BETWEEN_DOSES.get(code_of(each, "frequency"), 0) <= 1
            least = span * 0.7 if is_daily and len(periods) == 1 and span > 14 else 0
            # With more administrations than arms, they are steps that follow each other.
            if len(given) > max(
                sum(intervention in design.given(a, periods[0]) for a in design.arms), 1
            ):
                least = least - (sum(lasting) - days) if all(lasting) else 0
            yield claim.within(days, least, longest * 1.1 + 1)
    # "A 12-week study" may count the treatment, one period, or everything from any visit on.
    fitting = {span, whole, main[-1].day - treated[0].day, longest, *(spans[e][0] for e in periods)}
    doses = [
        e
        for one in design.interventions
        for e in one.all("administrations", "duration", "quantity")
    ]
    fitting |= {length for each in doses if (length := days_of(each.node))}
    for source, text in design.headlines:
        time = _exact_length(text)
        if time and time.days >= 7 and text.words.isdisjoint(tables.OTHER_PARTS):
            if text.near(time.at, time.at + 5) & {
                "washout",
                "wash",
                "run",
                "screening",
                "follow",
                "after",
                "gestation",
            }:
                continue
            but = f"treatment spans {span_words(span)} and the whole schedule {span_words(whole)}"
            claim = Claim("length", design.item, "epochs", f"{source} says {time.quoted}", but)
            yield claim.within(
                min(abs(each - time.days) for each in fitting), most=max(3, time.days / 10)
            )


def _washout(design: Design) -> Iterator[Claim]:
    """Compares "a washout of 7 days" with the time between the doses of two periods."""
    doses = design.dosing_visits
    gaps = [b.day - a.day for a, b in pairwise(doses) if a.epoch is not b.epoch]
    if not gaps or code_of(design.item, "model") != tables.CROSSOVER:
        return
    later = next(
        b for a, b in pairwise(doses) if a.epoch is not b.epoch and b.day - a.day == min(gaps)
    )
    visit = next((e for e in reversed(design.visits) if e.is_main and e.day <= later.day), later)
    timing = design.timings.get(visit.instance, visit.instance)
    for source, text in design.prose:
        for time in lengths(text):
            if text.near(time.at - 6, time.at + 4) & {"washout", "wash"} and time.days >= 1:
                if text.near(time.at - 3, time.at + 4) & {"life", "up"}:
                    continue
                but = f"the periods' doses are {span_words(min(gaps))} apart"
                claim = Claim(
                    "length", timing, "value", f"{source} gives a washout of {time.quoted}", but
                )
                yield claim.within(time.days, most=min(gaps) + 0.5)
