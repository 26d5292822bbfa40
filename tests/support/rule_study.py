"""A small study that breaks no rule, and has something for each rule to look at."""

from itertools import count, pairwise

from usdm_graph.document.nodes import new_document, new_node
from usdm_graph.document.schema import load_model
from usdm_graph.terminology.catalog import Terminology

RELEASE = "2025-09-26"
CDISC = "http://www.cdisc.org"

_TERMINOLOGY = Terminology()
_NUMBERS = count(1)


def code(value, decode=None, system="Local", version="1"):
    values = {"codeSystem": system, "codeSystemVersion": version, "decode": decode or value}
    return new_node("Code", f"Code_{next(_NUMBERS)}", code=value, **values)


def term(codelist, text=None):
    """A CDISC Code, by C-code or name; else the codelist's first."""
    edition = _TERMINOLOGY.codelist(codelist, RELEASE)
    (found,) = edition.matches(text) if text else list(edition.terms.values())[:1]
    return code(found.code, found.preferred_term, CDISC, RELEASE)


def make(kind, id=None, **given):
    """An object whose required texts, flags and terms are filled in. A term may be its C-code."""
    id = id or f"{kind}_{next(_NUMBERS)}"
    values = {}
    for name, attribute in load_model().classes[kind].attributes.items():
        if name in given:
            values[name] = coded(attribute, given[name])
        elif attribute.required and attribute.codelist:
            values[name] = coded(attribute, "")
        elif attribute.required and attribute.datatype:
            values[name] = {"string": id, "boolean": False, "date": "2026-01-15"}[
                attribute.datatype
            ]
    return new_node(kind, id, **(given | values))


def coded(attribute, value):
    """`value`, in which each text stands for a term if the attribute has a codelist."""
    if isinstance(value, list):
        return [coded(attribute, each) for each in value]
    if not (attribute.codelist and isinstance(value, str)):
        return value
    found = term(attribute.codelist, value)
    return alias(found) if attribute.ranges == ("AliasCode",) else found


def alias(standard, id=None, aliases=()):
    return make("AliasCode", id, standardCode=standard, standardCodeAliases=list(aliases))


def amount(value, unit=None, id=None):
    return make("Quantity", id, value=value, unit=unit)


def span(low, high, unit=None, id=None):
    ends = {"minValue": amount(low, unit, id and f"{id}_low"), "maxValue": amount(high, unit)}
    return make("Range", id, **ends)


def chained(*nodes):
    for earlier, later in pairwise(nodes):
        earlier["nextId"], later["previousId"] = later["id"], earlier["id"]
    return list(nodes)


def scope(place=None, id=None):
    where = {"type": "Country", "code": alias(code(place))} if place else {"type": "Global"}
    return make("GeographicScope", id, **where)


def dated(id, type, *scopes):
    return make("GovernanceDate", id, type=type, geographicScopes=list(scopes))


def timing(id, start, end=None, **values):
    ends = {"relativeFromScheduledInstanceId": start, "relativeToScheduledInstanceId": end}
    kind = "After" if end else "Fixed Reference"
    return make("Timing", id, type=kind, value="P7D", relativeToFrom="C201355", **ends, **values)


def timeline(id, instances, timings=(), **values):
    first = instances[0]["id"]
    instances[-1]["timelineExitId"] = f"{id}_exit"
    for earlier, later in pairwise(instances):
        earlier["defaultConditionId"] = later["id"]
    parts = {"instances": instances, "timings": [timing(f"{id}_anchor", first), *timings]}
    exits = [make("ScheduleTimelineExit", f"{id}_exit")]
    return make("ScheduleTimeline", id, entryId=first, exits=exits, **parts, **values)


def main_timeline(id, instances, timings=()):
    length = make("Duration", f"{id}_length", quantity=amount(2, "WEEKS"))
    return timeline(id, instances, timings, mainTimeline=True, plannedDuration=length)


