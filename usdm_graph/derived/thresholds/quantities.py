"""Finds a measure's name that other words separate from its bound."""

from usdm_graph.derived.thresholds import vocabulary as words
from usdm_graph.derived.thresholds.bounds import Tokens
from usdm_graph.derived.thresholds.subjects import Subject, SubjectFinder
from usdm_graph.derived.thresholds.units import is_time

_REACH = 16
_MAX_TOKENS = 10
_SETS_APART = words.MEASURED | {"defined", "by", "(", ",", ":"}
_ENDS_CLAUSE = frozenset((";", ".", "and", "or", "but", "with", "who", "if", "unless", "except"))


def names_quantity(tokens: Tokens, subject: Subject) -> bool:
    """Whether a name has a noun such as "diameter" or "score"."""
    places = range(subject.first, subject.last + 1)
    return any(tokens[at].text in words.QUANTITIES for at in places)


def name_before(finder: SubjectFinder, near: list[Subject]) -> list[Subject]:
    """The phrase `near` before the bound, or the quantity that this phrase only qualifies.

    In "atrial diameter measured by echocardiography > 55 mm", the diameter is what is bounded.
    """
    tokens = finder.tokens
    if is_time(finder.unit) or (near and _is_clear(tokens, near[-1])):
        return near
    noun = _quantity_before(finder, near[-1].first if near else finder.bound.first)
    is_count = not finder.unit and (
        _counts_next_word(finder) or bool(near and finder.bound.is_range)
    )
    if noun is None or is_count:
        return near
    first, last = finder.phrase_start(noun), _phrase_end(finder, noun)
    if all(tokens[at].text in words.NO_NAMES for at in range(first, last + 1)):
        return near
    is_apart = any(tokens[at].text in _SETS_APART for at in range(last, finder.bound.first))
    if near and not is_apart and near[-1].last - first < _MAX_TOKENS:
        last = near[-1].last
    return [Subject(first, last)]


def with_what_changes(finder: SubjectFinder, name: Subject) -> Subject:
    """The whole of "reduction of ≥ 20 mmHg in systolic pressure", given its first word."""
    tokens, end = finder.tokens, finder.bound.end
    if name.first != name.last or tokens[name.last].text not in words.CHANGES:
        return name
    last = _phrase_end(finder, end - 1, ("in", "of"))
    return Subject(name.first, last) if last > end else name


def _is_clear(tokens: Tokens, subject: Subject) -> bool:
    """Whether a phrase is a measure's name, and no method or occasion."""
    last = tokens[subject.last]
    is_name = last.is_abbreviation or last.measure is not None or last.text == ")"
    is_name = is_name or (last.text in words.SCALES and subject.first < subject.last)
    return names_quantity(tokens, subject) or (is_name and last.text not in words.NO_NAMES)


def _counts_next_word(finder: SubjectFinder) -> bool:
    end = finder.bound.end
    return finder.is_content(end) or finder.tokens[end].text == "of"


def _quantity_before(finder: SubjectFinder, end: int) -> int | None:
    """The nearest noun of quantity in the clause, if a qualifier or a verb follows it."""
    tokens = finder.tokens
    for at in range(end - 1, max(finder.floor, end - _REACH) - 1, -1):
        text, before, after = tokens[at].text, tokens[at - 1].text, tokens[at + 1].text
        if text in _ENDS_CLAUSE and not (text == "with" and before in words.MEASURED):
            break
        # A comma starts the next item of a list, unless it encloses an aside.
        is_aside = at + 1 == finder.bound.first or after == "as" or after in words.MEASURED
        if text == "," and not is_aside:
            break
        # A name that opens a bracket stands for itself.
        if text == "(" and at + 1 == end < finder.bound.first:
            break
        if text in words.QUANTITIES and (after.endswith("ed") or not finder.is_content(at + 1)):
            return at
        if finder.is_content(at) and after == "measured" and not text.endswith("ly"):
            return at
    return None


def _phrase_end(finder: SubjectFinder, noun: int, links: tuple[str, ...] = ("of",)) -> int:
    """The end of "diameter of the left atrium", given the place of "diameter"."""
    tokens, last = finder.tokens, noun
    if tokens[noun + 1].text in links:
        at = noun + 2 + (tokens[noun + 2].text in ("the", "a", "an"))
        while at - noun < 7 and finder.is_content(at):
            last, at = at, at + 1 + (tokens[at + 1].text == "-")
    return last
