"""Builds a record's study design: arms or cohorts, interventions, outcomes and conditions."""

from usdm_graph.document.nodes import NOT_GIVEN, Node
from usdm_graph.formats.registry import mapping, terms
from usdm_graph.formats.registry.headings import add_headings
from usdm_graph.formats.registry.markup import to_plain
from usdm_graph.formats.registry.node_builder import NodeBuilder, ids
from usdm_graph.formats.registry.paths import Source
from usdm_graph.formats.registry.population import add_criteria, make_population

_RETENTIONS = {
    "NONE_RETAINED": {"isRetained": False},
    "SAMPLES_WITH_DNA": {"isRetained": True, "includesDNA": True},
    "SAMPLES_WITHOUT_DNA": {"isRetained": True, "includesDNA": False},
}


def add_design(builder: NodeBuilder, record: Source, version: Node) -> None:
    module = record.part(mapping.DESIGN.source)
    is_observational = module.text("studyType") == "OBSERVATIONAL"
    part = mapping.OBSERVATIONAL if is_observational else mapping.INTERVENTIONAL
    shared = builder.read(mapping.DESIGN, module, {"name": "Design"})
    design = builder.make(
        part, record.part(part.source), **shared, population=make_population(builder, record)
    )
    version["studyDesigns"] = [design]
    _keep_fields_of_other_kind(builder, record, design, is_observational)
    if phases := module.texts("phases[]"):
        design["studyPhase"] = builder.alias(terms.PHASES, "/".join(sorted(set(phases))))
    if (allocation := module.text("designInfo.allocation")) in terms.ALLOCATIONS.codes:
        design["characteristics"] = [builder.code(terms.ALLOCATIONS, allocation)]
    version["roles"] += _masked_roles(builder, module.part("designInfo.maskingInfo"), design)
    design["biospecimenRetentions"] = [
        _specimens(builder, each) for each in record.each(mapping.SPECIMENS.source)
    ]
    design["objectives"] = _objectives(builder, record)
    design["indications"] = [
        builder.make(mapping.INDICATION, each)
        for each in record.each(mapping.INDICATION.source)
        if each.text("")
    ]
    _add_groups(builder, record, version, is_observational)
    add_criteria(builder, record, version)
    add_headings(builder, record, version)


def _keep_fields_of_other_kind(
    builder: NodeBuilder, record: Source, design: Node, is_observational: bool
) -> None:
    """Keep the fields that belong to the other type of design, as extension attributes.

    Old records mix the types: an observational study may have a primary purpose.
    """
    other = mapping.INTERVENTIONAL if is_observational else mapping.OBSERVATIONAL
    for field in other.fields:
        # `mapping.DESIGN` already keeps the masking.
        if (name := field.path.rpartition(".")[2]) != "masking":
            values = record.part(other.source).texts(field.path)
            design["extensionAttributes"] += builder.extensions(name, values)


def _masked_roles(builder: NodeBuilder, masking: Source, design: Node) -> list[Node]:
    text = to_plain(masking.text("maskingDescription")) or NOT_GIVEN
    return [
        builder.new(
            "StudyRole",
            name=who.replace("_", " ").title(),
            code=builder.code(terms.ROLES, who),
            appliesToIds=ids([design]),
            masking=builder.new("Masking", text=text, isMasked=True),
        )
        for who in masking.texts("whoMasked[]")
    ]


def _specimens(builder: NodeBuilder, source: Source) -> Node:
    retention = source.text("retention")
    node = builder.make(
        mapping.SPECIMENS, source, name="Specimens", **_RETENTIONS.get(retention, {})
    )
    if retention not in _RETENTIONS:
        node["extensionAttributes"] += builder.extensions("retention", [retention or NOT_GIVEN])
    return node


def _objectives(builder: NodeBuilder, record: Source) -> list[Node]:
    objectives = []
    for key in mapping.OUTCOME_LISTS:
        word = key.removesuffix("Outcomes").title()
        endpoints = [
            builder.make(
                mapping.OUTCOME,
                each,
                name=f"{word} outcome {number}",
                level=builder.code(terms.ENDPOINT_LEVELS, key),
            )
            for number, each in enumerate(record.each(f"protocolSection.outcomesModule.{key}[]"), 1)
        ]
        if endpoints:
            level = builder.code(terms.OBJECTIVE_LEVELS, key)
            name = f"{word} outcomes"
            objectives.append(builder.new("Objective", name=name, level=level, endpoints=endpoints))
    return objectives


def _add_groups(
    builder: NodeBuilder, record: Source, version: Node, is_observational: bool
) -> None:
    design = version["studyDesigns"][0]
    sources = record.each(mapping.INTERVENTION.source)
    version["studyInterventions"] = [builder.make(mapping.INTERVENTION, each) for each in sources]
    design["studyInterventionIds"] = ids(version["studyInterventions"])
    groups = record.each(mapping.ARM.source)
    given = [
        [design["studyInterventionIds"][index] for index in indexes]
        for indexes in _interventions_of(builder, groups, sources)
    ]
    for group, intervention_ids in zip(groups, given, strict=True):
        if is_observational:
            _add_cohort(builder, design["population"], group, intervention_ids)
        else:
            _add_arm(builder, design, group, intervention_ids)


def _add_cohort(
    builder: NodeBuilder, population: Node, group: Source, interventions: list[str]
) -> None:
    cohort = builder.make(mapping.COHORT, group)
    cohort["extensionAttributes"] += builder.extensions("intervention", interventions, "valueId")
    cohort["extensionAttributes"] += builder.extensions("notGiven", ["includesHealthySubjects"])
    population["cohorts"].append(cohort)


def _add_arm(builder: NodeBuilder, design: Node, group: Source, interventions: list[str]) -> None:
    design["epochs"] = design["epochs"] or [builder.new("StudyEpoch", name=NOT_GIVEN)]
    arm = builder.make(mapping.ARM, group)
    element = builder.new("StudyElement", name=arm["name"], studyInterventionIds=interventions)
    cell = builder.new(
        "StudyCell", armId=arm["id"], epochId=design["epochs"][0]["id"], elementIds=ids([element])
    )
    for attribute, node in (("arms", arm), ("elements", element), ("studyCells", cell)):
        design[attribute].append(node)


def _interventions_of(
    builder: NodeBuilder, groups: list[Source], interventions: list[Source]
) -> list[list[int]]:
    """Return, for each arm or cohort, the indexes of its interventions.

    A record lists each link on both the group and the intervention. The intervention's list is used
    first, because groups refer to interventions by name, and names may repeat.
    """
    by_label: dict[str, list[int]] = {}
    by_name: dict[str, list[int]] = {}
    for index, each in enumerate(interventions):
        by_name.setdefault(each.text("name").casefold(), []).append(index)
        for label in each.texts("armGroupLabels[]"):
            by_label.setdefault(label, []).append(index)
    for label in sorted(by_label.keys() - {group.text("label") for group in groups}):
        builder.warn(f"an intervention names the arm or cohort {label!r}, which the record lacks")
    links = []
    for group in groups:
        linked = set(by_label.get(group.text("label"), ()))
        for text in group.texts("interventionNames[]"):
            # The name follows the type, as in "Drug: Placebo".
            named = by_name.get(text.partition(":")[2].strip().casefold())
            if not (named := named or by_name.get(text.casefold())):
                builder.warn(f"a group names the intervention {text!r}, which the record lacks")
            elif linked.isdisjoint(named):
                linked.add(named[0])
        links.append(sorted(linked))
    return links