def visit(id, epoch=None, encounter=None, **values):
    return make("ScheduledActivityInstance", id, epochId=epoch, encounterId=encounter, **values)


def cell(id, arm, epoch, element):
    return make("StudyCell", id, armId=arm, epochId=epoch, elementIds=[element])


def objective(id, level, endpoint_level):
    endpoint = make("Endpoint", f"{id}_endpoint", level=endpoint_level)
    return make("Objective", id, level=level, endpoints=[endpoint])


def trial():
    branch = make("ConditionAssignment", "branch", conditionTargetId="dosing")
    instances = [
        visit("screening", "run_in", "visit_1", activityIds=["vitals"]),
        visit("dosing", "treatment", "visit_2", timelineId="profile"),
        make("ScheduledDecisionInstance", "decision", conditionAssignments=[branch]),
        visit("closing", "treatment", "visit_3"),
    ]
    window = {"windowLabel": "-1..1", "windowLower": "P1D", "windowUpper": "P1D"}
    procedure = make("Procedure", "injection", code=code("SC"), studyInterventionId="drug")
    return make(
        "InterventionalStudyDesign",
        "trial",
        studyType="C98388",
        studyPhase="C15601",
        model="C82639",
        blindingSchema="C15228",
        subTypes=["SAFETY", "EFFICACY"],
        intentTypes=["TREATMENT", "CURE"],
        characteristics=["C217005", "C217007", "C46079"],
        therapeuticAreas=[code("SKIN"), code("LUNG")],
        studyInterventionIds=["drug", "placebo"],
        documentVersionIds=["protocol_1"],
        arms=[make("StudyArm", "arm", populationIds=["adults", "young"])],
        epochs=chained(make("StudyEpoch", "run_in"), make("StudyEpoch", "treatment")),
        elements=[
            make("StudyElement", "waiting"),
            make("StudyElement", "dosed", studyInterventionIds=["drug"]),
        ],
        studyCells=[
            cell("cell_1", "arm", "run_in", "waiting"),
            cell("cell_2", "arm", "treatment", "dosed"),
        ],
        encounters=chained(
            make("Encounter", "visit_1", contactModes=["C175574"], environmentalSettings=[""]),
            make("Encounter", "visit_2", scheduledAtId="later"),
            make("Encounter", "visit_3"),
        ),
        activities=chained(
            make("Activity", "group", childIds=["vitals", "inject"]),
            make("Activity", "vitals", biomedicalConceptIds=["pulse"], bcCategoryIds=["body"]),
            make("Activity", "inject", definedProcedures=[procedure]),
            make("Activity", "monitor", timelineId="profile"),
        ),
        scheduleTimelines=[
            main_timeline("main", instances, [timing("later", "dosing", "screening", **window)]),
            timeline("profile", [visit("sample")]),
        ],
        objectives=[objective("aim", "C85826", "C94496"), objective("extra", "C85827", "C139173")],
        indications=[make("Indication", "asthma", codes=[code("J45"), code("J46")])],
        biospecimenRetentions=[
            make("BiospecimenRetention", "blood", isRetained=True, includesDNA=False)
        ],
        eligibilityCriteria=chained(
            make("EligibilityCriterion", "is_adult", criterionItemId="adult_text"),
            make("EligibilityCriterion", "is_young", criterionItemId="young_text"),
        ),
        population=make(
            "StudyDesignPopulation",
            "adults",
            criterionIds=["is_adult"],
            plannedSex=["C16576", "C20197"],
            plannedAge=span(18, 65, "YEARS", "ages"),
            plannedEnrollmentNumber=amount(100, id="enrolled"),
            plannedCompletionNumber=span(70, 90, id="completing"),
            cohorts=[
                make("StudyCohort", "young", criterionIds=["is_young"], indicationIds=["asthma"])
            ],
        ),
    )


