"""Builds the study population: ages, sex and eligibility criteria."""

from collections import Counter

from usdm_graph.document.nodes import Node
from usdm_graph.formats.registry import mapping, terms
from usdm_graph.formats.registry.criteria import split_criteria
from usdm_graph.formats.registry.node_builder import Maker, chained, ids
from usdm_graph.formats.registry.paths import Source

_MODULE = "protocolSection.eligibilityModule"
_NAMES = {"INCLUSION": "Inclusion", "EXCLUSION": "Exclusion", None: "Criterion"}


def make_population(maker: Maker, record: Source) -> Node:
    module = record.part(_MODULE)
    source = record.part(mapping.POPULATION.source)
    population = maker.make(mapping.POPULATION, source, name="Population")
    extensions = population["extensionAttributes"]
    sexes = list(terms.SEXES.codes) if module.text("sex") == "ALL" else module.texts("sex")
    population["plannedSex"] = [maker.code(terms.SEXES, each) for each in sexes]
    ages = {
        key: maker.duration(text)
        for key in ("minimumAge", "maximumAge")
        if (text := module.text(key)) not in ("", "N/A")
    }
    if len(ages) == 2 and all(isinstance(each, dict) for each in ages.values()):
        low, high = ages.values()
        population["plannedAge"] = maker.new("Range", minValue=low, maxValue=high)
    else:
        extensions += (node for key, age in ages.items() for node in maker.extensions(key, [age]))
    if not module.each("healthyVolunteers"):
        extensions += maker.extensions("notGiven", ["includesHealthySubjects"])
    return population


def add_criteria(maker: Maker, record: Source, version: Node) -> None:
    design = version["studyDesigns"][0]
    counts: Counter[str | None] = Counter()
    for each in split_criteria(record.part(_MODULE).text("eligibilityCriteria")):
        counts[each.category] += 1
        identifier = str(counts[each.category])
        name = f"{_NAMES[each.category]} {identifier}"
        item = maker.new("EligibilityCriterionItem", name=name, text=each.xhtml)
        version["eligibilityCriterionItems"].append(item)
        criterion = maker.new(
            "EligibilityCriterion",
            name=name,
            label=each.number if each.number not in ("", identifier) else None,
            description=each.heading or None,
            category=maker.code(terms.CATEGORIES, each.category) if each.category else None,
            identifier=identifier,
            criterionItemId=item["id"],
            extensionAttributes=maker.extensions("unsplit", [True] if each.is_unsplit else []),
        )
        design["eligibilityCriteria"].append(criterion)
    design["population"]["criterionIds"] = ids(chained(design["eligibilityCriteria"]))
