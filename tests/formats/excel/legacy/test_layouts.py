"""What becomes of each old form, on an invented study."""

import pytest

from support.older import (
    MARCH_2023,
    SEPTEMBER_2023,
    YEAR_2024,
    all_of,
    by_id,
    changed,
    extensions_of,
    read,
)


def values(reading, cls, *attributes):
    found = [tuple(node[each] for each in attributes) for node in all_of(reading.document, cls)]
    return [each[0] for each in found] if len(attributes) == 1 else found


def said(reading, severity):
    return {each.cell: each.message for each in reading.diagnostics if each.severity == severity}


def timings(reading):
    nodes = by_id(reading.document)
    return [
        (
            nodes[each["relativeFromScheduledInstanceId"]]["name"],
            each["value"],
            each["type"]["decode"].split()[0],
            nodes[each["relativeToScheduledInstanceId"]]["name"],
        )
        for each in all_of(reading.document, "Timing")
    ]


@pytest.fixture(scope="module")
def march():
    return read(MARCH_2023)


@pytest.fixture(scope="module")
def september():
    return read(SEPTEMBER_2023)


@pytest.fixture(scope="module")
def later():
    return read(YEAR_2024)


def test_each_layout_is_named_and_read_without_error(march, september, later):
    assert [(each.layout, said(each, "error")) for each in (march, september, later)] == [
        ("March 2023 workbook", {}),
        ("September 2023 workbook", {}),
        ("2024 workbook", {}),
    ]


def test_protocol_versions_keep_their_dates_and_superseded_titles(march):
    first, second = all_of(march.document, "StudyDefinitionDocumentVersion")
    assert [(v["version"], v["dateValues"][0]["dateValue"]) for v in (first, second)] == [
        ("1", "2022-04-03"),
        ("2", "2022-11-30"),
    ]
    assert extensions_of(first) == {"officialTitle": "First official title"}
    assert extensions_of(second) == {"protocolAmendment": "B"}
    assert set(values(march, "StudyTitle", "text")) == {"HERON", "Heron", "Second official title"}
    version = march.document["study"]["versions"][0]
    assert extensions_of(version) == {"studyTitle": "Working title"}
    assert version["dateValues"] == []
    assert "kept as an extension" in said(march, "warning")["study!B9"]


def test_the_acronym_stands_in_for_the_name(march):
    assert march.document["study"]["name"] == "HERON"
    assert "'HERON' stands in" in said(march, "warning")["study!B5"]


@pytest.mark.parametrize("sheets", [MARCH_2023, YEAR_2024])
def test_an_organization_is_made_once_with_its_address_in_the_layouts_order(sheets):
    reading = read(sheets)
    sponsor, registry = all_of(reading.document, "Organization")[:2]
    assert values(reading, "StudyIdentifier", "text", "scopeId") == [
        ("HER-1", sponsor["id"]),
        ("HER-1-UK", sponsor["id"]),
        ("R-77", registry["id"]),
    ]
    address = sponsor["legalAddress"]
    assert [address[key] for key in ("lines", "city", "district")] == [
        ["1, Fen Road"],
        "Ely",
        "Fenland",
    ]
    assert registry["type"]["code"] == "C93453"
    assert values(reading, "StudyRole", "name", "organizationIds")[0] == (
        "Sponsor",
        [sponsor["id"]],
    )


def test_two_organizations_of_one_name_are_both_kept():
    reading = read(changed(MARCH_2023, "studyIdentifiers", "Trial Register", "Marsh, Reed & Co"))
    assert values(reading, "Organization", "identifier") == ["111", "reg"]
    assert len(set(values(reading, "StudyIdentifier", "scopeId"))) == 2
    assert "other details" in said(reading, "warning")["studyIdentifiers!C4"]


def test_the_grid_and_visit_labels_define_what_has_no_sheet(march):
    assert values(march, "StudyArm", "name") == ["Active", "Control"]
    assert values(march, "StudyEpoch", "name") == ["Screening", "Treatment"]
    assert values(march, "StudyElement", "name") == ["Checks", "Tablets", "Waiting"]
    assert values(march, "Encounter", "name") == ["Screening", "Day 1", "Day 8", "Day 1"]
    assert len(set(values(march, "ScheduledActivityInstance", "encounterId")) - {None}) == 4


