"""Claims about who takes part: their ages, sex, health and number."""

from collections.abc import Iterator
from math import inf

from usdm_graph.document.order import chained
from usdm_graph.document.quantities import age_years
from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, has, shown
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES_AND_DESCRIPTION,
    Design,
    all_words,
    code_of,
    codes_of,
    texts_of,
    value_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, ages

_AGE_WORDS = frozenset(("age", "aged", "ages", "old"))
_CONDITIONAL = frozenset(
    (
        *("if", "unless", "who", "for", "childbearing", "bearing", "postmenopausal", "onset"),
        *("diagnosis", "diagnosed", "cohort", "part", "group", "only", "must", "partner"),
        *("partners", "potential", "pregnant", "contraception", "history", "parent", "caregiver"),
    )
)
"""With one of these words, a criterion may apply to only some of the participants."""
_ENROLLING = ("enrol", "randomi", "recruit")


def people_claims(design: Design) -> Iterator[Claim]:
    whole, cohorts = design.population, design.population.all("cohorts")
    for people in (whole, *cohorts):
        texts = [(f"its {name}", text) for name, text in texts_of(people, NAMES_AND_DESCRIPTION)]
        texts = [each for each in texts if len(each[1].tokens) < 30]
        if people is whole:
            texts += [e for e in design.headlines if e[1].words.isdisjoint(tables.OTHER_PARTS)]
        for source, text in texts:
            yield from _age_limits(people, source, text, is_inclusion=True)
            yield from _age_group(people, source, text)
            yield from _sex(people, source, text)
            yield from _health(people, source, text)
        yield from _criteria(design, people)
    yield from _sex_of_activities(design, [whole, *cohorts])
    yield from _numbers(design, whole, cohorts)
    yield from _amended_limits(design, whole)


def _criteria(design: Design, people: Item) -> Iterator[Claim]:
    about_age = []
    # A study of couples lists the partner's criteria among the participant's.
    wordings = (design.wording(each) for each in people.all("criterionIds", "criterionItemId"))
    partners = {t.at(t.tokens.index("partner") - 1) for t in wordings if "partner" in t.words}
    for criterion in people.all("criterionIds"):
        text = design.wording(criterion.one("criterionItemId"))
        category = code_of(criterion, "category")
        if category not in (tables.INCLUSION, tables.EXCLUSION):
            continue
        is_inclusion = category == tables.INCLUSION
        is_general = text.words.isdisjoint(_CONDITIONAL - {"must"})
        # An exclusion of "age over 65 with diabetes" does not exclude everyone over 65.
        is_plain = is_inclusion or (
            len(text.tokens) < 12 and text.words.isdisjoint(("with", "and"))
        )
        if is_general and is_plain and not text.words.isdisjoint(_AGE_WORDS):
            about_age.append((called(criterion), text, is_inclusion))
        if is_inclusion and text.words.isdisjoint(_CONDITIONAL):
            is_opening = bool((text.near(0, 3) - partners).intersection(tables.SEX_WORDS))
            if is_opening and (len(text.tokens) < 6 or not text.words.isdisjoint(_AGE_WORDS)):
                yield from _sex(people, called(criterion), text, is_complete=True)
            if text.at(0) == "healthy":
                yield from _health(people, called(criterion), text)
    # Inclusion criteria with different ranges are for different groups.
    ranges = {
        each[:2] for _, text, is_inclusion in about_age if is_inclusion for each in ages(text)
    }
    is_one_range = all(len({each[end] for each in ranges} - {None}) < 2 for end in (0, 1))
    for source, text, is_inclusion in about_age if is_one_range else ():
        yield from _age_limits(people, source, text, is_inclusion)


def _planned_ages(people: Item) -> tuple[float | None, float | None]:
    age = people.one("plannedAge")
    youngest, oldest = age_years(people.node)
    if people.is_placeholder("plannedAge") or youngest is None or oldest is None:
        return None, None
    # Other rules report a range that runs backwards, or an age that nobody has.
    if not 0 <= youngest <= oldest or youngest > 120:
        return None, None
    return (
        None if age.is_placeholder("minValue") else youngest,
        None if age.is_placeholder("maxValue") else oldest,
    )


