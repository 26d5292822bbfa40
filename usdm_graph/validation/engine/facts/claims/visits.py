"""Claims that a visit's name, epoch and contact mode make about when and how it is held."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator

from usdm_graph.document.durations import DAY, HOUR, MINUTE, WEEK
from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, shown
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES_AND_DESCRIPTION,
    Design,
    Visit,
    all_words,
    code_of,
    codes_of,
    epoch_kind,
    offset_words,
    says,
    span_words,
    texts_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, Time, lengths, named_times

_ANCHOR = "C201358"
_FIRST_DOSE = [[*the, "first", "dose", *end] for the in ([], ["the"]) for end in ([], ["."])]
_SERIES = ("period", "cycle", "part")


def visit_claims(design: Design) -> Iterator[Claim]:
    main = [each for each in design.first_visits.values() if each.is_main]
    yield from _days(design, main)
    users = Counter(each.encounter for each in main)
    for visit in main:
        yield from _two_names(visit, users)
        yield from _described(design, visit)
        yield from _epoch(design, visit)
    for timeline in design.item.all("scheduleTimelines"):
        yield from _hours(design, timeline)
    done_at: dict[Item, list[Item]] = defaultdict(list)
    for each in design.visits:
        done_at[each.encounter] += each.activities if each.is_main or each.encounter else []
    for encounter in design.item.all("encounters"):
        yield from _contact(design, encounter, done_at[encounter])


def _only_time(text: Text) -> Time | None:
    """The one day or week that a short text names. "Day 1 to 7" names none."""
    found = named_times(text) if len(text.tokens) < 9 else []
    if len(found) != 1 or text.words & {"to", "through", "after", "before", "+", "from", "until"}:
        return None
    return None if found[0].at + 2 in text.numbers else found[0]


def _series(text: Text) -> str:
    """The period or cycle that a text counts its days in, such as "period 2"."""
    found = [at for at in text.numbers if text.at(at - 1) in _SERIES]
    return f"{text.at(found[0] - 1)} {text.at(found[0])}" if len(found) == 1 else ""


def _days(design: Design, main: list[Visit]) -> Iterator[Claim]:
    """Compares "Period 2 Day 8" or "Visit 3 (Week 4)" with the distance from that Day 1."""
    series: dict[tuple[str, str], list[tuple[Visit, Item, Time, Text]]] = defaultdict(list)
    for visit in main:
        for holder in (visit.instance, visit.encounter):
            for _, text in texts_of(holder, ("label",)):
                if (time := _only_time(text)) and time.unit in (DAY, WEEK):
                    series[holder.kind, _series(text)].append((visit, holder, time, text))
    everything = [row for rows in series.values() for row in rows]
    if any(time.unit is DAY and time.amount == 0 for _, _, time, _ in everything):
        return
    for (_, name), rows in series.items():
        # A plain "Day 22" may count from Day 1 of any period, or else from the first dose.
        origins = _first_days(rows) or (
            [] if name else _first_days(everything) or design.dosing_visits[:1]
        )
        plain = Counter(time.unit for _, _, time, text in rows if len(text.tokens) == 2)
        for visit, holder, time, text in rows if origins else ():
            # UG014 compares labels that are only a day or a week, where there are three or more.
            if len(text.tokens) == 2 and plain[time.unit] > 2:
                continue
            expected = time.days - (time.unit is DAY and time.amount > 0)
            origin = min(origins, key=lambda each: abs(visit.day - each.day - expected))
            distance = visit.day - origin.day
            # Outside a period, authors often time "Day 8" at eight days.
            early, late = (7, 3) if time.unit is WEEK else (0.99 + (not name), 0.99 + (not name))
            side = "before" if distance < 0 else "after"
            timing = design.timings.get(visit.instance, visit.instance)
            source = says(holder, "label", f'"{text.text}"', timing)
            but = f"it lies {span_words(distance)} {side} {called(origin.instance)}"
            claim = Claim("visitTime", timing, "value", source, but)
            yield claim.within(distance, expected - early, expected + late)


def _first_days(rows: list[tuple[Visit, Item, Time, Text]]) -> list[Visit]:
    return [visit for visit, _, time, _ in rows if time.unit is DAY and time.amount == 1]


def _described(design: Design, visit: Visit) -> Iterator[Claim]:
    """Compares a timing's "Two weeks after the first dose" with the distances to other visits."""
    timing = design.timings.get(visit.instance, visit.instance)
    for attribute, text in texts_of(timing, ("description",)):
        found = lengths(text)
        if len(found) == 1 and found[0].at == 0 and text.at(2) in ("before", "after"):
            days, sign = found[0].days, 1 if text.at(2) == "after" else -1
            target = visit.day - days * sign
            at = bisect(design.visits, target, key=lambda each: each.day)
            gap = min(abs(each.day - target) for each in design.visits[max(at - 1, 0) : at + 1])
            if text.tokens[3:] in _FIRST_DOSE and design.dosing_visits and visit.is_main:
                # A visit on the day of the dose may lie some hours before it.
                gap = max(abs(design.dosing_visits[0].day - target) - 1, 0)
            source = says(timing, attribute, f'"{text.text[:80]}"', timing)
            claim = Claim(
                "visitTime", timing, "value", source, f"the value is {timing.text('value')}"
            )
            yield claim.within(gap, most=days / 10)


