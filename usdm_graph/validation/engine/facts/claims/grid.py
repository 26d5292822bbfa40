"""Claims about the grid of arms and epochs."""

from collections.abc import Iterator

from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, has, listed, shown
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES_AND_DESCRIPTION,
    Design,
    all_words,
    code_of,
    epoch_kind,
    is_placebo,
    says,
    texts_of,
)
from usdm_graph.validation.engine.facts.claims.kinds import names_only_placebo
from usdm_graph.validation.engine.facts.claims.reading import doses

_TESTED = (tables.EXPERIMENTAL, tables.COMPARATOR)
_THEN = ("then", "followed", "→")


def grid_claims(design: Design) -> Iterator[Claim]:
    periods = [each for each in design.epochs if epoch_kind(each) == "treatment"]
    yield from _model(design, periods)
    for arm, cells in design.cells.items():
        yield from _sequence(design, arm, periods)
        for epoch, cell in cells.items():
            yield from _cell(design, arm, epoch, cell)
    # A study that has no placebo by name or role may call it saline, or by the drug's name.
    for element in (
        design.item.all("elements") if any(map(is_placebo, design.interventions)) else ()
    ):
        yield from _placebo(element, element.all("studyInterventionIds"), "studyInterventionIds")


def _model(design: Design, periods: list[Item]) -> Iterator[Claim]:
    item, model = design.item, code_of(design.item, "model")
    rows = {
        arm: [frozenset(cells[e].all("elementIds")) for e in periods if e in cells]
        for arm, cells in design.cells.items()
    }
    if not periods or not rows or not all(row and all(row) for row in rows.values()):
        return
    if model == tables.CROSSOVER:
        for arm, row in rows.items():
            given = {frozenset(design.given(arm, each)) for each in periods}
            # Two elements may give different doses of one intervention.
            is_one_each = all(len(e.all("administrations")) < 2 for one in given for e in one)
            elements = {element for each in row for element in each}
            count = len(given) if all(given) and is_one_each and len(periods) > 1 else len(elements)
            names = listed(sorted(elements, key=lambda each: each.number))
            but = f"{called(arm)} gets only one treatment, in {names}"
            claim = Claim("grid", item, "model", has(item, "model"), but)
            if len(periods) > 1:
                claim = claim._replace(
                    item=design.cells[arm].get(periods[-1], item), attribute="elementIds"
                )
            yield claim.within(min(count, 2), least=2)
    elif model == tables.PARALLEL and len(rows) > 1:
        orders = {tuple(row) for row in rows.values()}
        swap = len(orders) > 1 and len({frozenset(each) for each in orders}) == 1
        but = "its arms get the same treatments in different orders, as in a crossover"
        yield Claim("grid", item, "model", has(item, "model"), but).equal(swap, False)


def _cell(design: Design, arm: Item, epoch: Item, cell: Item) -> Iterator[Claim]:
    kind, given = epoch_kind(epoch), design.given(arm, epoch)
    if not kind or not (elements := cell.all("elementIds")):
        return
    source = f"the type of {called(epoch)} is {shown(epoch, 'type')}"
    tested = [each for each in given if code_of(each, "role") in _TESTED]
    is_experimental = any(code_of(each, "role") == tables.EXPERIMENTAL for each in given)
    # UG043 reports the experimental intervention in screening and follow-up.
    if tested and (kind == "washout" or (kind == "follow-up" and not is_experimental)):
        but = f"{called(arm)} gets {listed(tested)} in it"
        yield Claim("epoch", cell, "elementIds", source, but).equal(kind, "treatment")
        return
    named = {each for one in elements for each in tables.EPOCH_WORDS.only(all_words(one))[:1]}
    is_loose = kind in ("screening", "run-in") and named & {"screening", "run-in", "washout"}
    but = f"{called(arm)} has the element {listed(elements)} in it"
    claim = Claim("epoch", cell, "elementIds", source, but)
    if "" not in named and not is_loose and not tested:
        yield claim.among(named, [kind])
    elif kind == "treatment" and not given:
        # UG040 reports an arm that is never treated.
        is_treated = any(design.given(arm, each) for each in design.cells[arm])
        others = [each for each in design.arms if design.given(each, epoch)]
        if is_treated and others and code_of(design.item, "model") == tables.CROSSOVER:
            yield claim._replace(but=f"{but}, which gives nothing").within(len(given), least=1)


def _sequence(design: Design, arm: Item, periods: list[Item]) -> Iterator[Claim]:
    """Compares an arm's name, such as "Tablet then capsule", with its row of the grid."""
    cells = [design.cells[arm][each] for each in periods if each in design.cells[arm]]
    row = [{word for one in cell.all("elementIds") for word in _words(one)} for cell in cells]
    for attribute, text in texts_of(arm, NAMES_AND_DESCRIPTION):
        source = says(arm, attribute, f'"{text.text[:80]}"', arm)
        turns = [at for at, token in enumerate(text.tokens) if token in _THEN]
        if len(turns) == 1 and len(row) == 2:
            before, after = text.near(0, turns[0]), text.near(turns[0], len(text.tokens))
            first, second = row[0] - row[1], row[1] - row[0]
            orders = {"same": (first, second), "reverse": (second, first)}
            fitting = [name for name, (a, b) in orders.items() if before & a and after & b]
            but = f"it has {' and then '.join(listed(each.all('elementIds')) for each in cells)}"
            yield Claim("grid", arm, attribute, source, but).among(fitting, ["same"])
        elif len(row) == 1 and attribute != "description" and len(found := doses(text)) == 1:
            elements = cells[0].all("elementIds")
            stated = [amount for amount, _ in doses(all_words(*elements))]
            claim = Claim("grid", arm, attribute, source, f"it has the element {listed(elements)}")
            yield claim.among([found[0][0]], stated if len(elements) == 1 else [])
    # UG041 reports an arm whose type does not fit its treatment.
    if code_of(arm, "type") == "C174267" and len(cells) == 1:
        given = cells[0].all("elementIds", "studyInterventionIds")
        comparators = [e for e in design.interventions if code_of(e, "role") == tables.COMPARATOR]
        if comparators and any(code_of(each, "role") == tables.EXPERIMENTAL for each in given):
            but = f"it gets {listed(given)} and not the comparator {listed(comparators)}"
            claim = Claim("grid", arm, "type", has(arm, "type"), but)
            yield claim.within(len({*given} & {*comparators}), least=1)


def _words(element: Item) -> frozenset[str]:
    own = all_words(element, attributes=NAMES_AND_DESCRIPTION).words
    return own | all_words(*element.all("studyInterventionIds")).words


def _placebo(item: Item, given: list[Item], attribute: str) -> Iterator[Claim]:
    for name, text in texts_of(item) if given else ():
        if names_only_placebo(text):
            source = says(item, name, f'"{text.text}"', item)
            claim = Claim("kind", item, attribute, source, f"it gives {listed(given)}")
            yield claim.within(sum(map(is_placebo, given)), least=1)
