"""For each rule, a small change to the conforming study that breaks it."""

import json
from typing import NamedTuple

from support.rule_study import (
    CDISC,
    RELEASE,
    amount,
    code,
    coded,
    conforming_document,
    make,
    scope,
    span,
)
from tools.codelist_rules import BINDINGS
from usdm_graph.document.nodes import walk
from usdm_graph.document.schema import load_model

ABSENT = object()

_CONFORMING = json.dumps(conforming_document())


class Change(NamedTuple):
    """New values for one object, and the ids of the objects that then have a finding."""

    id: str
    values: dict
    found_at: set


def change(id, at="", /, **values):
    return Change(id, values, set(at.split() or [id]))


def document_with(*changes):
    document = json.loads(_CONFORMING)
    nodes = {node.get("id"): node for _, node in walk(document)}
    for id, values, _ in changes:
        node = nodes[id]
        attributes = load_model().classes[node["instanceType"]].attributes
        for name, value in values.items():
            if value is ABSENT:
                del node[name]
            else:
                node[name] = coded(attributes[name], value) if name in attributes else value
    return document


def twice(value):
    return [code(value), code(value)]


def wrong_decode(attribute):
    """The first term of a bound attribute keeps its code, and gets a decode that no term has."""
    kind, name = attribute.split(".")
    classes = load_model().classes
    for _, node in walk(json.loads(_CONFORMING)["study"]):
        if kind in (node["instanceType"], classes[node["instanceType"]].parent) and node[name]:
            value = node[name][0] if isinstance(node[name], list) else node[name]
            return change(value.get("standardCode", value)["id"], node["id"], decode="Misspelt")
    raise AssertionError(f"the conforming study has no {attribute}")


def reference(kind, id):
    return f'<usdm:ref klass="{kind}" id="{id}" attribute="name"/>'


def named(id, node):
    return node | {"id": id}


STRUCTURE = {
    "REFERENCE": change("dosing", activityIds=["arm"]),
    "DDF00010": change("visit_2", "visit_1 visit_2", name="visit_1"),
    "DDF00081": change("daily", dose=span(1, 2)),
    "DDF00082": change("arm", name=7),
    "DDF00083": change("HR", "BP", id="BP"),
    "DDF00125": change("arm", name=ABSENT),
    "DDF00126": change("arm", name=None),
    "DDF00260": change("HR", id="H R")._replace(found_at={"H R"}),
}

CODES = {
    "DDF00032": change("version", businessTherapeuticAreas=twice("PHARMA")),
    "DDF00035": change(
        "far_indication", "a b", codes=[named("a", code("K", "One")), named("b", code("K", "Two"))]
    ),
    "DDF00052": change("pulse_code", standardCodeAliases=twice("HR")),
    "DDF00054": change("visit_1", contactModes=["C175574", "C175574"]),
    "DDF00058": change("asthma", codes=twice("J45")),
    "DDF00059": change("drug", codes=twice("X1")),
    "DDF00063": change("pulse_code", standardCodeAliases=[code("PULSE")]),
    "DDF00073": change(
        "far_indication",
        "a b",
        codes=[named("a", code("K", None, "ICD", "10")), named("b", code("L", None, "ICD", "11"))],
    ),
    "DDF00155": change("asthma", "a", codes=[named("a", code("C1", None, CDISC, "2025-09-27"))]),
    "DDF00156": change("visit_1", environmentalSettings=["", ""]),
    "DDF00219": change("trial", characteristics=["C46079", "C46079"]),
    "DDF00220": change("survey", subTypes=["", ""]),
    "DDF00221": change("trial", therapeuticAreas=twice("SKIN")),
    "DDF00222": change("trial", intentTypes=["CURE", "CURE"]),
    "DDF00237": change("ages_low", "adults", unit="mg"),
    **{each.rule: wrong_decode(each.attribute) for each in BINDINGS},
}

TIMINGS = {
    "DDF00006": change("later", windowUpper=""),
    "DDF00007": change("main_anchor", relativeToScheduledInstanceId="dosing"),
    "DDF00009": change("profile_anchor", "profile", type="After"),
    "DDF00011": change("main_anchor", relativeFromScheduledInstanceId="decision"),
    "DDF00025": change("main_anchor", windowLower="P1D"),
    "DDF00031": change("later", relativeToScheduledInstanceId="dosing"),
    "DDF00036": change("main_anchor", relativeToFrom="C201353"),
    "DDF00046": change("later", "later sample", relativeToScheduledInstanceId="sample"),
    "DDF00060": change("later", value="-P7D"),
    "DDF00061": change("later", windowLower="1 day"),
    "DDF00062": change("later", windowUpper="P1H"),
}