def _two_names(visit: Visit, users: Counter[Item]) -> Iterator[Claim]:
    """Compares a timepoint's day or week with that of its encounter."""
    own = [
        t for _, text in texts_of(visit.instance, NAMES_AND_DESCRIPTION) if (t := _only_time(text))
    ]
    for attribute, text in texts_of(visit.encounter, ("label",)):
        time = _only_time(text)
        same = [each for each in own if time and each.unit is time.unit]
        if not time or not same or abs(same[0].amount) == abs(time.amount):
            continue
        # An encounter may last several days, and then has several timepoints.
        if users[visit.encounter] == 1:
            source = says(visit.encounter, attribute, time.quoted, visit.encounter)
            but = f"{called(visit.instance)}, which is held at it, says {same[0].quoted}"
            claim = Claim("visitTime", visit.encounter, attribute, source, but)
            yield claim.among([abs(time.amount)], [abs(each.amount) for each in same])


def _hours(design: Design, timeline: Item) -> Iterator[Claim]:
    """Compares "2 h" and "Pre-dose" with the distance from the anchor, or from a dose."""
    visits = [design.first_visits[e] for e in timeline.all("instances") if e in design.first_visits]
    timed = [
        (each, design.timings[each.instance]) for each in visits if each.instance in design.timings
    ]
    anchors = [visit.day for visit, timing in timed if code_of(timing, "type") == _ANCHOR]
    dosing = [each for each in visits if each.gives]
    for visit, timing in timed if anchors else ():
        if code_of(timing, "type") == _ANCHOR:
            continue
        base = design.first_visits.get(timing.one("relativeToScheduledInstanceId"))
        origins = [*anchors, *(each.day for each in dosing), *([base.day] if base else [])]
        but = f"it lies {offset_words(visit.day - anchors[0])}"
        for holder, attributes in ((visit.instance, ("label", "name")), (timing, ("label",))):
            for attribute, text in texts_of(holder, attributes):
                claim = Claim(
                    "visitTime",
                    timing,
                    "value",
                    says(holder, attribute, f'"{text.text}"', timing),
                    but,
                )
                found = lengths(text) if len(text.tokens) < 6 else []
                rest = [each for each in text.tokens if each not in tables.BESIDE_HOURS]
                is_time = found and all(each.unit in (HOUR, MINUTE) for each in found)
                if is_time and len(rest) == 2 * len(found):
                    minutes = round(sum(each.days for each in found) / MINUTE.days)
                    distances = {round(abs(visit.day - each) / MINUTE.days) for each in origins}
                    yield claim.among([minutes], distances)
                side = "".join(text.tokens[:2]).removesuffix("dose")
                if side in ("pre", "post") and len(dosing) == 1 and not visit.is_main:
                    distance = (visit.day - dosing[0].day) * (1 if side == "post" else -1)
                    yield claim._replace(attribute="type").within(distance, least=0)


