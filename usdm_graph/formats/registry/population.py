"""Builds the study population: ages, sex and eligibility criteria."""

import re
from collections import Counter

from usdm_graph.document.nodes import Node
from usdm_graph.formats.registry import mapping, terms
from usdm_graph.formats.registry.criteria import split_criteria
from usdm_graph.formats.registry.markup import escaped
from usdm_graph.formats.registry.node_builder import NodeBuilder, ids, link_in_order
from usdm_graph.formats.registry.paths import Source

_MODULE = "protocolSection.eligibilityModule"
_NAMES = {"INCLUSION": "Inclusion", "EXCLUSION": "Exclusion", None: "Criterion"}
_UNKNOWN_COUNT = re.compile("9{5,}|-[0-9]+")
"""The registry demands a number, so authors who have none fill the field with nines."""


def make_population(builder: NodeBuilder, record: Source) -> Node:
    module = record.part(_MODULE)
    source = record.part(mapping.POPULATION.source)
    population = builder.make(mapping.POPULATION, source, name="Population")
    extensions = population["extensionAttributes"]
    count = f"{(population['plannedEnrollmentNumber'] or {}).get('value', 0):.0f}"
    if _UNKNOWN_COUNT.fullmatch(count):
        builder.warn(f"an enrolment of {int(count):,} is taken to mean that it is unknown")
        population["plannedEnrollmentNumber"] = None
        extensions += builder.extensions("enrollmentAsGiven", [count])
    sexes = list(terms.SEXES.codes) if module.text("sex") == "ALL" else module.texts("sex")
    population["plannedSex"] = [builder.code(terms.SEXES, each) for each in sexes]
    ages = {
        key: builder.duration(text)
        for key in ("minimumAge", "maximumAge")
        if (text := module.text(key)).upper() not in ("", "N/A")
    }
    if len(ages) == 2 and all(isinstance(each, dict) for each in ages.values()):
        low, high = ages.values()
        population["plannedAge"] = builder.new("Range", minValue=low, maxValue=high)
    else:
        extensions += (node for key, age in ages.items() for node in builder.extensions(key, [age]))
    if not module.each("healthyVolunteers"):
        extensions += builder.extensions("notGiven", ["includesHealthySubjects"])
    return population


def add_criteria(builder: NodeBuilder, record: Source, version: Node) -> None:
    design = version["studyDesigns"][0]
    counts: Counter[str | None] = Counter()
    for each in split_criteria(record.part(_MODULE).text("eligibilityCriteria")):
        if each.is_note:
            note = ": ".join(
                filter(None, (_NAMES[each.category], escaped(each.heading), each.xhtml))
            )
            design["population"]["extensionAttributes"] += builder.extensions(
                "criteriaNote", [note]
            )
            continue
        counts[each.category] += 1
        identifier = str(counts[each.category])
        name = f"{_NAMES[each.category]} {identifier}"
        item = builder.new("EligibilityCriterionItem", name=name, text=each.xhtml)
        version["eligibilityCriterionItems"].append(item)
        criterion = builder.new(
            "EligibilityCriterion",
            name=name,
            label=each.number if each.number not in ("", identifier) else None,
            description=each.heading or None,
            category=builder.code(terms.CATEGORIES, each.category) if each.category else None,
            identifier=identifier,
            criterionItemId=item["id"],
            extensionAttributes=builder.extensions("unsplit", [True] if each.is_unsplit else []),
        )
        design["eligibilityCriteria"].append(criterion)
    design["population"]["criterionIds"] = ids(link_in_order(design["eligibilityCriteria"]))
