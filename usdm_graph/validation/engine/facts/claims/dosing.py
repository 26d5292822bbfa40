"""Claims about doses, frequencies, routes, forms and strengths."""

from collections.abc import Iterator

from usdm_graph.document.quantities import days_of
from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, has, shown
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES,
    NAMES_AND_DESCRIPTION,
    Design,
    code_of,
    is_placebo,
    says,
    texts_of,
    value_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, doses, read
from usdm_graph.validation.engine.facts.labels import MILLIGRAMS_BY_CODE, is_plain_dose_label


def dosing_claims(design: Design) -> Iterator[Claim]:
    """Compares each text that describes a treatment with the administrations that it leads to."""
    holders = [(each, [each]) for each in design.interventions]
    holders += [(each, each.all("studyInterventionIds")) for each in design.item.all("elements")]
    for arm, cells in design.cells.items():
        holders.append((arm, [each for epoch in cells for each in design.given(arm, epoch)]))
    for procedure in design.item.all("activities", "definedProcedures"):
        holders.append((procedure, procedure.all("studyInterventionId")))
    for holder, interventions in holders:
        given = [
            each for one in dict.fromkeys(interventions) for each in one.all("administrations")
        ]
        # An intervention without administrations may be the one that the text describes.
        if not given or not all(each.all("administrations") for each in interventions):
            continue
        # One procedure often stands for the dosing of all arms.
        if holder.kind == "Procedure":
            for attribute, text in texts_of(holder):
                source = says(holder, attribute, "", holder)
                yield from _forms(holder, "studyInterventionId", source, text, given)
            continue
        is_intervention = holder.kind == "StudyIntervention"
        for attribute, text in texts_of(
            holder, NAMES if is_intervention else NAMES_AND_DESCRIPTION
        ):
            source = says(holder, attribute, "", holder)
            yield from _treatment(holder, attribute, source, text, given)
            if not all(map(is_placebo, interventions)):
                yield from _doses(holder, attribute, source, text, given)
    yield from _of_titles(design)


def _of_titles(design: Design) -> Iterator[Claim]:
    given = [each for one in design.interventions for each in one.all("administrations")]
    if not given or not all(each.all("administrations") for each in design.interventions):
        return
    titles = design.version.all("titles") if design.is_only_design else []
    titles = list({each.text("text"): each for each in reversed(titles)}.values())
    for holder in (*titles, *design.item.all("objectives")):
        text = design.wording(holder)
        # A title may name a background treatment, so one fitting word in it is enough.
        yield from _treatment(holder, "text", "it says ", text, given, needs_all=False)
        yield from _doses(holder, "text", "it says ", text, given)


def product_claims(version: Item) -> Iterator[Claim]:
    for intervention in version.all("studyInterventions"):
        for each in intervention.all("administrations"):
            yield from _of_administration(each, is_placebo(intervention))
    for product in version.all("administrableProducts"):
        strengths = product.all("ingredients", "substance", "strengths")
        for attribute, text in texts_of(product):
            if (found := tables.FORMS.find(text)) and _form(product):
                source = says(product, attribute, next(iter(found.values())), product)
                but = has(product, "administrableDoseForm")
                claim = Claim("form", product, "administrableDoseForm", source, but)
                yield claim.among(found, [_form(product)])
        for strength in strengths:
            amount = _milligrams(strength.one("numerator"))
            is_per_piece = not _milliliters(strength.one("denominator"))
            labelled = [strength, product] if len(strengths) == 1 else [strength]
            if len(labelled) > 1 and product.all("ingredients", "substance", "referenceSubstance"):
                labelled.pop()
            for holder in labelled if amount and is_per_piece else ():
                for attribute, text in texts_of(holder):
                    if len(found_doses := doses(text)) == 1:
                        source = says(holder, attribute, found_doses[0][1], strength)
                        but = f"the strength is {shown(strength, 'numerator')}"
                        claim = Claim("strength", strength, "numerator", source, but)
                        yield claim.equal(_key(found_doses[0][0]), _key(amount))