def test_cycles_are_measured_from_the_first_and_one_that_repeats_gets_a_decision(march):
    assert timings(march) == [
        ("T1", "P1D", "Before", "T2"),
        ("T2", "PT0M", "Fixed", "T2"),
        ("T3", "P7D", "After", "T2"),
        ("T4", "P21D", "After", "T2"),
        ("T4 cycle end", "P6W", "After", "T4"),
        ("T4 exit", "P0D", "After", "T4 cycle end"),
    ]
    nodes = by_id(march.document)
    (decision,) = all_of(march.document, "ScheduledDecisionInstance")
    (back,) = decision["conditionAssignments"]
    assert back["condition"] == "Cycle 2..N step 2 repeats until Relapse, or: withdrawal"
    assert nodes[back["conditionTargetId"]]["name"] == "T4"
    assert nodes[decision["defaultConditionId"]]["timelineExitId"]
    points = all_of(march.document, "ScheduledActivityInstance")
    assert [extensions_of(each).get("cycle") for each in points[:3]] == [None, "1", "1"]
    assert extensions_of(points[1])["cyclePeriod"] == "21 days"


def test_a_range_of_time_becomes_a_window(march):
    first = values(march, "Timing", "valueLabel", "windowLower", "windowUpper")[0]
    assert first == ("1..14 days", "P13D", "P0D")


def test_timings_count_columns_within_their_own_timeline(september):
    assert timings(september) == [
        ("T1", "P2W", "Before", "T3"),
        ("T2", "PT0M", "Before", "T3"),
        ("T3", "PT0M", "Fixed", "T3"),
        ("T4", "P30D", "After", "T1"),
        ("T5", "PT0M", "Fixed", "T5"),
        ("T6", "PT90M", "After", "T5"),
    ]
    assert values(september, "Timing", "valueLabel")[1] == "Before the dose"
    assert "zero stands in" in said(september, "warning")["visits!E6"]


def test_an_empty_epoch_cell_continues_the_epoch_and_a_dash_ends_it(september):
    screening, treatment = values(september, "StudyEpoch", "id")
    epochs = values(september, "ScheduledActivityInstance", "epochId")
    assert epochs == [screening, screening, treatment, treatment, None, None]


@pytest.mark.parametrize(
    ("typed", "cause"), [("P9: 1 day", "counts past"), ("soon", "not a timing")]
)
def test_a_faulty_timing_is_an_error_at_its_cell_and_is_kept(typed, cause):
    reading = read(changed(SEPTEMBER_2023, "visits", "P3: +30 Days", typed))
    assert cause in said(reading, "error")["visits!G6"]
    point = all_of(reading.document, "ScheduledActivityInstance")[3]
    assert extensions_of(point) == {"timing": typed}
    assert point["activityIds"]


def test_an_undefined_name_is_reported_at_its_cell_in_the_old_sheet():
    reading = read(changed(SEPTEMBER_2023, "visits", "V1; V2; V2", "V1; V22; V2"))
    assert "no encounter is named 'V22'" in said(reading, "error")["visits!E7"]


def test_objects_know_their_cells_in_the_old_sheet(september):
    timing = "/study/versions/0/studyDesigns/0/scheduleTimelines/0/timings/0"
    assert september.cells[timing]["value"] == "visits!D6"
    assert september.cells[timing]["windowLower"] == "visits!D8"
    assert september.cells["/study/versions/0/organizations/1"]["name"] == "studyIdentifiers!C4"


def test_conditional_activities_and_procedures_get_conditions(september):
    nodes = by_id(september.document)
    assert [
        (text, *(nodes[target][key] for key in ("instanceType", "name")))
        for text, (target,) in values(september, "Condition", "text", "appliesToIds")
    ] == [
        ("Only if the fever lasts", "Activity", "Scan"),
        ("NOT_GIVEN", "Activity", "Pulse"),
        ("Only with contrast", "Procedure", "Scan"),
    ]
    dosing = all_of(september.document, "Activity")[1]
    assert extensions_of(dosing) == {"activityIsConditionalReason": "It used to be"}


def test_indications_and_interventions_part(march):
    assert values(march, "Indication", "name", "description") == [("IND1", "Marsh fever")]
    assert values(march, "StudyIntervention", "name", "description") == [
        ("INT1", "Heronib tablets")
    ]
    reading = read(changed(MARCH_2023, "studyDesignII", "INT;", "DRUG;"))
    assert "not IND or INT" in said(reading, "error")["studyDesignII!A3"]


def test_several_populations_become_cohorts(march):
    (population,) = all_of(march.document, "StudyDesignPopulation")
    children, adults = population["cohorts"]
    ages = [children["plannedAge"][end] for end in ("minValue", "maxValue")]
    assert [(each["value"], each["unit"]["standardCode"]["decode"]) for each in ages] == [
        (6, "Month"),
        (17, "Year"),
    ]
    assert adults["plannedEnrollmentNumber"]["value"] == 80
    assert [each["code"] for each in adults["plannedSex"]] == ["C16576", "C20197"]
    assert list(extensions_of(adults).values()) == ["18 years", "no limit"]