def survey():
    """A second design, whose objects the first must not refer to."""
    people = {"plannedSex": ["C16576"], "plannedAge": span(1, 9, "YEARS")}
    return make(
        "ObservationalStudyDesign",
        "survey",
        studyType="C16084",
        studyPhase="C48660",
        subTypes=[""],
        samplingMethod="",
        arms=[make("StudyArm", "far_arm")],
        epochs=[make("StudyEpoch", "far_epoch")],
        elements=[make("StudyElement", "far_element")],
        studyCells=[cell("far_cell", "far_arm", "far_epoch", "far_element")],
        encounters=[make("Encounter", "far_visit")],
        activities=[make("Activity", "far_activity", bcSurrogateIds=["diary"])],
        scheduleTimelines=[main_timeline("far", [visit("far_instance", "far_epoch", "far_visit")])],
        objectives=[objective("far_aim", "C85826", "C94496")],
        indications=[make("Indication", "far_indication")],
        eligibilityCriteria=[
            make("EligibilityCriterion", "far_rule", criterionItemId="adult_text")
        ],
        population=make("StudyDesignPopulation", "far_people", criterionIds=["far_rule"], **people),
    )


def products():
    strengths = [
        make("Strength", "exact", numerator=amount(5, "mg"), denominator=amount(1, "mL")),
        make("Strength", "ranged", numerator=span(4, 6, "mg", "milligrams")),
    ]
    base = make("Substance", "base", strengths=[make("Strength", numerator=amount(4, "mg"))])
    salt = make("Substance", "salt", strengths=strengths, referenceSubstance=base)
    tablet = {
        "sourcing": "",
        "properties": [make("AdministrableProductProperty")],
        "ingredients": [make("Ingredient", role=code("ACTIVE"), substance=salt)],
    }
    dose = {"dose": amount(5, "mg"), "route": "ORAL", "frequency": "QD"}
    length = make("Duration", "course", text="a week", quantity=amount(1, "WEEKS"))
    daily = make(
        "Administration", "daily", administrableProductId="tablet", duration=length, **dose
    )
    serial = make("MedicalDeviceIdentifier", scopeId="firm")
    pen = {"embeddedProductId": "liquid", "sourcing": "", "identifiers": [serial]}
    return {
        "studyInterventions": [
            make("StudyIntervention", "drug", codes=[code("X1")], administrations=[daily]),
            make("StudyIntervention", "placebo"),
            make("StudyIntervention", "unused"),
        ],
        "administrableProducts": [
            make("AdministrableProduct", "tablet", **tablet),
            make("AdministrableProduct", "liquid"),
        ],
        "medicalDevices": [make("MedicalDevice", "pen", **pen)],
        "productOrganizationRoles": [
            make("ProductOrganizationRole", "maker", appliesToIds=["pen"], organizationId="firm")
        ],
    }


def parties():
    def role(id, code, applies_to, **values):
        masking = make("Masking", f"{id}_mask", isMasked=True)
        return make(
            "StudyRole", id, code=code, appliesToIds=[applies_to], masking=masking, **values
        )

    person = make("AssignedPerson", personName=make("PersonName", "surname", familyName="Example"))
    seat = {
        "legalAddress": make("Address", "address", city="Leeds"),
        "managedSites": [make("StudySite", "site", country=code("GBR"))],
    }
    return {
        "organizations": [make("Organization", "firm", **seat), make("Organization", "registry")],
        "studyIdentifiers": [
            make("StudyIdentifier", "own_number", scopeId="firm"),
            make("StudyIdentifier", "public_number", scopeId="registry"),
        ],
        "referenceIdentifiers": [make("ReferenceIdentifier", "plan_number", scopeId="firm")],
        "roles": [
            role("sponsor", "C70793", "version", organizationIds=["firm"]),
            role("investigator", "C25936", "trial", assignedPersons=[person]),
        ],
    }


