"""Upgrades a study design. USDM 4 moves many of its lists to the study version."""

from html import escape

from usdm_graph.document.nodes import OBSERVATIONAL_TYPES, Node
from usdm_graph.formats.json.context import UpgradeContext, add, code_of, ids, objects, take_objects
from usdm_graph.formats.json.organizations import add_distinct

_BOTH = "C49636"
_NOW_ON_THE_VERSION = (
    *("biomedicalConcepts", "bcCategories", "bcSurrogates"),
    *("conditions", "dictionaries", "studyInterventions"),
)
_NOW_ON_PRODUCTS = ("productDesignation", "pharmacologicClass")
_NOW_ON_ITEMS = ("text", "dictionaryId")


def upgrade_design(context: UpgradeContext, version: Node, design: Node) -> None:
    if design.get("instanceType") in (None, "StudyDesign"):
        is_observational = code_of(design, "studyType") in OBSERVATIONAL_TYPES
        kind = "Observational" if is_observational else "Interventional"
        design["instanceType"] = f"{kind}StudyDesign"
    add(design, "studyInterventionIds", *ids(objects(design, "studyInterventions")))
    for attribute in _NOW_ON_THE_VERSION:
        add_distinct(version, attribute, take_objects(design, attribute))
    for intervention in objects(version, "studyInterventions"):
        _gather_products(version, intervention)
        _separate_product(context, version, intervention)
    for population in objects(design, "population"):
        for group in (population, *objects(population, "cohorts")):
            _take_criteria(design, group)
            _list_both_sexes(context, group)
    _separate_criterion_items(context, version, design)
    for estimand in objects(design, "estimands"):
        _upgrade_estimand(context, design, estimand)


def _gather_products(version: Node, intervention: Node) -> None:
    """Move products to the version. Some drafts of USDM nest them in an administration."""
    for administration in objects(intervention, "administrations"):
        products = take_objects(administration, "administrableProduct")
        add_distinct(version, "administrableProducts", products)
        given = ids(products)
        if given and not administration.get("administrableProductId"):
            administration["administrableProductId"] = given[0]
        # USDM 4 allows one product per administration, so other links become extension attributes.
        if others := [each for each in given if each != administration["administrableProductId"]]:
            administration["otherAdministrableProductIds"] = others


def _separate_product(context: UpgradeContext, version: Node, intervention: Node) -> None:
    facts = {key: intervention.pop(key) for key in _NOW_ON_PRODUCTS if intervention.get(key)}
    if facts:
        product = context.new("AdministrableProduct", intervention, **facts)
        product["name"] = intervention.get("name")
        add(version, "administrableProducts", product)
        for administration in objects(intervention, "administrations"):
            administration.setdefault("administrableProductId", product["id"])


def _take_criteria(design: Node, group: Node) -> None:
    criteria = take_objects(group, "criteria")
    add(group, "criterionIds", *ids(criteria))
    add_distinct(design, "eligibilityCriteria", criteria)


def _list_both_sexes(context: UpgradeContext, group: Node) -> None:
    """Replace USDM 3's planned sex "Both" with Female and Male, as USDM 4 has it."""
    if len(given := objects(group, "plannedSex")) == 1 and code_of(group, "plannedSex") == _BOTH:
        group["plannedSex"] = [
            context.term("StudyCohort", "plannedSex", sex, given[0]) for sex in ("Female", "Male")
        ]


def _separate_criterion_items(context: UpgradeContext, version: Node, design: Node) -> None:
    # Drafts between USDM 3 and 4 had the criteria on the version.
    if len(objects(version, "studyDesigns")) == 1:
        add_distinct(design, "eligibilityCriteria", take_objects(version, "criteria"))
    for criterion in objects(design, "eligibilityCriteria"):
        if "criterionItemId" not in criterion:
            wording = {key: criterion.pop(key, None) for key in _NOW_ON_ITEMS}
            item = context.new("EligibilityCriterionItem", criterion, **wording)
            item["name"] = criterion.get("name")
            add(version, "eligibilityCriterionItems", item)
            criterion["criterionItemId"] = item["id"]
            context.redirect(criterion, "text", item, "text")


def _upgrade_estimand(context: UpgradeContext, design: Node, estimand: Node) -> None:
    for population in take_objects(estimand, "analysisPopulation"):
        add_distinct(design, "analysisPopulations", [population])
        estimand["analysisPopulationId"] = population.get("id")
    for event in objects(estimand, "intercurrentEvents"):
        if "text" not in event and event.get("description"):
            event["text"] = escape(str(event["description"]), quote=False)
            context.warn(event, "USDM 4 requires IntercurrentEvent.text; its description stands in")
