"""Finds the comparisons, ranges and lists among a criterion's tokens."""

from typing import NamedTuple

from usdm_graph.derived.thresholds.tokens import (
    COMPARATOR,
    MARK,
    MEASURE,
    POSTFIX,
    VALUE,
    WORD,
    Token,
)
from usdm_graph.derived.thresholds.units import is_time, ratio
from usdm_graph.derived.thresholds.vocabulary import SEXES, STOP_WORDS

OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_NOTHING = Token(MARK, "", 0, 0)
_DASHES = ("-", "to", "~", "through", "thru", "until")
_BETWEEN_NUMBER_AND_COMPARATOR = frozenset(
    ("the", "age", "ages", "of", "a", "grade", "class", "value", "cutoff", "threshold", "stage")
)
_NEGATIONS = ("no", "not", "never", "cannot", "nor", "t")
_MULTIPLES = ("times", "time", "x", "*", "fold", "million", "hundred", "thousand")
_GROUPS = SEXES | {"systolic", "diastolic"}
_NORMAL = ("limit", "uln", "lln")
_MAX_LIST = 12


class Limit(NamedTuple):
    comparator: str
    value: float
    unit: str


class Bound(NamedTuple):
    """The limits that the tokens from `first` up to but not including `end` state."""

    first: int
    end: int
    limits: list[Limit]
    is_bare: bool = False
    """Whether it is only a number or a list, which bounds nothing but a graded scale."""
    is_range: bool = False
    second: float | None = None
    """The number after a slash, such as the 90 of "> 140/90"."""
    inner: int | None = None
    """The place of a name inside the bound, as in "18 < BMI < 30" or "over the age of 18"."""


class Tokens:
    """A list of tokens that gives an empty mark for any place outside it."""

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens, self.count = tokens, len(tokens)

    def __getitem__(self, at: int) -> Token:
        return self._tokens[at] if 0 <= at < self.count else _NOTHING

    def values(self) -> list[int]:
        return [at for at, token in enumerate(self._tokens) if token.kind == VALUE]


def find_bounds(tokens: Tokens) -> list[Bound]:
    bounds: list[Bound] = []
    for at in tokens.values():
        done = bounds[-1].end if bounds else 0
        if at >= done:
            bound = _around_name(tokens, at) or _range(tokens, at) or _single(tokens, at, done)
            if bounds and (joined := _joined(tokens, bounds[-1], bound)):
                bounds[-1] = joined
            else:
                bounds.append(_continued(tokens, bounds[-1], bound) if bounds else bound)
    return bounds


def _continued(tokens: Tokens, one: Bound, other: Bound) -> Bound:
    """The second number of "≥ 50 kg for men and 45 kg for women", with the first's comparator."""
    if not other.is_bare or one.is_bare or (len(one.limits), len(other.limits)) != (1, 1):
        return other
    groups = [
        {tokens[at].text for at in range(each.end, each.end + 2)} & _GROUPS for each in (one, other)
    ]
    is_listed = other.first - one.end < 6 and tokens[other.first - 1].text in ("and", "or", ",")
    if not (is_listed and all(groups) and groups[0] != groups[1]):
        return other
    limit = other.limits[0]._replace(comparator=one.limits[0].comparator)
    return other._replace(limits=[limit], is_bare=False)


def _joined(tokens: Tokens, one: Bound, other: Bound) -> Bound | None:
    """The two sides of "≥ 18 and ≤ 65 years" as one bound, which share their unit and name."""
    link = tokens[one.end].text
    if other.first != one.end + 1 or link not in ("and", "or", "but", ","):
        return None
    if any(len(each.limits) != 1 or each.is_bare or each.second for each in (one, other)):
        return None
    first, second = one.limits[0], other.limits[0]
    if "=" in (first.comparator, second.comparator) or first.unit not in ("", second.unit):
        return None
    if first.comparator[0] == second.comparator[0]:
        # The negation covers both sides of "must not be < 18 or > 30".
        is_negated = [tokens[each.first].text in _NEGATIONS for each in (one, other)]
        if link != "or" or is_negated != [True, False]:
            return None
        second = second._replace(comparator=OPPOSITE[second.comparator])
    return one._replace(end=other.end, limits=[first._replace(unit=second.unit), second])


