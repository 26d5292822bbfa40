"""For each design check, changes to the example study that are mistakes, and some that are not."""

import json
from typing import NamedTuple

from support.edits import example, version_of
from support.rule_study import CDISC, amount, code, coded, make, span
from usdm_graph.document.nodes import walk
from usdm_graph.document.schema import load_model


def _small_example():
    """Without the details of its concepts, which are half of its objects."""
    document = example()
    for concept in version_of(document)["biomedicalConcepts"]:
        concept["properties"] = []
    return document


_EXAMPLE = json.dumps(_small_example())


class Case(NamedTuple):
    changes: tuple
    """Each is a path of names, such as ``Timing T_WEEK_8``, and new values for that object."""
    found: str
    """Words of the one finding; empty if there must be none."""


def at(place, **values):
    return place, values


def case(found, *changes):
    return Case(changes, found)


def document_with(changes):
    """References are given by name, and terms by their text."""
    document = json.loads(_EXAMPLE)
    nodes = [node for _, node in walk(document["study"])]
    for place, values in changes:
        node = _find(nodes, place)
        attributes = load_model().classes[node["instanceType"]].attributes
        for name, value in values.items():
            if callable(value):
                value = value(node[name])
            elif attributes[name].is_reference:
                value = _ids(nodes, value, attributes[name].ranges)
            node[name] = coded(attributes[name], value)
    return document


def _find(nodes, place):
    kind, _, rest = place.partition(" ")
    name, *steps = rest.split("/")
    node = next(
        n for n in nodes if n["instanceType"].endswith(kind) and name in ("", n.get("name"))
    )
    for step in steps:
        node = node[int(step) if step.isdigit() else step]
    return node


def _ids(nodes, value, classes):
    if isinstance(value, list):
        return [_ids(nodes, each, classes) for each in value]
    found = (n["id"] for n in nodes if n.get("name") == value and n["instanceType"] in classes)
    return next(found, value) if value else value


def plus(*nodes):
    return lambda held: [*held, *nodes]


def without(name):
    return lambda held: [each for each in held if each["name"] != name]


def cohort(name, **values):
    return make("StudyCohort", name, **values)


def cdisc(value, decode, release="2026-03-27"):
    return code(value, decode, CDISC, release)


def timed(name, value, label="", **values):
    return at(f"Timing {name}", value=value, valueLabel=label, **values)


def window(name, lower, upper, label):
    return at(f"Timing {name}", windowLower=lower, windowUpper=upper, windowLabel=label)


MAIN, SUB = "ScheduleTimeline Main Timeline", "ScheduleTimeline First Dose Timeline"
DESIGN, PEOPLE, DOSE = "StudyDesign ", "Population ADULTS", "Administration HIGH_DOSE"
TO = "relativeToScheduledInstanceId"