TIMELINES = {
    "DDF00008": change("closing", defaultConditionId="screening"),
    "DDF00012": change("profile", "trial", mainTimeline=True),
    "DDF00019": change("decision", defaultConditionId="decision"),
    "DDF00026": change("dosing", timelineId="main"),
    "DDF00037": change("closing", "main", timelineExitId=None),
    "DDF00038": change("decision", defaultConditionId=None),
    "DDF00044": change("branch", conditionTargetId="decision"),
    "DDF00080": change("closing", epochId=None),
    "DDF00087": change("visit_1", nextId="visit_3"),
    "DDF00088": change("run_in", nextId=None, previousId="treatment"),
    "DDF00099": change("screening", "run_in", epochId="treatment"),
    "DDF00102": change("closing", timelineExitId="profile_exit"),
    "DDF00105": change("decision", epochId="far_epoch"),
    "DDF00106": change("dosing", encounterId="far_visit"),
    "DDF00107": change("dosing", timelineId="far"),
    "DDF00108": change("profile", exits=[]),
    "DDF00127": change("visit_2", scheduledAtId="far_anchor"),
    "DDF00153": change("main", plannedDuration=None),
}

ORDERING = {
    "DDF00018": change("body", childIds=["body"]),
    "DDF00021": change("amendment", previousId="amendment"),
    "DDF00022": change("monitor", nextId="monitor"),
    "DDF00023": change("visit_3", "visit_2 visit_3", previousId="visit_1"),
    "DDF00024": change("treatment", nextId="far_epoch"),
    "DDF00027": change("visit_1", "visit_1 visit_2", nextId="visit_3"),
    "DDF00028": change("monitor", nextId="far_activity"),
    "DDF00029": change("visit_1", previousId="far_visit"),
    "DDF00161": change("monitor", "monitor inject", childIds=["inject"]),
    "DDF00204": change("section", nextId="far_section"),
    "DDF00254": change("group", childIds=["vitals", "far_activity"]),
}

DESIGNS = {
    "DDF00040": change("cell_1", "waiting", elementIds=["dosed"]),
    "DDF00041": change("aim_endpoint", "trial", level="C139173"),
    "DDF00047": change("cell_1", "cell_1 far_element", elementIds=["far_element"]),
    "DDF00050": change("arm", populationIds=["far_people"]),
    "DDF00069": change("cell_1", "cell_1 cell_2", epochId="treatment"),
    "DDF00071": change("cell_1", "cell_1 far_arm", armId="far_arm"),
    "DDF00072": change("cell_1", "cell_1 far_epoch", epochId="far_epoch"),
    "DDF00084": change("extra", "trial", level="C85826"),
    "DDF00096": change("extra_endpoint", level="C94496"),
    "DDF00101": change("injection", "trial", studyInterventionId=None),
    "DDF00154": change("trial", characteristics=["C217004", "C217005"]),
    "DDF00213": change("trial", model="C82640"),
    "DDF00227": change("survey", studyType="C98388"),
    "DDF00228": change("trial", studyType="C129000"),
    "DDF00231": change("blood", includesDNA=None),
    "DDF00232": change("survey", studyPhase="C15601"),
    "DDF00243": change("cell_1", "trial", epochId="far_epoch"),
    "DDF00252": change("dosed", studyInterventionIds=["unused"]),
    "DDF00257": change("trial", characteristics=["C217006", "C217007"]),
    "DDF00258": change("trial", characteristics=["C46079", "C25689"]),
}

POPULATIONS = {
    "DDF00042": change("ages", "adults", isApproximate=True),
    "DDF00097": change("adults", plannedAge=None),
    "DDF00098": change("young", "adults", plannedSex=["C16576"]),
    "DDF00132": change("young", "adults", plannedCompletionNumber=amount(5)),
    "DDF00133": change("young", "adults", plannedEnrollmentNumber=amount(5)),
    "DDF00158": change("young", "is_young", criterionIds=[]),
    "DDF00159": change("young", "trial", criterionIds=["is_young", "is_adult"]),
    "DDF00188": change("adults", plannedSex=["C49636"]),
    "DDF00234": change("enrolled", "adults", unit="DAYS"),
    "DDF00235": change("completing_low", "adults", unit="DAYS"),
    "DDF00248": change("is_young", "is_adult is_young", criterionItemId="adult_text"),
    "DDF00249": change("is_young", "young_text", criterionItemId="adult_text"),
    "DDF00250": change("adults", criterionIds=["is_young", "is_adult"]),
    "DDF00251": change("young", indicationIds=["far_indication"]),
}

ACTIVITIES = {
    "DDF00013": change("result", isEnabled=False),
    "DDF00014": change("body", memberIds=[]),
    "DDF00075": change("inject", definedProcedures=[]),
    "DDF00076": change("body", "vitals", memberIds=["weight", "pulse"]),
    "DDF00090": change("vitals", "vitals body", bcCategoryIds=["body", "body"]),
    "DDF00091": change("fasting", appliesToIds=["arm"]),
    "DDF00114": change("fasting", contextIds=["decision"]),
    "DDF00152": change("monitor", timelineId="far"),
    "DDF00160": change("group", bcSurrogateIds=["diary"]),
    "DDF00236": change("pulse", synonyms=["PULSE"]),
    "DDF00240": change("injection", studyInterventionId="unused"),
}

