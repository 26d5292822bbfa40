"""Claims that the numeric bounds in criteria make about who can take part."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called
from usdm_graph.validation.engine.facts.claims.design import Design, code_of
from usdm_graph.validation.engine.facts.claims.reading import Text

_MAX_TOKENS = 25
_QUALIFIERS = frozenset(
    (
        *("if", "unless", "who", "for", "with", "without", "in", "except", "despite", "not", "no"),
        *("cohort", "part", "group", "history", "after", "during", "change", "from", "on"),
        *("men", "women", "male", "female", "males", "females", "previous", "prior"),
    )
)
"""With one of these words, a bound may hold for only some people, or at another time."""

_Worded = tuple[Item, Text]


def bound_claims(design: Design) -> Iterator[Claim]:
    inclusions: dict[str, list[_Worded]] = defaultdict(list)
    exclusions: dict[str, list[_Worded]] = defaultdict(list)
    for criterion in design.item.all("eligibilityCriteria"):
        text = design.wording(criterion.one("criterionItemId"))
        if len(text.tokens) > _MAX_TOKENS or not text.numbers:
            continue
        if not (kind := tables.ASSESSMENTS.only(text)[0]):
            continue
        yield from _backward_ranges(criterion, text)
        category = code_of(criterion, "category")
        if category in (tables.INCLUSION, tables.EXCLUSION) and _QUALIFIERS.isdisjoint(text.words):
            side = inclusions if category == tables.INCLUSION else exclusions
            side[kind].append((criterion, text))
    # Cohorts may have criteria of their own.
    for kind in () if design.population.all("cohorts") else exclusions:
        for inclusion, exclusion in product(inclusions[kind][:5], exclusions[kind][:5]):
            yield from _overlap(inclusion, exclusion)


def _backward_ranges(criterion: Item, text: Text) -> Iterator[Claim]:
    for at, first in text.numbers.items():
        is_between = text.at(at - 1) == "between" and text.at(at + 1) == "and"
        end = at + 1 + (is_between or text.at(at + 1) == "to")
        if end not in text.numbers or first <= text.numbers[end] or "from" in text.near(0, at):
            continue
        is_range = end > at + 1 or text.gap_before(end).strip() in ("-", "–")
        # In "FEV1" a number is part of a name, and in "90/60-140/90" part of a pair.
        is_name = text.at(at - 1).isalpha() and " " not in text.gap_before(at)
        if is_range and not is_name and {text.at(at - 1), text.at(end + 1)}.isdisjoint("/:"):
            says, but = f"it gives the range {text.quote(at, end)}", "that runs backwards"
            claim = Claim("bounds", criterion.one("criterionItemId"), "text", says, but)
            yield claim.within(first, most=text.numbers[end])


def _overlap(inclusion: _Worded, exclusion: _Worded) -> Iterator[Claim]:
    """An exclusion must not remove values that an inclusion names as its own limit."""
    # The parser's tables take time to load, and few studies have such a pair.
    from usdm_graph.derived.thresholds import read_thresholds

    wanted, refused = (read_thresholds(text.text) for _, text in (inclusion, exclusion))
    measures = {each.measure.name if each.measure else None for each in (*wanted, *refused)}
    # An exclusion with "and" may need both of its bounds, and an inclusion with "or" only one.
    if len(measures) != 1 or None in measures or "and" in exclusion[1].words:
        return
    limits = [each.standard_value for each in wanted if each.standard_value is not None]
    if len(wanted) > 1 and ("or" in inclusion[1].words or wanted[0].comparator[0] != ">"):
        return
    says = f'it excludes "{exclusion[1].text}"'
    but = f'{called(inclusion[0])} asks for "{inclusion[1].text}"'
    claim = Claim("bounds", exclusion[0].one("criterionItemId"), "text", says, but)
    is_outside = len(refused) == 1 or "or" in exclusion[1].words
    for bound, limit in product(refused if is_outside else (), limits):
        if (cut := bound.standard_value) is None:
            continue
        if bound.comparator[0] == "<":
            yield claim.within(limit, least=cut)
        elif bound.comparator[0] == ">":
            yield claim.within(limit, most=cut)