def _of_administration(item: Item, is_inert: bool) -> Iterator[Claim]:
    for attribute, text in texts_of(item, NAMES_AND_DESCRIPTION):
        source = says(item, attribute, "", item)
        yield from _treatment(item, "", source, text, [item], needs_all=False)
        # UG055 compares a label that has one plain dose.
        if not is_inert and not is_plain_dose_label(item.text("label")):
            yield from _doses(item, "dose", source, text, [item])
    product, route = item.one("administrableProductId"), _route(item)
    form = _form(product)
    but = f"the form of {called(product)} is {shown(product, 'administrableDoseForm')}"
    if route and form:
        claim = Claim("route", item, "route", has(item, "route"), but)
        yield claim.among([route], tables.ROUTES_OF_FORM[form])
    if form in ("tablet", "capsule") and _milliliters(item.one("dose")):
        claim = Claim("strength", item, "dose", has(item, "dose"), but)
        yield claim.equal("volume", "solid")
    if not is_inert:
        yield from _against_strength(item, product)
    yield from _against_duration(item)


def _against_strength(item: Item, product: Item) -> Iterator[Claim]:
    strengths = product.all("ingredients", "substance", "strengths")
    dose, form = _milligrams(item.one("dose")), _form(product)
    if len(strengths) != 1 or not dose or not (each := _milligrams(strengths[0].one("numerator"))):
        return
    strength, per = strengths[0], strengths[0].one("denominator")
    if product.all("ingredients", "substance", "referenceSubstance"):
        return
    but = f"{called(product)} has {shown(strength, 'numerator')}"
    claim = Claim("strength", item, "dose", has(item, "dose"), but)
    if (volume := _milliliters(per)) and (most := tables.MOST_MILLILITERS.get(_route(item))):
        needed = dose / each * volume
        but += f" in {shown(strength, 'denominator')}, so a dose would be {needed:,.6g} mL"
        yield claim._replace(but=but).within(needed, 0.005, most)
    elif form in ("tablet", "capsule") and (not per or code_of(per, "unit") in tables.PIECES):
        pieces = dose / each * (value_of(per) or 1)
        claim = claim._replace(but=f"{but}, so a dose would be {pieces:,.6g} {form}s")
        # A tablet can be halved, and a capsule cannot.
        step = 0.5 if form == "tablet" else 1
        nearest = min(max(round(pieces / step) * step, step), tables.MOST_PIECES)
        yield claim.within(pieces, nearest * 0.98, nearest * 1.02)
        for attribute, text in texts_of(item, NAMES_AND_DESCRIPTION):
            counts = [at for at in text.numbers if text.at(at + 1) in (form, f"{form}s")]
            if len(counts) == 1 and pieces == nearest and "placebo" not in text.words:
                source = says(item, attribute, text.quote(counts[0], counts[0] + 1), item)
                yield claim._replace(says=source).equal(_key(text.numbers[counts[0]]), _key(pieces))


def _against_duration(item: Item) -> Iterator[Claim]:
    days = days_of(item.one("duration", "quantity").node)
    interval = tables.DAYS_BETWEEN_DOSES.get(code_of(item, "frequency"))
    # A duration below a day is the length of one infusion.
    if days is None or interval is None or days < 1:
        return
    but = f"dosing lasts {shown(item, 'duration')}"
    claim = Claim("frequency", item, "frequency", has(item, "frequency"), but)
    if not interval:
        yield claim.within(days, most=1)
    elif days > 1:
        yield claim.within(days, least=interval)