def concepts():
    flags = {"isRequired": True, "isEnabled": True}
    result = make("BiomedicalConceptProperty", "result", code=alias(code("RESULT")), **flags)
    pulse = {"label": "Pulse", "synonyms": ["Heart rate"], "properties": [result]}
    pulse_code = alias(code("PULSE"), "pulse_code", [code("8867-4", system="LOINC")])
    return {
        "biomedicalConcepts": [
            make("BiomedicalConcept", "pulse", code=pulse_code, **pulse),
            make("BiomedicalConcept", "weight", code=alias(code("WEIGHT"))),
        ],
        "bcCategories": [make("BiomedicalConceptCategory", "body", memberIds=["weight"])],
        "bcSurrogates": [make("BiomedicalConceptSurrogate", "diary")],
        "conditions": [make("Condition", "fasting", contextIds=["dosing"], appliesToIds=["pulse"])],
    }


def texts():
    age = '<usdm:ref klass="Quantity" id="ages_low" attribute="value"/>'
    maps = [
        make("ParameterMap", "age_map", tag="age", reference=age),
        make("ParameterMap", tag="fixed", reference="12 weeks"),
    ]
    tagged = {"text": '<p>Aged <usdm:tag name="age"/> or more</p>', "dictionaryId": "limits"}
    return {
        "dictionaries": [make("SyntaxTemplateDictionary", "limits", parameterMaps=maps)],
        "eligibilityCriterionItems": [
            make("EligibilityCriterionItem", "adult_text", **tagged),
            make("EligibilityCriterionItem", "young_text"),
        ],
        "narrativeContentItems": [make("NarrativeContentItem", "prose", text=f"<p>From {age}</p>")],
        "abbreviations": [make("Abbreviation", "BP"), make("Abbreviation", "HR")],
    }


def amendment():
    def section(id, number):
        return make("DocumentContentReference", id, sectionNumber=number, appliesToId="protocol")

    other = make("StudyAmendmentReason", "other_reason", code="C17649", otherReason="Typing")
    share = amount(40, "%", "share")
    return make(
        "StudyAmendment",
        "amendment",
        primaryReason=make("StudyAmendmentReason", "reason", code="C207605"),
        secondaryReasons=[other],
        changes=[make("StudyChange", changedSections=[section("s1", "1"), section("s2", "2")])],
        impacts=[make("StudyAmendmentImpact")],
        geographicScopes=[scope(id="everywhere")],
        enrollments=[make("SubjectEnrollment", "so_far", quantity=share, forStudySiteId="site")],
    )


def protocol():
    def section(id, number, **values):
        shown = {"displaySectionNumber": True, "displaySectionTitle": True}
        heading = {"sectionNumber": number, "sectionTitle": id, **shown}
        return make("NarrativeContent", id, **heading, **values)

    contents = chained(
        section("chapter", "1", childIds=["section"]),
        section("section", "1.1", contentItemId="prose"),
    )
    dates = [
        dated("signed", "C71476", scope("GBR")),
        dated("signed_too", "C71476", scope("FRA")),
    ]
    far = [section("far_section", "1", contentItemId="prose")]
    versions = [
        make("StudyDefinitionDocumentVersion", "protocol_1", contents=contents, dateValues=dates),
        make("StudyDefinitionDocumentVersion", "protocol_2", contents=far),
    ]
    return make("StudyDefinitionDocument", "protocol", language=code("en"), versions=versions)


def conforming_document():
    version = make(
        "StudyVersion",
        "version",
        titles=[
            make("StudyTitle", "title", type="C207616"),
            make("StudyTitle", "brief_title", type="C207615"),
        ],
        dateValues=[
            dated("approved", "C71476", scope("GBR")),
            dated("approved_too", "C71476", scope("FRA")),
        ],
        businessTherapeuticAreas=[code("PHARMA")],
        documentVersionIds=["protocol_2"],
        amendments=[amendment()],
        studyDesigns=[trial(), survey()],
        **(products() | parties() | concepts() | texts()),
    )
    study = new_node("Study", None, name="RULES", versions=[version], documentedBy=[protocol()])
    return new_document(study)