def _around_name(tokens: Tokens, at: int) -> Bound | None:
    """Reads "18 ≤ BMI < 30"."""
    left = tokens[at + 1]
    if left.kind != COMPARATOR or left.text == "=" or tokens[at - 1].kind == COMPARATOR:
        return None
    for end in range(at + 3, at + 9):
        right, high = tokens[end], tokens[end + 1]
        if tokens[end - 1].kind == VALUE or tokens[end - 1].text in ("and", "or", ",", ";"):
            return None
        if right.kind == COMPARATOR and right.text[0] == left.text[0] and high.kind == VALUE:
            low = tokens[at]
            limits = [
                Limit(MIRRORED[left.text], low.value, low.unit or high.unit),
                Limit(right.text, high.value, high.unit or low.unit),
            ]
            return Bound(at, end + 2, limits, inner=end - 1)
    return None


def _comparator_before(tokens: Tokens, at: int) -> tuple[str, int, int | None]:
    """The comparator of the value at `at`, where it starts, and a name between the two."""
    first, inner = at - 1, None
    if tokens[at - 4].text == "cut" and tokens[at - 1].text == "of":
        first = at - 5 - (tokens[at - 5].text in ("the", "a"))
    while at - first < 4 and (
        tokens[first].text in _BETWEEN_NUMBER_AND_COMPARATOR or _is_graded(tokens[first])
    ):
        inner = first if tokens[first].kind == MEASURE else inner
        first -= 1
    if tokens[at - 1].text == "of" and tokens[first].kind != COMPARATOR:
        # This reads "a minimum life expectancy of 12 weeks".
        name = first - (tokens[first].text == "score")
        if tokens[name].measure and tokens[name - 1].is_doubtful:
            first, inner = name - 1, name
    if tokens[at - 1].text == "of" and (minimum := _minimum_before(tokens, at)) is not None:
        return tokens[minimum].text, minimum, at - 2
    is_gestation = any(tokens[at + n].text.startswith("gestation") for n in (1, 2))
    if is_gestation and tokens[at - 1].text in ("before", "after"):
        return "<" if tokens[at - 1].text == "before" else ">", at - 1, None
    if tokens[first].text == "within" and tokens[at].unit == "xULN":
        return "<=", first, None
    if tokens[first].kind != COMPARATOR:
        return "", at, None
    comparator = tokens[first].text
    negation = first - 1
    while tokens[negation].text in ("be", "to", "being") and first - negation < 3:
        negation -= 1
    if tokens[negation].text in _NEGATIONS:
        return OPPOSITE.get(comparator, "!="), negation, inner
    return comparator, first, inner


def _minimum_before(tokens: Tokens, at: int) -> int | None:
    """The place of "minimum" in "a minimum bone height of 8 mm"."""
    if tokens[at + 1].kind == POSTFIX or tokens[at + 1].text in _DASHES:
        return None
    for first in range(at - 3, at - 6, -1):
        if tokens[first + 1].kind != WORD or tokens[first + 1].text in STOP_WORDS:
            break
        if tokens[first].kind == COMPARATOR and tokens[first].is_doubtful:
            # A "maximum diameter" is a measure, but a "maximum score" is a limit.
            return first if tokens[first].text == ">=" or tokens[at - 2].text == "score" else None
    return None


def _is_graded(token: Token) -> bool:
    return token.measure is not None and token.measure.is_graded