MISTAKES = {
    "UG001": [case('"WEEK_8": No timing', at(MAIN, timings=without("T_WEEK_8")))],
    "UG002": [
        case("already placed", at("Timing T_WEEK_8", relativeFromScheduledInstanceId="WEEK_4"))
    ],
    "UG003": [case('"WEEK_8": It is a second anchor', at("Timing T_WEEK_8", type="C201358"))],
    "UG004": [case("'WEEK_8' is timed from 'WEEK_8'", at("Timing T_WEEK_8", **{TO: "WEEK_8"}))],
    "UG005": [
        case('Nothing leads to "WEEK_4"', at("Instance WEEK_2", defaultConditionId="WEEK_8")),
        case('Nothing leads to "SCREENING"', at(MAIN, entryId="DAY_1")),
        case('Nothing leads to "HOUR_1"', at("Instance DOSE", defaultConditionId=None)),
    ],
    "UG006": [case("no decision leads out", at("Instance FOLLOW_UP", defaultConditionId="WEEK_8"))],
    "UG007": [
        case("none of its instances", at("Instance WEEK_12", defaultConditionId="HOUR_1")),
        case("nest in a loop", at("Instance HOUR_4", timelineId="Main Timeline")),
    ],
    "UG010": [
        case('"8 weeks", but the value is P8D', at("Timing T_WEEK_8", value="P8D")),
        case('"1 hour", but the value is PT1M', at("Timing T_HOUR_1", value="PT1M")),
        case("type is C201356", timed("T_WEEK_2", "P2W", "2 weeks before the dose")),
    ],
    "UG011": [
        case("P3D back and P5D forward", at("Timing T_WEEK_4", windowUpper="P5D")),
        case('"+5/-2 days"', window("T_WEEK_4", "P5D", "P2D", "+5/-2 days")),
        case('"±3 days"', window("T_WEEK_4", "PT3H", "PT3H", "±3 days")),
        case('"+7 days"', window("T_WEEK_4", "P0D", "P3D", "+7 days")),
    ],
    "UG012": [
        case('"HOUR_4", opens', window("T_HOUR_1", "PT10M", "PT10H", "")),
        case("until 26 days from the anchor", window("T_WEEK_2", "P2D", "P12D", "-2..12 days")),
        case('"DAY_1", opens at 0 days', window("T_SCREENING", "P0D", "P20D", "0..20 days")),
    ],
    "UG013": [
        case('lies 8 days from the anchor, and so before "WEEK_4"', timed("T_WEEK_8", "P8D")),
        case("leads to it and lies at 4 h 30 min.", timed("T_HOUR_1", "PT270M")),
        case('before "SCREENING"', at("Timing T_SCREENING", type="C201356")),
        case("lies 4 min from", timed("T_HOUR_4", "PT4M")),
    ],
    "UG014": [
        case("would be at about 56", timed("T_WEEK_8", "P6W")),
        case('"Week 6" would be at about 42', at("Encounter V5", label="Week 6")),
    ],
    "UG015": [case('places "WEEK_8"', at("Encounter V4", scheduledAtId="T_WEEK_8"))],
    "UG016": [
        case("last 8 Week", at(f"{MAIN}/plannedDuration", quantity=amount(8, "WEEKS"))),
        case("last 16 Month", at(f"{MAIN}/plannedDuration", quantity=amount(16, "MONTHS"))),
    ],
    "UG017": [case('the visit before it, "WEEK_4"', timed("T_WEEK_8", "P4W"))],
    "UG020": [case('gives "EXEMPLARTAN"', at("Instance DAY_1", epochId="Screening"))],
    "UG021": [
        case("comes after all treatment", at("StudyEpoch Follow-up", type="C202487")),
        case("comes before all treatment", at("StudyEpoch Screening", type="C202578")),
    ],
    "UG022": [
        case(
            "first scheduled 14 days from the anchor",
            at("Instance SCREENING", activityIds=["Demographics"]),
            at("Instance WEEK_2", activityIds=["Informed consent"]),
        )
    ],
    "UG030": [case('"Demographics"', at("Instance SCREENING", activityIds=["Informed consent"]))],
    "UG031": [case('encounter "V7"', at("Instance FOLLOW_UP", activityIds=[]))],
    "UG032": [
        case(
            '"PLACEBO"',
            at("StudyElement Take placebo", studyInterventionIds=[]),
            at("StudyElement Take 10 mg", studyInterventionIds=["EXEMPLARTAN"]),
        )
    ],
    "UG033": [
        case(
            '"PLACEBO_TABLET"',
            at("Administration PLACEBO_DOSE", administrableProductId="ACTIVE_TABLET"),
        )
    ],
    "UG034": [case('"Weight"', at("Activity Body weight", biomedicalConceptIds=[]))],
    "UG035": [case('"First Dose Timeline"', at("Activity First-dose monitoring", timelineId=None))],
    "UG036": [case('"V8"', at(DESIGN, encounters=plus(make("Encounter", "V8"))))],
    "UG037": [case('"OBJ3"', at("Objective OBJ3", endpoints=[]))],
    "UG038": [
        case('"SYNOPSIS"', at("NarrativeContent SECTION_1", contentItemId=None)),
        case(
            "other category", at("StudyVersion ", bcCategories=[make("BiomedicalConceptCategory")])
        ),
    ],
    "UG040": [case('"High dose"', at("StudyElement Take 20 mg", studyInterventionIds=[]))],
    "UG041": [
        case("whenever", at("StudyElement Take placebo", studyInterventionIds=["EXEMPLARTAN"])),
        case(
            "nothing but placebo", at("StudyElement Take 20 mg", studyInterventionIds=["PLACEBO"])
        ),
    ],
    "UG042": [
        case("only one arm", at(DESIGN, model="C82640", arms=lambda held: held[:1])),
        case("arms is 3", at(DESIGN, model="C82640")),
        case("arms is 1", at(DESIGN, arms=lambda held: held[:1])),
    ],
    "UG043": [case('"Take 10 mg"', at(f"{DESIGN}/studyCells/0", elementIds=["Take 10 mg"]))],
    "UG044": [case('the arm "Low dose"', at(f"{DESIGN}/studyCells/7", elementIds=["Take 10 mg"]))],
    "UG045": [case("lasts 112 days", at(f"{DOSE}/duration", quantity=amount(12, "MONTHS")))],
    "UG050": [
        case("18 Year is not less", at(f"{PEOPLE}/plannedAge", maxValue=amount(75, "MONTHS")))
    ],
    "UG051": [
        case("no person has", at(PEOPLE, plannedAge=span(18, 750, "YEARS"))),
        case("no person has", at(PEOPLE, plannedAge=span(-18, 75, "YEARS"))),
        case("called adults", at(PEOPLE, plannedAge=span(18, 75, "MONTHS"))),
        case("without a unit", at(PEOPLE, plannedAge=span(18, 75))),
    ],
    "UG052": [
        case("but 180 are", at(PEOPLE, plannedCompletionNumber=span(181, 200))),
        case(
            "enrol 120 in all",
            at(PEOPLE, plannedEnrollmentNumber=None),
            at(PEOPLE, cohorts=[cohort(n, plannedEnrollmentNumber=amount(60)) for n in "AB"]),
        ),
        case(
            "200 are to complete",
            at(PEOPLE, plannedCompletionNumber=None),
            at(PEOPLE, cohorts=[cohort(n, plannedCompletionNumber=amount(100)) for n in "AB"]),
        ),
    ],
    "UG053": [
        case("enrol is 0", at(PEOPLE, plannedEnrollmentNumber=amount(0))),
        case("complete is 1.2", at(PEOPLE, plannedCompletionNumber=amount(1.2))),
        case("140 Percentage", at("SubjectEnrollment ", quantity=amount(140, "%"))),
    ],
    "UG054": [
        case("14 Percentage", at(f"{DOSE}/duration", quantity=amount(14, "%"))),
        case("16 is not", at(f"{MAIN}/plannedDuration", quantity=amount(16))),
        case(
            "2 Milligram", at("StudyIntervention PLACEBO", minimumResponseDuration=amount(2, "mg"))
        ),
    ],
    "UG055": [
        case("the dose is 20 Gram", at(DOSE, dose=amount(20, "g"))),
        case("20 Day is not an amount", at(DOSE, dose=amount(20, "DAYS"))),
    ],
    "UG056": [
        case('"IN2", of the same category', at("EligibilityCriterion IN3", identifier="2")),
        case(
            "has the same text",
            at("StudyVersion /eligibilityCriterionItems/1", text="Smokes"),
            at("StudyVersion /eligibilityCriterionItems/3", text="Smokes"),
        ),
    ],
    "UG060": [
        case("codelist Epoch", at("StudyEpoch Follow-up", type=cdisc("C71177", "Kilometer"))),
        case("C12345", at("StudyDefinitionDocument ", type=cdisc("C12345", "Decode"))),
        case("Route", at(f"{DOSE}/route", standardCode=cdisc("C42998", "Tablet Dosage Form"))),
    ],
    "UG061": [
        case("is C174266", at("StudyArm Placebo", type=cdisc("C174268", "Investigational Arm")))
    ],
    "UG062": [
        case("GER", at("StudySite ", country=code("GER", "GER", "ISO 3166"))),
        case("FRA", at("StudySite ", country=code("FRA", "Germany", "ISO 3166"))),
    ],
}

