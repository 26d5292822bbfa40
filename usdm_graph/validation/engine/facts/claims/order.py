"""Claims about the order of consent, eligibility, randomization, dosing and safety."""

from collections.abc import Iterator

from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, listed
from usdm_graph.validation.engine.facts.claims.design import (
    Design,
    Visit,
    all_words,
    code_of,
    epoch_kind,
    offset_words,
)

_Step = tuple[Visit, Item]
_SAME_DAY = 0.5


def order_claims(design: Design) -> Iterator[Claim]:
    yield from _entry(design)
    for visit in design.dosing_visits:
        if visit.is_main and epoch_kind(visit.epoch) == "washout":
            says, but = f"it gives {listed(visit.gives)}", f"{called(visit.epoch)} is a washout"
            yield Claim("visitEpoch", visit.instance, "epochId", says, but).equal("dose", "washout")
    if design.dosing_visits and design.is_fixed:
        yield from _safety(design)
        if code_of(design.item, "model") == tables.CROSSOVER:
            yield from _periods(design)


def _steps(design: Design, kind: str) -> list[_Step]:
    """Each visit with an activity whose own name is just that assessment."""
    activities = {
        each
        for each, kinds in design.scheduled.items()
        if kind in kinds and tables.ASSESSMENTS.only(all_words(each))[0] == kind
    }
    return [(v, each) for v in design.visits for each in v.activities if each in activities]


def _claim(step: _Step, which: str, but: str) -> Claim:
    visit, activity = step
    says = f"{called(activity)} is {which} scheduled here, {offset_words(visit.day)}"
    return Claim("order", visit.instance, "activityIds", says, but)


def _not_after(step: _Step, day: float, event: str) -> Claim:
    claim = _claim(step, "first", f"{event} {offset_words(day)}")
    return claim.within(step[0].day, most=day + _SAME_DAY)


def _entry(design: Design) -> Iterator[Claim]:
    eligibility, consent = _steps(design, "eligibility"), _steps(design, "consent")
    randomized = _steps(design, "randomization")
    randomized = [each for each in randomized if all_words(each[1]).at(0).startswith("randomi")]
    # UG022 reports a late activity that is called "Informed consent".
    if consent and consent[0][1].text("name").lower() in ("consent", "icf", "sign consent"):
        busy = next(each for each in design.visits if each.activities)
        yield _not_after(consent[0], busy.day, f"{called(busy.instance)} is held")
    if randomized and eligibility:
        yield _not_after(eligibility[0], randomized[0][0].day, "participants are randomized")
    dose = next(iter(design.dosing_visits), None)
    if dose and epoch_kind(dose.epoch) == "treatment":
        steps = _steps(design, "pregnancy test")[:1] + ([] if randomized else eligibility[:1])
        # An earlier epoch on the study's drug may lead up to randomization.
        is_crossover = code_of(design.item, "model") == tables.CROSSOVER
        steps += [each for each in randomized[:1] if is_crossover or each[0].epoch is dose.epoch]
        yield from (_not_after(each, dose.day, "the first dose is given") for each in steps)
    if not (randomized and design.is_fixed):
        return
    first, again = randomized[0], [each for each in randomized if each[1] is randomized[0][1]][-1]
    if not any(text.words & {"re", "rerandomized"} for _, text in design.prose):
        but = f"participants are already randomized {offset_words(first[0].day)}"
        yield _claim(again, "again", but).within(again[0].day, most=first[0].day + 1)
    if checks := [visit for visit, _ in eligibility if epoch_kind(visit.epoch) == "screening"]:
        but = f"screening checks eligibility until {offset_words(checks[-1].day)}"
        yield _claim(first, "first", but).within(first[0].day, least=checks[-1].day - _SAME_DAY)


def _safety(design: Design) -> Iterator[Claim]:
    events, dose = _steps(design, "adverse events"), design.dosing_visits[-1]
    # A single mark often stands for collection throughout the study.
    if len(events) > 1 and design.visits[-1].day >= dose.day + 1:
        but = f"a dose is given {offset_words(dose.day)}, and visits follow"
        last = design.doing("adverse events")[-1]
        yield _claim(events[-1], "last", but).within(last.day, least=dose.day + _SAME_DAY)


def _periods(design: Design) -> Iterator[Claim]:
    """The periods of a crossover are compared, so each needs its dose and its samples."""
    starts = {each.epoch: each for each in reversed(design.visits) if each.is_main}
    periods = [each for each in design.epochs if epoch_kind(each) == "treatment" and each in starts]
    for what, visits in (
        ("a dose is given", design.dosing_visits),
        ("drug levels are measured", design.doing("drug levels")),
    ):
        having = [each for each in periods if any(visit.epoch is each for visit in visits)]
        for epoch in periods if having else ():
            says = f"{what} in {called(having[0])}"
            but = f"not in {called(epoch)} of the crossover, which starts here"
            claim = Claim("order", starts[epoch].instance, "activityIds", says, but)
            yield claim.equal(epoch in having, True)
        if len(having) < len(periods):
            return