def _treatment(
    item: Item, attribute: str, source: str, text: Text, given: list[Item], needs_all: bool = True
) -> Iterator[Claim]:
    """Compares a text's frequency, route and form with those of the administrations `given`."""
    found = tables.FREQUENCIES.find(text)
    intervals = [tables.DAYS_BETWEEN_DOSES.get(code_of(each, "frequency")) for each in given]
    if found and None not in intervals:
        but = f"the frequency is {_values(given, 'frequency')}"
        claim = Claim(
            "frequency", item, attribute or "frequency", source + next(iter(found.values())), but
        )
        claimed = [_key(tables.DAYS_BETWEEN_DOSES[each]) for each in found]
        yield claim.among(claimed, map(_key, intervals))
    if (found := tables.ROUTES.find(text)) and all(routes := [_route(each) for each in given]):
        but = f"the route is {_values(given, 'route')}"
        claim = Claim("route", item, attribute or "route", source + next(iter(found.values())), but)
        yield claim.among(found, routes)
    yield from _forms(item, attribute or "administrableProductId", source, text, given, needs_all)


def _forms(
    item: Item, attribute: str, source: str, text: Text, given: list[Item], needs_all: bool = True
) -> Iterator[Claim]:
    if not (found := tables.FORMS.find(text)):
        return
    products = [each.one("administrableProductId") for each in given]
    if all(forms := [_form(each) for each in products]):
        but = f"the product's form is {_values(products, 'administrableDoseForm')}"
        for form, quoted in found.items():
            claim = Claim("form", item, attribute, source + quoted, but)
            yield claim.among([form] if needs_all else found, forms)
    elif not any(products) and all(routes := [_route(each) for each in given]):
        but = f"the route is {_values(given, 'route')}"
        attribute = "route" if item.kind == "Administration" else attribute
        claim = Claim("route", item, attribute, source + next(iter(found.values())), but)
        yield claim.among([r for form in found for r in tables.ROUTES_OF_FORM[form]], routes)


def _doses(
    item: Item, attribute: str, source: str, text: Text, given: list[Item]
) -> Iterator[Claim]:
    """A text may name one dose, a day's total, the sum of several, or a product's strength."""
    if not (found := doses(text)):
        return
    dosed = [each for each in given if value_of(each.one("dose"))]
    amounts = [_milligrams(each.one("dose")) for each in dosed]
    if not amounts or not all(amounts):
        return
    # The text may name the dose that is missing, or that the reader refused.
    if any(not each.one("dose") and not is_placebo(each.owner or each) for each in given):
        return
    # The administrations of one intervention are alternatives, and do not add up.
    stated = {*amounts, *([sum(amounts)] if len({e.owner for e in dosed}) == len(dosed) else [])}
    for each, amount in zip(dosed, amounts, strict=True):
        if interval := tables.DAYS_BETWEEN_DOSES.get(code_of(each, "frequency")):
            stated.add(amount / min(interval, 1))
    names_strength = bool(tables.FORMS.find(text)) and "x" not in text.words
    for each in dosed if names_strength else ():
        path = "administrableProductId", "ingredients", "substance", "strengths", "numerator"
        if not (strengths := [_milligrams(one) for one in each.all(*path)]):
            # Without a product, any amount that goes into the dose may be the strength.
            strengths = [
                one for one, _ in found if one and _milligrams(each.one("dose")) % one == 0
            ]
        stated.update(strengths)
    claimed = [amount for amount, _ in found]
    but = f"the dose is {_values(dosed, 'dose')}"
    claim = Claim("amountGiven", item, attribute, source + found[0][1], but)
    yield claim.among(map(_key, (*claimed, sum(claimed))), map(_key, stated))


def _values(items: list[Item], attribute: str) -> str:
    return " or ".join(dict.fromkeys(shown(each, attribute) for each in items))


def _key(number: float | None) -> str:
    return f"{number or 0:.6g}"


def _milligrams(quantity: Item) -> float:
    return (value_of(quantity) or 0) * MILLIGRAMS_BY_CODE.get(code_of(quantity, "unit"), 0)


def _milliliters(quantity: Item) -> float:
    return (value_of(quantity) or 0) * tables.MILLILITERS_BY_CODE.get(code_of(quantity, "unit"), 0)


def _route(administration: Item) -> str:
    return tables.ROUTE_KINDS.get(code_of(administration, "route"), "")


def _form(product: Item) -> str:
    return tables.FORMS.only(read(shown(product, "administrableDoseForm")))[0]
