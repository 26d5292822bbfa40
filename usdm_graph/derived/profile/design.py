"""What a study's designs say about allocation, placebo, enrolment, ages and sexes."""

import re
from collections.abc import Callable, Iterable

from usdm_graph.derived.profile.model import Term
from usdm_graph.derived.registry import age_limits
from usdm_graph.document.tree import Item
from usdm_graph.document.wording import shown_name

_RANDOMIZED = ("C46079", "C147145")
_PLACEBO_ARM, _PLACEBO_ROLE = "C174268", "C753"
_PLACEBO = re.compile(r"(?<!\bno )(?<!\bnon.)(?<!\bwithout )(?<![a-z])placebo", re.I)
_FEMALE, _MALE = Term("C16576", "Female"), Term("C20197", "Male")
_SEXES = {"C16576": [_FEMALE], "C20197": [_MALE], "C49636": [_FEMALE, _MALE]}
# The registry demands a number, so some sponsors fill the field with nines.
_SENTINEL = re.compile("9{6,}")
_MAX_ENROLMENT = 10**10


def is_randomized(version: Item) -> bool | None:
    characteristics = version.all("studyDesigns", "characteristics")
    if any(each.text("code") in _RANDOMIZED for each in characteristics):
        return True
    designs = version.all("studyDesigns")
    return False if any("NON_RANDOMIZED" in d.registered("allocation") for d in designs) else None


def has_placebo(design: Item) -> bool | None:
    """Whether an arm or an intervention is a placebo, by its type, its role or its name."""
    version = design.owner or design
    arms = design.all("arms")
    interventions = design.all("studyInterventionIds") or version.all("studyInterventions")
    if (
        any(arm.one("type").text("code") == _PLACEBO_ARM for arm in arms)
        or any(each.one("role").text("code") == _PLACEBO_ROLE for each in interventions)
        or any(_PLACEBO.search(shown_name(each.node)) for each in (*arms, *interventions))
    ):
        return True
    return False if arms or interventions else None


def enrolment_of(version: Item) -> tuple[int | None, str]:
    """The sum over the designs, and whether it is planned, estimated or actual."""
    populations = version.all("studyDesigns", "population")
    numbers = [number for each in populations if (number := population_size(each)) is not None]
    if not numbers:
        return None, ""
    kinds = [each.upper() for one in populations for each in one.registered("enrollmentType")]
    # An old record does not say which kind its number is.
    unstated = "" if version.registered("status") else "PLANNED"
    return sum(numbers), next((each for each in kinds if each in ("ACTUAL", "ESTIMATED")), unstated)


def ages_of(version: Item) -> tuple[float | None, float | None]:
    """The youngest and the oldest age in years. A limit that one group lacks is none."""
    groups = _groups(version, lambda each: age_limits(each) != (None, None))
    limits = [age_limits(each) for each in groups]
    return _outermost(min, (each[0] for each in limits)), _outermost(max, (e[1] for e in limits))


def sexes_of(version: Item) -> list[Term]:
    groups = _groups(version, lambda each: bool(each.all("plannedSex")))
    codes = (code.text("code") for each in groups for code in each.all("plannedSex"))
    return sorted({term for code in codes for term in _SEXES.get(code, ())})


def _groups(version: Item, has_value: Callable[[Item], bool]) -> list[Item]:
    """Each design's population if that has the value, and otherwise its cohorts that have it."""
    return [
        group
        for population in version.all("studyDesigns", "population")
        for group in ([population] if has_value(population) else population.all("cohorts"))
        if has_value(group)
    ]


def _outermost(pick: Callable[[list[float]], float], ages: Iterable[float | None]) -> float | None:
    limits = list(ages)
    known = [each for each in limits if each is not None]
    return pick(known) if known and len(known) == len(limits) else None


def population_size(population: Item) -> int | None:
    """The population's number, else the sum of its cohorts'. Of a range, it is the upper end."""
    if not (number := population.one("plannedEnrollmentNumber")):
        parts = [
            n for each in population.all("cohorts") if (n := population_size(each)) is not None
        ]
        return sum(parts) if parts else None
    value = (number.one("maxValue") or number).value("value")
    if type(value) not in (int, float) or not 0 <= value < _MAX_ENROLMENT:
        return None
    return None if _SENTINEL.fullmatch(str(round(value))) else round(value)
