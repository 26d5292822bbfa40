"""Chooses among the names around a bound, and rejects a bound whose measure is unclear."""

from typing import NamedTuple

from usdm_graph.derived.thresholds import vocabulary as words
from usdm_graph.derived.thresholds.bounds import Bound, Tokens
from usdm_graph.derived.thresholds.measures import SCORE, measure_named
from usdm_graph.derived.thresholds.quantities import name_before, names_quantity, with_what_changes
from usdm_graph.derived.thresholds.subjects import Subject, SubjectFinder
from usdm_graph.derived.thresholds.tokens import MEASURE, VALUE, WORD
from usdm_graph.derived.thresholds.units import is_time, ratio

_JOINS = ("and", "or", "but", ",", "(", "/", ";", "&", "to")
_MAX_GAP = 14
_BY_UNIT = {"kg": "Body weight", "[lb_av]": "Body weight", "kg/m2": "Body mass index"}
_SCALES_AND_AREAS = ("scale", "score", "index", "questionnaire", "inventory", "test", "area")


class Reading(NamedTuple):
    bound: Bound
    subjects: list[Subject]


def choose_subjects(tokens: Tokens, bound: Bound, previous: Reading | None) -> list[Subject]:
    """What `bound` measures. A known measure wins over that of `previous` and over other words."""
    finder = SubjectFinder(tokens, bound, previous.bound.end if previous else 0)
    before, after = finder.known_before(), finder.named_after()
    # In "blood pressure > 160 systolic", the later name is the more exact one.
    general = before and before[0].measure and before[0].measure.name in words.GENERAL_MEASURES
    subjects = after if after and (not before or general) else before
    if bound.is_bare and not subjects and len(bound.limits) == 2 and not finder.unit:
        return [each for each in finder.unknown_before() if _is_run_of_scores(tokens, bound, each)]
    if bound.is_bare:
        return [each for each in subjects if _takes_bare(tokens, bound, each)]
    if subjects:
        return subjects
    before, after = name_before(finder, finder.unknown_before()), finder.unknown_after()
    is_followed = bool(after) and after[0].first == bound.end
    subjects = _inherited(tokens, bound, previous)
    if subjects and is_followed and not subjects[0].measure:
        subjects = []
    if subjects and before and _is_next_item(tokens, bound, before[-1]):
        subjects = []
    if not subjects and finder.is_age():
        places = range(bound.first, bound.end)
        at = max(places, key=lambda n: (tokens[n].is_about_age, tokens[n].kind == VALUE, n))
        subjects = [Subject(at, at, measure_named("Age"))]
    if not subjects:
        subjects = before or after or finder.scale_before() or _counted(tokens, bound)
        is_aside = tokens[bound.first - 1].text == "("
        if before and is_followed and _is_only_grade(tokens, before[0]):
            return after if not finder.unit else []
        if before and is_followed and (is_aside or not finder.unit):
            is_name = _names_scale(tokens, before[0]) or _is_capitals(tokens, bound, before[0])
            # A single word after a quantity's number is a unit that we do not know.
            is_quantity = tokens[before[0].last].text in words.QUANTITIES
            is_name = is_name or (is_quantity and after[0].first == after[0].last)
            subjects = before if is_name else after
        elif before and after and _is_better_name(tokens, bound, before[0], after[0]):
            subjects = after
        elif before and not is_followed:
            subjects = [with_what_changes(finder, each) for each in before]
        subjects = subjects or _named_by_unit(tokens, bound)
    return [each for each in subjects if each.measure or _takes_unknown(tokens, bound, each)]


def _is_next_item(tokens: Tokens, bound: Bound, name: Subject) -> bool:
    """Whether a bound has its own name, as in "methotrexate (≤ 25 mg) or mizoribine (≤ 150 mg)"."""
    is_group = any(tokens[at].text in words.PEOPLE for at in range(name.first, name.last + 1))
    is_listed = tokens[name.first - 1].text in (",", "or", "and") and not is_group
    return is_listed and tokens[bound.first - 1].text == "(" and bound.limits[0].unit != "xULN"