def test_descriptions_were_the_wording(september):
    assert values(september, "Objective", "text") == ["To shorten the fever"]
    assert values(september, "Endpoint", "text") == ["Days of fever &lt;39 °C", "Days in bed"]
    assert values(september, "Estimand", "name") == ["EST"]
    assert values(september, "IntercurrentEvent", "name", "text") == [
        ("Rescue", "Takes another drug")
    ]


def test_sections_belong_to_the_last_version_and_their_references_are_current(september):
    first, second = values(september, "StudyDefinitionDocumentVersion", "contents")
    assert (first, [each["sectionTitle"] for each in second]) == ([], ["Aims", "Number", "Empty"])
    aims, number = values(september, "NarrativeContentItem", "text")
    assert 'klass="Objective" id="Objective_1" attribute="description"' in aims
    assert 'id="StudyIdentifier_3" attribute="text"' in number


def test_each_template_sheet_with_its_own_texts_becomes_a_document():
    sections = "sectionNumber; sectionTitle; text \n 1; Aims; In {} words"
    reading = read(
        YEAR_2024
        | {"ours": sections.format("our"), "theirs": sections.format("their")}
        | {"configuration": "Template; Sponsor = ours \n Template; M11 = theirs"}
    )
    nodes = by_id(reading.document)
    texts = {
        template: nodes[version["contents"][0]["contentItemId"]]["text"]
        for template, (version,) in values(
            reading, "StudyDefinitionDocument", "templateName", "versions"
        )
    }
    assert "In our words" in texts["SPONSOR"]
    assert "In their words" in texts["M11"]


def test_the_protocol_version_is_kept_without_any_content(later):
    assert values(later, "StudyDefinitionDocumentVersion", "version") == ["2"]


def test_an_amendment_is_scoped_by_its_enrollment(later):
    (amendment,) = all_of(later.document, "StudyAmendment")
    places = [each["code"]["standardCode"]["decode"] for each in amendment["geographicScopes"]]
    assert (amendment["name"], places) == ("Amendment 1", ["France", "Europe"])
    assert extensions_of(amendment) == {"substantialImpact": "Y"}


def test_masking_rows_become_roles(later):
    assert [
        (role["code"]["code"], role["masking"]["text"], len(role["organizationIds"]))
        for role in all_of(later.document, "StudyRole")
    ] == [("C70793", "Sees no codes", 1), ("C25936", "Sees no codes, nor labels", 0)]


def test_sites_belong_to_the_organization_above_and_lie_in_its_country(later):
    sites = all_of(later.document, "Organization")[-1]["managedSites"]
    assert [(s["name"], s["country"]["code"]) for s in sites] == [
        ("North", "FRA"),
        ("South", "FRA"),
    ]


def test_an_interventions_class_and_designation_go_to_a_product(later):
    (product,) = all_of(later.document, "AdministrableProduct")
    assert product["pharmacologicClass"]["decode"] == "Kinase inhibitor"
    assert product["productDesignation"]["code"] == "C202579"
    assert values(later, "Administration", "administrableProductId") == [product["id"]] * 2


def test_dictionaries_lead_to_the_same_values(later):
    nodes, found = by_id(later.document), {}
    for tag, reference in values(later, "ParameterMap", "tag", "reference"):
        _, _, _, target, _, attribute, _ = reference.split('"')
        found[tag] = nodes[target][attribute]
    wording = 'At least <usdm:tag name="youngest"/> [sic]'
    assert found == {"youngest": 18, "size": 100, "unit": "Year", "wording": wording}


def test_an_observational_design_keeps_its_blinding_as_an_extension():
    reading = read(changed(YEAR_2024, "study", "Interventional", "Observational"))
    (design,) = all_of(reading.document, "ObservationalStudyDesign")
    assert extensions_of(design) == {"studyDesignBlindingScheme": "DOUBLE BLIND"}


def test_a_file_between_two_layouts_is_read_sheet_by_sheet(september):
    reading = read(SEPTEMBER_2023 | {key: YEAR_2024[key] for key in ("study", "studyAmendments")})
    assert said(reading, "error") == {}
    assert timings(reading) == timings(september)
    assert values(reading, "StudyAmendment", "summary") == ["Wider ages"]


def test_old_sites_beside_a_sheet_of_organizations():
    reading = read(
        YEAR_2024
        | {"studyOrganizations": "name; type \n Marsh; Drug Company"}
        | {"studyIdentifiers": "studyIdentifier; organization \n HER-1; Marsh"}
    )
    assert (reading.layout, said(reading, "error")) == ("2024 workbook", {})
    assert values(reading, "Organization", "name") == ["Marsh", "Fen Clinics"]