def _range(tokens: Tokens, at: int) -> Bound | None:
    low = tokens[at]
    lower, first, inner = _comparator_before(tokens, at)
    opening = first - 1
    while first - opening < 4 and (
        tokens[opening].text in _BETWEEN_NUMBER_AND_COMPARATOR or tokens[opening].measure
    ):
        opening -= 1
    is_between = tokens[opening].text in ("between", "within", "range")
    link = after_age(tokens, at + 1)
    if tokens[link].text == "(" and tokens[link + 2].text == ")":
        link += 3 * tokens[link + 1].text.startswith("incl")
    if tokens[link].text in _DASHES or (is_between and tokens[link].text in ("and", "&")):
        last = link + 1
    elif tokens[link].text.startswith("<") and (lower.startswith(">") or _is_from(tokens, at)):
        last = link
    else:
        return None
    upper = tokens[last].text if tokens[last].kind == COMPARATOR else ""
    last += bool(upper) + (tokens[last].text in ("class", "grade"))
    high = tokens[last]
    if high.kind != VALUE or upper.startswith(">") or (lower.startswith("<") and upper):
        return None
    if tokens[last + 1].kind == POSTFIX and tokens[last + 1].is_judgement:
        return Bound(first, last + 2, [])
    if tokens[last + 1].text == "-" and tokens[last + 2].kind == VALUE:
        return _list(tokens, at)
    units = low.unit or high.unit, high.unit or low.unit
    scale = ratio(*units)
    if scale is None or tokens[last + 1].text == "/" or tokens[at - 1].text == "/":
        return None
    if _is_length_of_scale(tokens, first, last):
        return Bound(first, last + 1, [])
    values = [low.value, high.value]
    if not any(units) and all(1950 <= each <= 2050 for each in values):
        return Bound(first, last + 1, [])  # These are calendar years.
    if values[0] * scale > values[1]:
        if min(values) >= 0 or lower or upper:
            return Bound(first, last + 1, [])
        values.reverse()
    if lower.startswith("<") or (lower == ">" and not upper and tokens[link].text == "-"):
        # "< 2-3" does not say which of its numbers is the limit.
        return Bound(first, last + 1, [])
    limits = [
        Limit(lower if lower.startswith(">") else ">=", values[0], units[0]),
        Limit(upper if upper.startswith("<") else "<=", values[1], units[1]),
    ]
    if tokens[opening].text == "between":
        inner = next((n for n in range(opening, first) if tokens[n].kind == MEASURE), inner)
        first = opening
    return Bound(first, last + 1, limits, is_range=True, inner=inner)


def _is_from(tokens: Tokens, at: int) -> bool:
    """Whether a value starts a range such as "from 18 up to 65" or "aged 18 up to 65"."""
    return tokens[at - 1].text in ("from", "aged", "age", "ages", "between")


def _is_length_of_scale(tokens: Tokens, first: int, last: int) -> bool:
    """Whether a range describes a scale, as in "on a 0-10 scale" or "on a scale of 0 to 10"."""
    before = [tokens[at].text for at in range(first - 3, first)]
    is_bracketed = "(" in before[1:] and tokens[last + 1].text == ")"
    if is_bracketed and (tokens[last + 2].kind == COMPARATOR or tokens[last + 2].text == "of"):
        return True
    if tokens[first].value == 0 and tokens[last].value in (10, 100):
        return tokens[last].unit in ("", "mm", "cm", "{score}")
    if before[1] == "on" and before[2] in ("a", "an", "the"):
        return True
    return before in (["a", "scale", "of"], ["a", "scale", "from"]) or (
        tokens[last + 1].text == "scale"
    )


def after_age(tokens: Tokens, at: int) -> int:
    """The place after "old" or "of age", if these words are at `at`."""
    if tokens[at].text == "of" and tokens[at + 1].text == "age":
        return at + 2
    return at + (tokens[at].text in ("old", "age"))