def _is_better_name(tokens: Tokens, bound: Bound, before: Subject, after: Subject) -> bool:
    """Whether only the later name is a quantity, as in "burns > 20% of the body surface area"."""
    is_linked = tokens[bound.end].text in ("on", "of") and not is_time(bound.limits[0].unit)
    is_named = names_quantity(tokens, before) or _is_capitals(tokens, bound, before)
    return is_linked and not is_named and tokens[after.last].text in _SCALES_AND_AREAS


def _named_by_unit(tokens: Tokens, bound: Bound) -> list[Subject]:
    """The weight in "men ≥ 50 kg" or "patients who are > 250 lbs"."""
    name = _BY_UNIT.get(bound.limits[0].unit)
    before = (tokens[at].text for at in range(bound.first - 1, bound.first - 6, -1))
    if not name or next((e for e in before if e not in words.BEFORE_AGE), "") not in words.PEOPLE:
        return []
    at = max(n for n in range(bound.first, bound.end) if tokens[n].kind == VALUE)
    is_plain = tokens[bound.end].kind != WORD or tokens[bound.end].text in words.STOP_WORDS - {"of"}
    return [Subject(at, at, measure_named(name))] if is_plain else []


def _counted(tokens: Tokens, bound: Bound) -> list[Subject]:
    """What a rate counts, as in "more than 10 cigarettes per day"."""
    at = max(n for n in range(bound.first, bound.end) if tokens[n].kind == VALUE)
    unit = tokens[at].unit
    is_counted = unit.startswith("{") and not unit.startswith((SCORE, "{times", "{SD", "{perc"))
    return [Subject(at, at)] if is_counted else []