def _epoch(design: Design, visit: Visit) -> Iterator[Claim]:
    kind, instance = epoch_kind(visit.epoch), visit.instance
    if not kind:
        return
    but = f"it lies in {called(visit.epoch)}, of the type {shown(visit.epoch, 'type')}"
    for attribute, text in texts_of(instance):
        named, quoted = tables.EPOCH_WORDS.only(text)
        claim = Claim(
            "visitEpoch", instance, "epochId", says(instance, attribute, quoted, instance), but
        )
        # A follow-up visit may be held during treatment, unless an epoch is set aside for it.
        is_last = instance is next(reversed(design.first_visits)) and "follow-up" in map(
            epoch_kind, design.epochs
        )
        if named == "screening" and len(text.tokens) < 4:
            yield claim.among([kind], ["screening", "run-in", "washout"])
        elif named == "follow-up" and (is_last or kind == "screening"):
            yield claim.equal(kind, "follow-up")
        # The day before a period may lie in the epoch before it.
        period, time = _series(text), _only_time(text)
        if (
            period
            and time
            and time.amount > 0
            and (other := _series(all_words(visit.epoch, attributes=("name",))))
        ):
            source = says(instance, attribute, f'"{text.text}"', instance)
            yield claim._replace(says=source).among(
                [period], [other] if other[:4] == period[:4] else []
            )
    first_dose = next(iter(design.dosing_visits), None)
    if (
        kind == "screening"
        and first_dose
        and visit.day < first_dose.day
        and visit.latest > visit.day
    ):
        timing = design.timings.get(instance, instance)
        source = f"the screening window lasts until {offset_words(visit.latest)}"
        but = f"the first dose is given {offset_words(first_dose.day)}"
        # UG012 reports a window that reaches into the next visit, unless that is screening too.
        later = [e for e in design.first_visits.values() if e.is_main and e.day > visit.day]
        if later and epoch_kind(later[0].epoch) == "screening":
            yield Claim("order", timing, "windowLabel", source, but).within(
                visit.latest, most=first_dose.day + 0.5
            )


def _contact(design: Design, encounter: Item, activities: list[Item]) -> Iterator[Claim]:
    modes = codes_of(encounter, "contactModes")
    if not modes or not modes <= {*tables.REMOTE_MODES, tables.IN_PERSON}:
        return
    stated = {"in person" if each == tables.IN_PERSON else "remote" for each in modes}
    but = f"the contact mode is {shown(encounter, 'contactModes')}"
    for attribute, text in texts_of(encounter, NAMES_AND_DESCRIPTION):
        named, quoted = tables.CONTACTS.only(text)
        if named and len(text.tokens) < 6:
            source = says(encounter, attribute, quoted, encounter)
            yield Claim("contact", encounter, "contactModes", source, but).among([named], stated)
    is_home = codes_of(encounter, "environmentalSettings") == {tables.HOME}
    if "in person" in stated and not is_home:
        return
    for activity in dict.fromkeys(activities):
        kinds = design.scheduled.get(activity, set())
        if all_words(activity, attributes=NAMES_AND_DESCRIPTION).words & tables.AWAY_FROM_SITE:
            continue
        given = activity.all("definedProcedures", "studyInterventionId", "administrations")
        is_infused = given and {tables.ROUTE_KINDS.get(code_of(e, "route")) for e in given} == {
            "intravenous"
        }
        if "in person" not in stated and (is_infused or not kinds.isdisjoint(tables.HANDS_ON)):
            source = f"{called(activity)} is done at it, which needs the participant in person"
            yield Claim("contact", encounter, "contactModes", source, but).among(
                ["in person"], stated
            )
        elif not kinds.isdisjoint(("imaging", "biopsy")):
            source = f"{called(activity)} is done at it"
            claim = Claim(
                "contact", encounter, "environmentalSettings", source, "it is held at home"
            )
            yield claim.equal("site", "home")