QUANTITIES = {
    "DDF00033": change("main_length", quantity=None),
    "DDF00034": change("course", durationWillVary=True),
    "DDF00039": change("course", quantity=None),
    "DDF00186": change("exact", denominator=amount(1)),
    "DDF00238": change("exact", numerator=amount(5)),
    "DDF00239": change("milligrams_low", "ranged", unit=None),
    "DDF00241": change("ages_low", "ages", value=65),
    "DDF00242": change("ages_low", "ages", unit=None),
}

INTERVENTIONS = {
    "DDF00177": change("daily", route=None),
    "DDF00178": change("daily", frequency=None),
    "DDF00184": change("base", "salt", id="salt"),
    "DDF00185": change("daily", administrableProductId=None),
    "DDF00205": change("daily", administrableProductId="liquid", medicalDeviceId="pen"),
    "DDF00206": change("liquid", sourcing=""),
    "DDF00211": change("maker", appliesToIds=[]),
    "DDF00212": change("maker", appliesToIds=["pen", "drug"]),
    "DDF00253": change("base", referenceSubstance=make("Substance")),
}

ROLES = {
    "DDF00030": change("surname", familyName=""),
    "DDF00172": change("own_number", "version", scopeId="registry"),
    "DDF00173": change("plan_number", "own_number plan_number", text="own_number"),
    "DDF00174": change("public_number", "own_number public_number", scopeId="firm"),
    "DDF00189": change("investigator", appliesToIds=["trial", "version"]),
    "DDF00190": change("investigator", organizationIds=["firm"]),
    "DDF00191": change("trial", "sponsor investigator", blindingSchema="C49659"),
    "DDF00192": change("sponsor_mask", "trial", isMasked=False),
    "DDF00193": [
        change("trial", blindingSchema="C28233"),
        change("sponsor", "trial", masking=None),
        change("investigator", "trial", appliesToIds=["survey"]),
    ],
    "DDF00194": change("address", city="", lines=[""]),
    "DDF00201": change("investigator", "version", code="C70793"),
    "DDF00202": change("sponsor", organizationIds=["firm", "registry"]),
    "DDF00203": change("sponsor", appliesToIds=["trial"]),
}

VERSIONS = {
    "DDF00017": change("share", "so_far", unit="DAYS"),
    "DDF00020": change("other_reason", otherReason=None),
    "DDF00093": change("approved_too", "version", geographicScopes=[scope("GBR")]),
    "DDF00094": change("approved_too", "version", geographicScopes=[scope()]),
    "DDF00100": change("brief_title", "title brief_title", type="C207616"),
    "DDF00115": change("title", "version", type="C207617"),
    "DDF00151": change("approved", geographicScopes=[scope(), scope("GBR")]),
    "DDF00181": change("signed_too", "protocol_1", geographicScopes=[scope("GBR")]),
    "DDF00182": change("signed_too", "protocol_1", geographicScopes=[scope()]),
    "DDF00195": change("so_far", forStudyCohortId="young"),
    "DDF00196": change("s2", "s1 s2", sectionNumber="1"),
    "DDF00255": change("reason", "amendment", code=code("C48660", None, CDISC, RELEASE)),
    "DDF00256": change("other_reason", "amendment", code="C207605"),
    "DDF00261": change("everywhere", type="Country"),
}

DOCUMENTS = {
    "DDF00163": change("section", contentItemId=None),
    "DDF00164": change("section", sectionNumber=""),
    "DDF00165": change("section", sectionTitle=None),
    "DDF00167": change("version", documentVersionIds=["protocol_2", "protocol_2"]),
    "DDF00168": change("section", contentItemId="adult_text"),
    "DDF00170": change("HR", "BP HR", abbreviatedText="BP"),
    "DDF00171": change("HR", "BP HR", expandedText="bp"),
    "DDF00197": change("trial", documentVersionIds=["protocol_1", "protocol_1"]),
    "DDF00198": change("version", "protocol_2", documentVersionIds=[]),
    "DDF00245": change("section", "chapter section", sectionNumber="1"),
}

TEXTS = {
    "DDF00124": change("age_map", reference=reference("Activity", "arm")),
    "DDF00137": change("age_map", reference='<usdm:ref klass="StudyArm" id="arm"/>'),
    "DDF00162": change("prose", text=reference("Study Arm", "arm")),
    "DDF00187": change("prose", text="<p>Unclosed"),
    "DDF00244": change("prose", text=reference("StudyArm", "nothing")),
    "DDF00246": change("age_map", "adult_text", tag="years"),
    "DDF00247": change("young_text", text="Young & well"),
}

_TOPICS = (
    *(STRUCTURE, CODES, TIMINGS, TIMELINES, ORDERING, DESIGNS, POPULATIONS, ACTIVITIES),
    *(QUANTITIES, INTERVENTIONS, ROLES, VERSIONS, DOCUMENTS, TEXTS),
)
CASES = {
    rule: changes if isinstance(changes, list) else [changes]
    for topic in _TOPICS
    for rule, changes in topic.items()
}