def _is_run_of_scores(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether a list is that of an unknown scale, as in "Bristol score of 1 or 2"."""
    is_run = bound.limits[0].comparator == ">=" and not _is_only_grade(tokens, subject)
    is_decimal = "," in tokens[bound.first].text
    return (
        is_run
        and not is_decimal
        and tokens[subject.last].text in words.SCALES - {"level", "levels"}
    )


def _takes_bare(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether numbers without a comparator are grades of the subject, as in "ECOG 0 or 1"."""
    if not subject.measure or not subject.measure.is_graded:
        return False
    between = range(subject.last + 1, bound.first)
    if subject.first > bound.first:
        return tokens[bound.first - 1].text in ("class", "grade", "of", "classes")
    before = tokens[bound.first - 1]
    return (
        not between or before.text in words.FILLERS or before.text == ")" or before.kind == MEASURE
    )


def _is_only_grade(tokens: Tokens, subject: Subject) -> bool:
    """Whether the name is no more than "grade" or "history of class"."""
    names = {tokens[at].text for at in range(subject.first, subject.last + 1)}
    return names <= words.GRADES | words.NO_NAMES | words.STOP_WORDS


def _is_capitals(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether an abbreviation stands right before the bound, as in "BCVA > 24 letters"."""
    last = subject.last - (tokens[subject.last].text == ")")
    between = {tokens[at].text for at in range(subject.last + 1, bound.first)}
    return tokens[last].is_abbreviation and between <= {"of", "is", ":"}


def _names_scale(tokens: Tokens, subject: Subject) -> bool:
    return any(tokens[at].text in words.SCALES for at in range(subject.first, subject.last + 1))


def _takes_unknown(tokens: Tokens, bound: Bound, subject: Subject) -> bool:
    """Whether a bound is plain enough to keep, although its measure is not in the table."""
    unit = bound.limits[0].unit
    names = {tokens[at].text for at in range(subject.first, subject.last + 1)}
    is_scale = _names_scale(tokens, subject) or any(
        tokens[at].text in words.SCALES for at in range(subject.last, bound.end)
    )
    if bound.second is not None and not is_scale:
        return False
    if bound.limits[0].comparator == "=" and not is_scale:
        return False
    if is_time(unit):
        if not names.isdisjoint(words.TIME_MEASURES):
            return subject.first < bound.first or unit in ("s", "min", "h")
        links = {tokens[at].text for at in range(subject.last + 1, bound.first)}
        is_ended = tokens[bound.end].text in ("", ".", ",", ";", ")", "and", "or")
        is_adjacent = subject.last < bound.first and is_ended and links <= words.PLAIN_LINKS
        is_adjacent = is_adjacent and not (unit in ("a", "mo") and "(" in links)
        is_short = unit in ("ms", "s") and subject.first < bound.first
        return is_short or is_adjacent
    if unit or is_scale:
        return True
    values = (tokens[at] for at in range(bound.first, bound.end) if tokens[at].kind == VALUE)
    is_roman = any(each.is_doubtful for each in values)
    if subject.first > bound.first:
        # "At least one" only says that something exists.
        is_count = subject.first == bound.end and bound.limits[0][:2] != (">=", 1)
        is_count = is_count and not bound.is_range
        is_score = any(tokens[bound.first - n].text in words.SCALES for n in (1, 2))
        return is_score or (not is_roman and (is_count or tokens[bound.end].text == "on"))
    following = tokens[bound.end]
    if following.text in words.PEOPLE - words.SEXES:
        return False
    is_number_of = following.text == "of" or following.text in words.NO_NAMES
    if tokens[subject.last].text in words.QUANTITIES and not is_roman and not is_number_of:
        return True
    is_counting = following.kind == WORD and following.text not in words.STOP_WORDS - {"of"}
    if is_counting and (following.text == "of" or not _is_capitals(tokens, bound, subject)):
        return False
    # Two numbers after capitals are a range in "CDR 0.5-1", but a drug's code in "BAY 38-9456".
    is_named = tokens[subject.last].is_abbreviation or subject.last < bound.first - 1
    is_small = is_named and bound.limits[-1].value <= 100
    is_linked = tokens[subject.last].is_abbreviation and subject.last < bound.first - 1
    is_plain = tokens[bound.first].text == "between" or is_small or is_linked
    if is_roman:
        return tokens[subject.last].is_abbreviation and not bound.is_range
    return not bound.is_range or is_plain


def _inherited(tokens: Tokens, bound: Bound, previous: Reading | None) -> list[Subject]:
    """The subjects of the bound before, as in "> 450 ms in men or > 470 ms in women"."""
    if not previous or not previous.bound.limits or bound.first - previous.bound.end > _MAX_GAP:
        return []
    if bound.inner is not None:
        return []
    unit, other = bound.limits[0].unit, previous.bound.limits[-1].unit
    measure = previous.subjects[0].measure
    between = [tokens[at].text for at in range(previous.bound.end, bound.first)]
    rest = [each for each in between if each not in words.LINKS or each in _JOINS]
    is_alike = ratio(unit, other) is not None
    others = (tokens[at].measure for at in range(previous.bound.end, bound.first))
    if measure and any(
        e and e.unit == measure.unit == "mm[Hg]" and e is not measure for e in others
    ):
        return []
    # The words after a semicolon name something new.
    if ";" in rest and not measure and not set(rest[rest.index(";") :]) <= {*_JOINS, *words.PEOPLE}:
        return []
    # One unknown measure can have two units, as in "> 90th percentile or > 4500 g".
    is_ended = tokens[bound.end].text in ("", ".", ",", ";", ")")
    if between == ["or"] and is_ended and unit and not measure and not is_time(unit):
        return previous.subjects
    # Only the last number has the unit in "< 50 in women, < 40 mg/dL in men".
    is_by_sex = len(rest) < 4 and not words.SEXES.isdisjoint(rest)
    if is_by_sex and not other and not measure and tokens[bound.end + 1].text in words.SEXES:
        return previous.subjects
    if other and not unit and len(rest) > 1:
        return []
    if "." in between or not (is_alike or not unit or (measure and measure.fits(unit))):
        return []
    if not rest or (rest[-1] in _JOINS and (is_alike or len(rest) < 3)):
        is_count = not unit and tokens[bound.end].kind == WORD and ";" in between
        return [] if is_count else previous.subjects
    is_for_group = rest[-1] in words.PEOPLE and unit and is_alike
    return previous.subjects if is_for_group else []