SOUND = {
    "UG010": [
        case("", timed("T_WEEK_4", "P4W", "1 month")),
        case("", timed("T_WEEK_4", "P4W", "28 Days after dosing")),
        case("", timed("T_DAY_1", "P1D", "0 days")),
    ],
    "UG011": [
        case("", window("T_WEEK_4", "P2D", "P2D", "2..2 Days")),
        case("", window("T_WEEK_4", "P2D", "P4D", "26..32 days")),
        case("", window("T_WEEK_4", "P0D", "P1M", "0..1 m")),
    ],
    "UG012": [
        case("", window("T_WEEK_2", "P2D", "P11D", "-2..11 days")),
        case("", window("T_WEEK_12", "P3D", "P13D", "-3..13 days")),
    ],
    "UG013": [case("", timed("T_HOUR_4", "PT0M"))],
    "UG014": [
        case(
            "",
            at("Timing T_DAY_1", type="C201356", value="P2W", **{TO: "SCREENING"}),
            at("Timing T_SCREENING", type="C201358", **{TO: None}),
        )
    ],
    "UG016": [case("", at(f"{MAIN}/plannedDuration", quantity=amount(3, "MONTHS")))],
    "UG030": [
        case("", at("Instance SCREENING", activityIds=["Enrollment"])),
    ],
    "UG035": [
        case(
            "",
            at("Activity First-dose monitoring", timelineId=None),
            at(SUB, entryCondition="If the participant feels dizzy"),
        )
    ],
    "UG040": [
        case(
            "",
            at("StudyElement Take placebo", studyInterventionIds=[]),
            at("StudyArm Placebo", type="C174270"),
        )
    ],
    "UG041": [case("", at(f"{DESIGN}/studyCells/2", elementIds=["Take 10 mg"]))],
    "UG051": [case("", at(PEOPLE, plannedAge=span(18, 999, "YEARS")))],
    "UG055": [case("", at(DOSE, dose=amount(0.02, "g")))],
    "UG060": [
        case("", at("StudyEpoch Follow-up", type=code("C71177", "Rest", "SPONSOR"))),
        case("", at("StudyEpoch Screening", type=cdisc("C48262", "Trial Screening", "2022-12-16"))),
        case("", at("StudyEpoch Follow-up", type=cdisc("C299999", "Rest Epoch", "2031-03-28"))),
    ],
}
"""What looks like a mistake, and is none."""
