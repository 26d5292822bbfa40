"""What labels such as "8 weeks", "±3 days", "Week 4" and "10 mg" claim, beside what is stated.

A label in any other form claims nothing: a false alarm costs more than a miss.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from usdm_graph.schedule.clock import parse_span, split_sign
from usdm_graph.validation.engine.terms import (
    TRUE,
    Fact,
    Index,
    Term,
    literal,
    number,
    step,
    text_at,
    text_of,
    ug,
    usdm,
)

_MONTH = 365.25 / 12
_DAYS_IN = {
    word: days
    for days, words in (
        (1 / 86_400, "s sec secs second seconds"),
        (1 / 1440, "min mins minute minutes"),
        (1 / 24, "h hr hrs hour hours"),
        (1, "d day days"),
        (7, "w wk wks week weeks"),
        (_MONTH, "mo month months"),
        (365.25, "y yr yrs year years"),
    )
    for word in words.split()
}
_MILLIGRAMS_IN = {"g": 1000, "mg": 1, "mcg": 0.001, "ug": 0.001, "µg": 0.001}
_MILLIGRAMS_BY_CODE = {"C48155": 1000, "C28253": 1, "C48152": 0.001}

_AMOUNT = r"([0-9]{1,9}(?:\.[0-9]{1,9})?)"
_LENGTH = re.compile(rf"[-+]?{_AMOUNT} ?([a-z]+)(?: (before|after)\b\D*)?")
_EVEN_WINDOW = re.compile(rf"(?:±|\+/?-) ?{_AMOUNT} ?([a-z]+)")
_WINDOW = re.compile(rf"([-+]?){_AMOUNT} ?(?:\.\.|/|to) ?([-+]?){_AMOUNT} ?([a-z]+)")
_STUDY_DAY = re.compile(r"(day|week)[ _]?(-?[0-9]{1,4})")
_DOSE = re.compile(rf"\D*?{_AMOUNT} ?(g|mg|mcg|ug|µg)(?![\w/])\D*")

_SLACK = {"day": 1, "week": 3}
"""How far from its label a visit may lie: counting may skip day 0, and a week has seven days."""


def label_facts(study: Index) -> Iterator[Fact]:
    for timing in study[usdm("Timing-value")]:
        yield from _timing_facts(study, timing)
    for timepoints in study[ug("timepoint")].values():
        yield from _study_day_facts(study, timepoints)
    for administration, doses in study[usdm("Administration-dose")].items():
        yield from _dose_facts(study, administration, doses[0])


def _said(study: Index, node: Term, name: str) -> str:
    return text_at(study, node, usdm(name)).strip().lower().replace("−", "-")


def _timing_facts(study: Index, timing: Term) -> Iterator[Fact]:
    claims: dict[str, tuple[float, float]] = {}
    is_anchor = '"C201358"' in step(study, step(study, [timing], "Timing-type"), "Code-code")
    if not is_anchor and not re.search("[1-9]", _said(study, timing, "Timing-value")):
        for instance in step(study, [timing], "Timing-relativeFromScheduledInstanceId"):
            yield instance, ug("isTimedLoosely"), TRUE
    if found := _LENGTH.fullmatch(_said(study, timing, "Timing-valueLabel")):
        claims["value"] = float(found[1]), _DAYS_IN.get(found[2], 0)
        if found[3]:
            yield timing, ug("labelledDirection"), literal(found[3])
    claims |= _window_claims(_said(study, timing, "Timing-windowLabel"))
    for name, (amount, unit) in claims.items():
        span = parse_span(split_sign(text_at(study, timing, usdm(f"Timing-{name}")))[1])
        if span and unit:
            days = span.months * _MONTH + span.rest.total_seconds() / 86_400
            # Four weeks, 30 days and a month are the same to most authors.
            slack = days / 10 if span.months or unit >= _MONTH else 1e-5
            claim = f"{timing[:-1]}#claim-{name}>"
            yield timing, ug(f"{name}Claim"), claim
            yield from _claim(claim, amount * unit, days, slack)


def _window_claims(label: str) -> dict[str, tuple[float, float]]:
    if found := _EVEN_WINDOW.fullmatch(label):
        before, after, unit = found[1], found[1], found[2]
    elif found := _WINDOW.fullmatch(label):
        first_sign, before, second_sign, after, unit = found.groups()
        if (first_sign, second_sign) == ("+", "-"):
            before, after = after, before
        elif second_sign == "-" or (first_sign != "-" and float(before) not in (0, float(after))):
            return {}  # Such as "26..32 days", which counts from elsewhere.
    else:
        return {}
    days = _DAYS_IN.get(unit, 0)
    return {"windowLower": (float(before), days), "windowUpper": (float(after), days)}


def _study_day_facts(study: Index, timepoints: list[Term]) -> Iterator[Fact]:
    """Where a label such as "Week 8" puts its visit, counted as most labels of its kind count."""
    series: dict[tuple[str, str], dict[Term, tuple[Term, str, int, float]]] = defaultdict(dict)
    placed_by = study[usdm("Timing-relativeFromScheduledInstanceId")]
    timing_of = {instances[0]: timing for timing, instances in placed_by.items()}
    for timepoint in timepoints:
        if study[ug("main")].get(timepoint) != [TRUE]:
            continue
        (instance,) = study[ug("instance")][timepoint]
        offset = float(text_at(study, timepoint, ug("offsetDays")))
        for node, name in (
            (instance, "ScheduledInstance-label"),
            (instance, "ScheduledInstance-name"),
            (timing_of.get(instance, ""), "Timing-valueLabel"),
            (timing_of.get(instance, ""), "Timing-label"),
            (study[ug("encounter")].get(timepoint, [""])[0], "Encounter-label"),
        ):
            if found := _STUDY_DAY.fullmatch(_said(study, node, name)):
                days = int(found[2]) * (7 if found[1] == "week" else 1)
                label = text_at(study, node, usdm(name))
                series[name, found[1]].setdefault(node, (instance, label, days, offset))
    for (name, unit), labelled in series.items():
        rows = list(labelled.values())
        shifts = Counter(offset - days for *_, days, offset in rows)
        usual, share = shifts.most_common(1)[0]
        # Labels that recur count afresh in each period.
        if share < 2 or share * 2 <= len(rows) or len({row[2] for row in rows}) < len(rows):
            continue
        for instance, label, days, offset in rows:
            if shifts[offset - days] == 1:
                claim = f"{instance[:-1]}#claim-{name}>"
                yield instance, ug("dayClaim"), claim
                yield claim, ug("claimText"), literal(label)
                yield from _claim(claim, days + usual, offset, _SLACK[unit])


def _dose_facts(study: Index, administration: Term, dose: Term) -> Iterator[Fact]:
    found = _DOSE.fullmatch(_said(study, administration, "Administration-label"))
    units = step(study, step(study, [dose], "Quantity-unit"), "AliasCode-standardCode")
    factor = _MILLIGRAMS_BY_CODE.get(text_at(study, units[0], usdm("Code-code"))) if units else None
    values = [each for each in step(study, [dose], "Quantity-value") if each.endswith("#double>")]
    if found and factor and values and abs(value := float(text_of(values[0]))) < 1e12:
        claim = f"{administration[:-1]}#claim-dose>"
        yield administration, ug("doseClaim"), claim
        yield from _claim(claim, float(found[1]) * _MILLIGRAMS_IN[found[2]], value * factor, 1e-5)


def _claim(claim: Term, claimed: float, stated: float, slack: float) -> Iterator[Fact]:
    yield claim, ug("claimed"), number(claimed)
    yield claim, ug("stated"), number(stated)
    yield claim, ug("slack"), number(slack)
