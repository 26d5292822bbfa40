"""Facts that compare labels such as "8 weeks", "±3 days" and "10 mg" with the stated values.

A label in an unknown form is ignored, since a false alarm costs more than a miss.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from usdm_graph.document.durations import (
    parse_span,
    split_sign,
    time_unit,
    time_unit_warning,
)
from usdm_graph.document.typed_text import ParseError
from usdm_graph.document.windows import parse_window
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

MILLIGRAMS_IN = {"g": 1000, "mg": 1, "mcg": 1e-3, "ug": 1e-3, "µg": 1e-3, "μg": 1e-3, "ng": 1e-6}
MILLIGRAMS_BY_CODE = {"C48155": 1000, "C28253": 1, "C48152": 1e-3, "C48516": 1e-6}

_AMOUNT = r"([0-9]{1,9}(?:\.[0-9]{1,9})?)"
_LENGTH = re.compile(rf"[-+]?{_AMOUNT} ?([a-z]+)(?: (before|after)\b\D*)?")
_STUDY_DAY = re.compile(r"(day|week)[ _]?(-?[0-9]{1,4})")
_DOSE = re.compile(rf"\D*?{_AMOUNT} ?(g|mg|mcg|ug|µg)(?![\w/])\D*")

_MAX_DAYS = 1e12
_TOLERANCE = {"day": 1, "week": 3}
"""How many days a visit may differ from its label. Day 0 may be skipped, and a week is long."""


def label_facts(study: Index) -> Iterator[Fact]:
    for timing in study[usdm("Timing-value")]:
        yield from _timing_facts(study, timing)
    for timepoints in study[ug("timepoint")].values():
        yield from _study_day_facts(study, timepoints)
    for administration, doses in study[usdm("Administration-dose")].items():
        yield from _dose_facts(study, administration, doses[0])


def _lower_text(study: Index, node: Term, name: str) -> str:
    return text_at(study, node, usdm(name)).strip().lower().replace("−", "-")


def _timing_facts(study: Index, timing: Term) -> Iterator[Fact]:
    claims: dict[str, str] = {}
    is_anchor = '"C201358"' in step(study, step(study, [timing], "Timing-type"), "Code-code")
    if not is_anchor and not re.search("[1-9]", _lower_text(study, timing, "Timing-value")):
        for instance in step(study, [timing], "Timing-relativeFromScheduledInstanceId"):
            yield instance, ug("isTimedLoosely"), TRUE
    if found := _LENGTH.fullmatch(_lower_text(study, timing, "Timing-valueLabel")):
        if unit := time_unit(found[2], strict=True):
            claims["value"] = unit.iso_form.format(found[1])
        if found[3]:
            yield timing, ug("labelledDirection"), literal(found[3])
    claims |= _window_claims(_lower_text(study, timing, "Timing-windowLabel"))
    for name, duration in claims.items():
        claimed = parse_span(duration)
        stated = parse_span(split_sign(text_at(study, timing, usdm(f"Timing-{name}")))[1])
        if claimed and stated and claimed.days < _MAX_DAYS:
            # Authors treat four weeks, 30 days and a month as equal, so months get 10% tolerance.
            tolerance = stated.days / 10 if stated.months or claimed.months else 1e-5
            claim = f"{timing[:-1]}#claim-{name}>"
            yield timing, ug(f"{name}Claim"), claim
            yield from _claim(claim, claimed.days, stated.days, tolerance)


def _window_claims(label: str) -> dict[str, str]:
    """The bounds that a label states. "26..32 days" states none, as it counts from elsewhere."""
    if not label or time_unit_warning(label):
        return {}
    try:
        window = parse_window(label)
    except ParseError:
        return {}
    return {"windowLower": window.lower, "windowUpper": window.upper}


def _study_day_facts(study: Index, timepoints: list[Term]) -> Iterator[Fact]:
    """The day that a label such as "Week 8" implies, from the origin that most such labels use."""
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
            if found := _STUDY_DAY.fullmatch(_lower_text(study, node, name)):
                days = int(found[2]) * (7 if found[1] == "week" else 1)
                label = text_at(study, node, usdm(name))
                series[name, found[1]].setdefault(node, (instance, label, days, offset))
    for (name, unit), labelled in series.items():
        rows = list(labelled.values())
        shifts = Counter(offset - days for *_, days, offset in rows)
        usual, share = shifts.most_common(1)[0]
        # Repeated labels mean that the count restarts in each period, so they are not checked.
        if share < 2 or share * 2 <= len(rows) or len({row[2] for row in rows}) < len(rows):
            continue
        for instance, label, days, offset in rows:
            if shifts[offset - days] == 1:
                claim = f"{instance[:-1]}#claim-{name}>"
                yield instance, ug("dayClaim"), claim
                yield claim, ug("claimText"), literal(label)
                yield from _claim(claim, days + usual, offset, _TOLERANCE[unit])


def is_plain_dose_label(label: str) -> bool:
    """Whether a label names one dose and no other number, so that it makes a ``ug:doseClaim``."""
    return bool(_DOSE.fullmatch(label.strip().lower()))


def _dose_facts(study: Index, administration: Term, dose: Term) -> Iterator[Fact]:
    found = _DOSE.fullmatch(_lower_text(study, administration, "Administration-label"))
    units = step(study, step(study, [dose], "Quantity-unit"), "AliasCode-standardCode")
    factor = MILLIGRAMS_BY_CODE.get(text_at(study, units[0], usdm("Code-code"))) if units else None
    values = [each for each in step(study, [dose], "Quantity-value") if each.endswith("#double>")]
    if found and factor and values and abs(value := float(text_of(values[0]))) < 1e12:
        claim = f"{administration[:-1]}#claim-dose>"
        yield administration, ug("doseClaim"), claim
        yield from _claim(claim, float(found[1]) * MILLIGRAMS_IN[found[2]], value * factor, 1e-5)


def _claim(claim: Term, claimed: float, stated: float, tolerance: float) -> Iterator[Fact]:
    yield claim, ug("claimed"), number(claimed)
    yield claim, ug("stated"), number(stated)
    yield claim, ug("slack"), number(tolerance)