def _age_limits(people: Item, source: str, text: Text, is_inclusion: bool) -> Iterator[Claim]:
    if text.words.isdisjoint(_AGE_WORDS) or not (found := list(ages(text))):
        return
    lows, highs = ({each[end] for each in found} - {None} for end in (0, 1))
    if (
        len(lows) > 1
        or len(highs) > 1
        or (not is_inclusion and any(None not in e[:2] for e in found))
    ):
        return
    youngest, oldest = _planned_ages(people)
    for low, high, quoted in found:
        verb = "says" if is_inclusion else f"excludes ages {'below' if low is None else 'above'}"
        claim = Claim(
            "age", people, "plannedAge", f"{source} {verb} {quoted}", has(people, "plannedAge")
        )
        low, high = (low, high) if is_inclusion else (high, low)
        # A year's difference is allowed, since "under 65" and "to 64" mean the same.
        slack = 1 if None in (low, high) or text.words & {"<", "under", "less"} else 0
        gaps = [0.0]
        if low is not None and youngest is not None:
            gaps.append(abs(low - youngest) if is_inclusion else low - youngest)
        if high is not None and oldest is not None:
            gaps.append(abs(high - oldest) if is_inclusion else oldest - high)
        yield claim.within(max(gaps), most=slack)


def _age_group(people: Item, source: str, text: Text) -> Iterator[Claim]:
    if not (found := tables.AGE_GROUPS.find(text)) or text.words & {"mothers", "parents", "women"}:
        return
    youngest, oldest = _planned_ages(people)
    least = min(tables.AGES_OF_GROUP[each][0] for each in found)
    most = max(tables.AGES_OF_GROUP[each][1] for each in found)
    # UG051 reports adults whose greatest age is that of a child.
    if oldest is not None and oldest < 16 and all_words(people).at(0) in ("adult", "adults"):
        return
    says = f"{source} says {next(iter(found.values()))}"
    claim = Claim("age", people, "plannedAge", says, has(people, "plannedAge"))
    below = -inf if youngest is None else least - youngest
    above = -inf if oldest is None else oldest - most
    yield claim.within(max(below, above, 0), most=0)


def _planned_sexes(people: Item) -> set[str]:
    codes = set() if people.is_placeholder("plannedSex") else codes_of(people, "plannedSex")
    return {sex for code in codes for sex in tables.SEX_CODES.get(code, ())}


def _sex(people: Item, source: str, text: Text, is_complete: bool = False) -> Iterator[Claim]:
    """With `is_complete`, the text stands for all participants wherever it names a sex."""
    if not (found := tables.SEXES.find(text)) or not (planned := _planned_sexes(people)):
        return
    says = f"{source} says {' and '.join(found.values())}"
    claim = Claim("sex", people, "plannedSex", says, has(people, "plannedSex"))
    is_complete |= source.startswith("its") or not text.words.isdisjoint(("in", "healthy"))
    # Two sexes far apart in a text are seldom one list, as in "men and their female partners".
    places = [at for at, token in enumerate(text.tokens) if token in tables.SEX_WORDS]
    is_complete &= len(found) == 1 or places[1] - places[0] < 3
    if is_complete and text.words.isdisjoint(
        ("partners", "infants", "children", "their", "including")
    ):
        yield claim.equal(sorted(found), sorted(planned))
    else:
        yield claim.among(found, planned)


def _health(people: Item, source: str, text: Text) -> Iterator[Claim]:
    meaning, quoted = tables.HEALTH.only(text)
    flags = [e.value("includesHealthySubjects") for e in (people, *people.all("cohorts"))]
    if not meaning or people.is_placeholder("includesHealthySubjects") or None in flags:
        return
    but = f"healthy subjects are {'included' if True in flags else 'not included'}"
    claim = Claim("health", people, "includesHealthySubjects", f"{source} says {quoted}", but)
    if meaning == "healthy":
        yield claim.among([True], flags)
    elif (
        source.startswith("its")
        and len(flags) == 1
        and text.words.isdisjoint(("healthy", "controls", "normal", "and", "or"))
    ):
        yield claim.among([False], flags)


def _sex_of_activities(design: Design, groups: list[Item]) -> Iterator[Claim]:
    stating = [each for each in groups if _planned_sexes(each)]
    planned = {sex for each in stating for sex in _planned_sexes(each)}
    if len(planned) != 1 or any("transgender" in text.words for _, text in design.headlines):
        return
    needs = [
        (f"{called(activity)} is scheduled", tables.SEX_OF_ASSESSMENT[kind])
        for activity, kinds in design.scheduled.items()
        for kind in sorted(kinds & tables.SEX_OF_ASSESSMENT.keys())
        if "partner" not in all_words(activity, attributes=NAMES_AND_DESCRIPTION).words
    ]
    for indication in design.item.all("indications"):
        sex, quoted = tables.SEX_OF_CONDITION.only(all_words(indication))
        needs += [(f"{called(indication)} says {quoted}", sex)] if sex else []
    for criterion in design.item.all("eligibilityCriteria"):
        text = design.wording(criterion.one("criterionItemId"))
        if text.at(0) in ("women", "female", "females") and "childbearing" in text.near(0, 5):
            is_about_partners = not text.words.isdisjoint(("partner", "partners"))
            if code_of(criterion, "category") == tables.INCLUSION and not is_about_partners:
                needs.append((f"{called(criterion)} is for women", "female"))
    for source, text in design.prose:
        for at in (at for at, token in enumerate(text.tokens) if token == "stratified"):
            if text.near(at, at + 6) & {"sex", "gender"}:
                needs += [(f"{source} stratifies by sex", each) for each in ("female", "male")]
    for says, sex in needs:
        claim = Claim("sex", stating[0], "plannedSex", says, has(stating[0], "plannedSex"))
        yield claim.among([sex], planned)


