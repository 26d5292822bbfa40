"""Claims that the name of an arm, an epoch or the like makes about its type, role or level."""

from collections.abc import Iterator

from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, has, shown
from usdm_graph.validation.engine.facts.claims.design import (
    Design,
    all_words,
    code_of,
    epoch_kind,
    says,
    texts_of,
    value_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, doses, read

_BEFORE = ("screening", "run-in")
_INERT = ("placebo", "sham", "vehicle", "saline", "lactose", "+")
_AUXILIARY = "C156473"
_RANKS = {"primary": 1, "secondary": 2, "exploratory": 3}


def kind_claims(design: Design) -> Iterator[Claim]:
    for epoch in design.epochs:
        if (found := tables.EPOCH_WORDS.find(all_words(epoch))) and (kind := epoch_kind(epoch)):
            source = f"it is called {next(iter(found.values()))}"
            # Authors give a run-in or a washout the type of the epoch that it is part of.
            is_loose = kind in _BEFORE and found.keys() & {*_BEFORE, "washout"}
            claim = Claim("kind", epoch, "type", source, has(epoch, "type"))
            yield claim.among(found, [] if is_loose else [kind])
    for arm in design.arms:
        yield from _arm(arm)
    for intervention in design.interventions:
        yield from _intervention(intervention)
    for criterion in design.item.all("eligibilityCriteria"):
        yield from _criterion(design, criterion)
    yield from _levels(design)


def names_only_placebo(text: Text) -> bool:
    return "placebo" in text.words and text.words <= {"placebo", "matching", "arm", "group", "take"}


def _arm(arm: Item) -> Iterator[Claim]:
    kind = tables.ARM_KINDS.get(code_of(arm, "type"))
    for attribute, text in texts_of(arm) if kind else ():
        source = says(arm, attribute, f'"{text.text}"', arm)
        claim = Claim("kind", arm, "type", source, has(arm, "type"))
        if names_only_placebo(text):
            yield claim.equal("placebo", kind)
        elif doses(text) and all_words(arm).words.isdisjoint(_INERT):
            yield claim.equal("active", kind)


def _intervention(item: Item) -> Iterator[Claim]:
    role = code_of(item, "role")
    is_tested = role in (tables.EXPERIMENTAL, tables.COMPARATOR)
    for attribute, text in texts_of(item):
        if names_only_placebo(text) and is_tested:
            source = says(item, attribute, f'"{text.text}"', item)
            yield Claim("kind", item, "role", source, has(item, "role")).equal(tables.PLACEBO, role)
    for each in item.all("administrations"):
        if not (product := each.one("administrableProductId")):
            continue
        is_inert = "placebo" in all_words(product).words
        strengths = product.all("ingredients", "substance", "strengths", "numerator")
        source = f"the role of {called(item)} is {shown(item, 'role')}"
        claim = Claim("kind", each, "administrableProductId", source, f"it gives {called(product)}")
        if role == tables.PLACEBO and any(map(value_of, strengths)):
            yield claim._replace(but=f"{claim.but}, which has an active strength").equal(
                is_inert, True
            )
        elif is_tested and len(item.all("administrations")) == 1:
            yield claim.equal(is_inert, "placebo" in all_words(item).words and is_inert)
        if role == tables.EXPERIMENTAL and (code := code_of(product, "productDesignation")):
            claim = Claim(
                "kind", product, "productDesignation", source, has(product, "productDesignation")
            )
            yield claim.equal(code == _AUXILIARY, False)
        form, _ = tables.FORMS.only(read(shown(product, "administrableDoseForm")))
        if form in ("tablet", "capsule") and code_of(item, "type"):
            claim = Claim("kind", item, "type", f"it is given as a {form}", has(item, "type"))
            yield claim.equal(code_of(item, "type") in tables.NOT_MEDICINES, False)


def _criterion(design: Design, criterion: Item) -> Iterator[Claim]:
    if (category := code_of(criterion, "category")) not in tables.CRITERION_OPENINGS:
        return
    name = read(criterion.text("name"))
    text = design.wording(criterion.one("criterionItemId"))
    opening = " ".join(text.tokens[:7])
    found = [
        (code, f"it begins {text.quote(0, 4)}")
        for code, openings in tables.CRITERION_OPENINGS.items()
        if opening.startswith(openings) and "excluded" not in text.near(0, 10)
    ]
    if name.at(0) in tables.CRITERION_NAMES and 1 in name.numbers:
        found.append((tables.CRITERION_NAMES[name.at(0)], f'it is called "{name.text}"'))
    # Agreeing names are left out, since a study has many criteria and each claim costs time.
    for code, source in (each for each in found if each[0] != category):
        claim = Claim("kind", criterion, "category", source, has(criterion, "category"))
        yield claim.equal(code, category)


def _levels(design: Design) -> Iterator[Claim]:
    for objective in design.item.all("objectives"):
        endpoints = objective.all("endpoints")
        for each in (objective, *endpoints):
            level = tables.LEVELS.get(code_of(each, "level"))
            opening = design.wording(each).tokens[:4]
            is_named = not {"objective", "endpoint"}.isdisjoint(opening)
            named = _RANKS.keys() & {all_words(each).at(0), *(opening if is_named else ())}
            if level and named:
                claim = Claim(
                    "level", each, "level", f"it is called {min(named)}", has(each, "level")
                )
                yield claim.among(named, [level])
        # DDF00096 reports a primary endpoint under another objective.
        levels = [tables.LEVELS.get(code_of(each, "level")) for each in endpoints]
        own = tables.LEVELS.get(code_of(objective, "level"))
        if (
            own in ("secondary", "exploratory")
            and levels
            and all(levels)
            and "primary" not in levels
        ):
            but = f"its endpoints are {' and '.join(sorted(set(map(str, levels))))}"
            claim = Claim("level", objective, "level", has(objective, "level"), but)
            yield claim.equal(own, "secondary" if "secondary" in levels else "exploratory")
    first_with: dict[tuple[str, ...], Item] = {}
    for endpoint in design.item.all("objectives", "endpoints"):
        text = design.wording(endpoint)
        twin = first_with.setdefault((*text.tokens, *endpoint.registered("timeFrame")), endpoint)
        is_twin = (
            twin is not endpoint and len(text.tokens) > 2 and not endpoint.is_placeholder("text")
        )
        if is_twin and "determined" not in text.words and code_of(endpoint, "level"):
            but = f"{called(twin)} has the same text and is {shown(twin, 'level')}"
            claim = Claim("level", endpoint, "text", has(endpoint, "level"), but)
            yield claim.equal(code_of(endpoint, "level"), code_of(twin, "level"))
        kind, quoted = tables.ASSESSMENTS.only(text)
        # Stopping for an adverse event may measure efficacy, so only a short text is compared.
        if kind in tables.PURPOSES and len(text.tokens) < 7:
            claim = Claim(
                "kind", endpoint, "purpose", f"it is about {quoted}", has(endpoint, "purpose")
            )
            yield claim.equal(endpoint.text("purpose").lower() in tables.PURPOSES[kind], False)
    for estimand in design.item.all("estimands"):
        endpoint = estimand.one("variableOfInterestId")
        level = tables.LEVELS.get(code_of(endpoint, "level"))
        if level and (named := _RANKS.keys() & all_words(estimand).words):
            source, but = f"it is called {min(named)}", f"{called(endpoint)} is {level}"
            yield Claim("level", estimand, "variableOfInterestId", source, but).among(
                named, [level]
            )