def _single(tokens: Tokens, at: int, done: int) -> Bound:
    value, end, second = tokens[at], at + 1, None
    comparator, first, inner = _comparator_before(tokens, at)
    unit = value.unit
    if tokens[end].text == "/" and tokens[end + 1].kind == VALUE and not value.is_doubtful:
        other = tokens[end + 1]
        if not unit or unit == other.unit:
            second, unit, end = other.value, other.unit, end + 2
    if unit == "{SD}" and tokens[end].text == "<":
        return Bound(first, end, [])  # "2 SD below the mean" hides a minus sign.
    if tokens[end].text == "-" and tokens[end + 1].text == "to":
        return Bound(first, end + 3, [])  # "Over a 2- to 4-minute period" compares nothing.
    if _is_offset(tokens, end):
        return Bound(first, end, [])
    if unit == "%" and _is_share_of_normal(tokens, end):
        return Bound(first, end, [])
    if not unit and tokens[end].kind == VALUE and tokens[end + 1].text == "/":
        return Bound(first, end + 3, [])  # A mixed fraction, such as "2 1/2", is not read.
    is_split = value.text == "0" and tokens[end].text == "," and tokens[end + 1].value > 5
    is_split = is_split or (tokens[end].text == ":" and tokens[end + 1].value > 1 == value.value)
    is_split = is_split or (tokens[end].text == "+" and tokens[end + 1].value > 0)
    is_footnote = tokens[end].text == "*" and tokens[end + 1].text in ("", ".", ",", ";", "*")
    is_multiple = tokens[end].text in _MULTIPLES and not is_footnote
    if comparator and not unit and (is_split or is_multiple):
        return Bound(first, end, [])  # The number is only a part of "0, 75", "1:80" or "3+4".
    again = tokens[end + 2]
    is_repeated = again.kind == VALUE and again.value == value.value and not comparator
    if is_repeated and tokens[end].text == "or" and tokens[end + 1].text in ("<", ">"):
        return Bound(at, end + 3, [Limit(tokens[end + 1].text + "=", value.value, again.unit)])
    if comparator and comparator != "=" and first >= done:
        limits = [Limit(comparator, value.value, unit)] if comparator != "!=" else []
        return Bound(first, end, limits, second=second, inner=inner)
    after = after_age(tokens, end)
    if tokens[after].text == "(" and tokens[after + 1].kind == POSTFIX:
        after += 1
    is_plus = tokens[end].text == "+" and tokens[end + 1].kind != VALUE and value.value > 4
    if tokens[after].kind == POSTFIX or is_plus:
        limit = Limit(">=" if is_plus else tokens[after].text, value.value, unit)
        end = end + 1 if is_plus else after + 1
        if not unit and tokens[end].text in ("years", "yrs"):
            limit, end = limit._replace(unit="a"), end + 1
        return Bound(first, end, [limit], second=second)
    is_last = tokens[end + 1].text in ("", ".", ",", ";", ")")
    if unit and is_last and tokens[end].text in (">=", "<=") and not comparator:
        # The comparator comes last in "2 mm at least".
        return Bound(first, end + 1, [Limit(tokens[end].text, value.value, unit)])
    bound = _list(tokens, at)
    return bound._replace(first=first, is_bare=comparator != "=" or bound.end > at + 1)


def _is_offset(tokens: Tokens, at: int) -> bool:
    """Whether a value is a difference, as in "45 kg (100 lbs) over ideal weight"."""
    if tokens[at].text == "(":
        at = next((n + 1 for n in range(at, at + 4) if tokens[n].text == ")"), at)
    return tokens[at].kind == COMPARATOR and tokens[at + 1].text in ("ideal", "baseline", "nadir")


def _is_share_of_normal(tokens: Tokens, at: int) -> bool:
    """Whether a percentage is relative, as in "25% below the lower limit of normal"."""
    if tokens[at].text in ("lower", "higher"):
        return True
    is_linked = tokens[at].kind == COMPARATOR or tokens[at].text == "of"
    return is_linked and any(tokens[n].text in _NORMAL for n in range(at, at + 7))


def _list(tokens: Tokens, at: int) -> Bound:
    """Reads "2", "0, 1 or 2" or "III/IV". A run of grades gives its two ends."""
    values, end, unit = _grades(tokens[at]), at + 1, tokens[at].unit
    while len(values) < _MAX_LIST:
        following = end
        while following - end < 3 and tokens[following].text in (",", "/", "or", "and", "-", "&"):
            following += 1
        if following == end:
            break
        following += tokens[following].text in ("class", "grade")
        other = tokens[following]
        if other.kind != VALUE or is_time(other.unit) or other.value <= values[-1]:
            break
        values, end, unit = values + _grades(other), following + 1, other.unit
    is_run = len(values) > 1 and values == [values[0] + n for n in range(len(values))]
    if tokens[end].is_judgement and tokens[end].kind == POSTFIX:
        return Bound(at, end + 1, [])
    if tokens[end].kind == POSTFIX and is_run:
        comparator = tokens[end].text
        return Bound(at, end + 1, [Limit(comparator, values[-(comparator == "<=")], unit)], True)
    if is_run:
        return Bound(at, end, [Limit(">=", values[0], unit), Limit("<=", values[-1], unit)], True)
    if tokens[end].text == "+" or tokens[at - 1].text == "+":
        return Bound(at, end, [])
    return Bound(at, end, [Limit("=", value, unit) for value in values], True)


def _grades(token: Token) -> list[float]:
    """The values of a token. In a list of grades, "0,1" is two of them and no decimal."""
    digits = token.text.split(",")
    is_list = len(digits) > 1 and all(len(each) == 1 for each in digits) and not token.unit
    return [float(each) for each in digits] if is_list else [token.value]