def _bounds(people: Item, attribute: str) -> tuple[float, float] | None:
    number = people.one(attribute)
    least = value_of(number) or value_of(number.one("minValue"))
    most = value_of(number) or value_of(number.one("maxValue"))
    return (least, most) if least and most and not people.is_placeholder(attribute) else None


def _numbers(design: Design, whole: Item, cohorts: list[Item]) -> Iterator[Claim]:
    attribute = "plannedEnrollmentNumber"
    # A record's actual enrolment may fall short of what its texts planned.
    if not (planned := _bounds(whole, attribute)) or "ACTUAL" in whole.registered("enrollmentType"):
        return
    but = f"{shown(whole, attribute)} are to be enrolled"

    def claim(says: str) -> Claim:
        return Claim("enrollment", whole, attribute, says, but)

    yield claim(f"the design has {len(design.arms)} arms").within(len(design.arms), most=planned[1])
    for amendment in design.version.all("amendments") if design.is_only_design else ():
        for each in amendment.all("enrollments", "quantity"):
            if (count := value_of(each)) and not each.one("unit"):
                says = f"{count:g} had been enrolled by {called(amendment)}"
                yield claim(says).within(count, most=planned[1] * 1.1)
    own = [(f"its {name}", text) for name, text in texts_of(whole, ("label", "description"))]
    completing = _bounds(whole, "plannedCompletionNumber") or planned
    for source, text in own + design.prose:
        is_short = (source, text) in own or (source, text) in design.headlines
        is_planning = any(w.startswith(_ENROLLING) for w in text.words) and "will" in text.words
        counts = [at for at in text.numbers if _counts_people(text, at)]
        if len(counts) == 1 and (is_short or is_planning) and not cohorts:
            at = counts[0]
            end = next(n for n in range(at, at + 4) if text.at(n) in tables.PEOPLE)
            says = f"{source} says {text.quote(at, end)}"
            least = min(planned[0], completing[0])
            yield claim(says).within(text.numbers[at], least * 0.9, planned[1] * 1.1)


def _amended_limits(design: Design, whole: Item) -> Iterator[Claim]:
    """Compares the last amendment's "upper age limit from 70 to 75" with the population."""
    amendments = chained(design.version.all("amendments")) if design.is_only_design else []
    # Without links between the amendments, it is not certain which is the last.
    if not amendments or (len(amendments) > 1 and not amendments[-1].one("previousId")):
        return
    last, (youngest, oldest) = amendments[-1], _planned_ages(whole)
    enrolled = _bounds(whole, "plannedEnrollmentNumber") or (None, None)
    limits = {"youngest": youngest, "oldest": oldest, "enrolled": enrolled[1]}
    for holder in (last, *last.all("changes")):
        for _, text in texts_of(holder, ("summary",)):
            limit, _ = tables.LIMITS.only(text)
            ends = [
                n for n in text.numbers if text.at(n - 1) == "to" and "from" in text.near(n - 4, n)
            ]
            is_partial = not text.words.isdisjoint(("cohort", "part", "arm", "group", "months"))
            if len(ends) == 1 and not is_partial and (planned := limits.get(limit)):
                is_age = limit != "enrolled"
                attribute = "plannedAge" if is_age else "plannedEnrollmentNumber"
                says = f"{called(last)} changes it {text.quote(ends[0] - 1, ends[0])}"
                claim = Claim(
                    "age" if is_age else "enrollment", whole, attribute, says, has(whole, attribute)
                )
                yield claim.within(text.numbers[ends[0]], planned - is_age, planned + is_age)


def _counts_people(text: Text, at: int) -> bool:
    """Whether a number is that of all participants, as in "120 healthy adults"."""
    rest = [
        e for e in text.tokens[at + 1 : at + 4] if e not in ("healthy", "adult", "male", "female")
    ]
    is_share = text.near(at, at + 9) & {"per", "each", "arm", "group", "cohort", "screened"}
    is_number = text.at(at - 1) in (
        "",
        "in",
        "of",
        "approximately",
        "about",
        ".",
        "enrol",
        "enroll",
    )
    return bool(rest) and rest[0] in tables.PEOPLE and is_number and not is_share
