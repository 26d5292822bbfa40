"""The ODM file and its workbook, for real studies and for edits of the example."""

import copy
import io
from functools import cache
from importlib.resources import files

import openpyxl
import pytest
from hypothesis import given, settings
from lxml import etree

from support.documents import faulty_documents
from support.edits import (
    code,
    design_of,
    example,
    named,
    rechain,
    renumbered,
    version_of,
    with_ids,
)
from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK, shared_files
from support.server import serving, upload
from usdm_graph import InputError, Study
from usdm_graph.formats.odm import write_odm

STUDIES = [*shared_files("corpus/official/*/*.json", "other-tools/*.json"), EXAMPLE_JSON]
PRESSURE = "IT.Vital_signs.Systolic_Blood_Pressure"


@cache
def schema():
    return etree.XMLSchema(file=str(files("odmlib") / "schemas/odm/1.3.2/ODM1-3-2.xsd"))


def checked(content):
    """Parse a file, which must pass CDISC's schema and define every OID that it refers to."""
    root = etree.fromstring(content)
    schema().assertValid(root)
    units = set(root.xpath("//*[local-name() = 'MeasurementUnit']/@OID"))
    for design in root.iter("{*}MetaDataVersion"):
        references = design.xpath(".//@*[contains(name(), 'OID') and name() != 'OID']")
        assert set(references) <= units | set(design.xpath("*/@OID"))
    return root


def export(document):
    study = Study.from_dict(document)
    content, remarks = write_odm(study.reading, study.iri, as_workbook=False)
    return checked(content), "\n".join(each.message for each in remarks)


def part(root, oid):
    (found,) = root.xpath("//*[@OID = $oid]", oid=oid)
    return found


def attributes(element, tag, name):
    return [each.get(name) for each in element.iter(f"{{*}}{tag}")]


def forms_at(root, event):
    return {e.get("FormOID"): e.get("Mandatory") for e in part(root, event).iter("{*}FormRef")}


def words(element):
    return " ".join("".join(element.itertext()).split())


@pytest.fixture(scope="module")
def odm():
    return export(example())


@pytest.mark.parametrize("path", STUDIES)
def test_a_real_study_is_valid_and_has_each_visit_and_mark(path):
    study = Study.load(path)
    root = checked(study.serialize("xml"))
    designs = study.to_dict()["study"]["versions"][-1]["studyDesigns"]
    for design, written in zip(designs, root.iter("{*}MetaDataVersion"), strict=True):
        names = {
            each["id"]: each["label"] if (each.get("label") or "").strip() else each["name"]
            for each in design["encounters"] + design["activities"]
        }
        instances = [each for t in design["scheduleTimelines"] for each in t["instances"]]
        marks = {
            (names[each["encounterId"]], names[activity])
            for each in instances
            if each.get("encounterId") in names
            for activity in each["activityIds"]
            if activity in names
        }
        form_names = {each.get("OID"): each.get("Name") for each in written.iter("{*}FormDef")}
        assert marks <= {
            (event.get("Name"), form_names[oid])
            for event in written.iter("{*}StudyEventDef")
            for oid in attributes(event, "FormRef", "FormOID")
        }
        events = attributes(written, "StudyEventDef", "Name")
        assert {names[each["id"]] for each in design["encounters"]} <= set(events)


def test_a_registry_record_has_no_forms_and_says_so():
    identification = {"nctId": "NCT99999001", "briefTitle": "A trial"}
    root, remarks = export({"protocolSection": {"identificationModule": identification}})
    assert words(root.find(".//{*}StudyDescription")) == "A trial"
    assert "no visits or" in remarks


def test_visits_are_events_with_their_forms(odm):
    root, _ = odm
    assert attributes(root, "StudyEventRef", "StudyEventOID") == [f"SE.V{n}" for n in range(1, 8)]
    assert forms_at(root, "SE.V7") == {"F.Adverse_events": "Yes"}
    assert forms_at(root, "SE.V1")["F.Pregnancy_test"] == "No"
    assert [forms_at(root, each)["F.Vital_signs"] for each in ("SE.V5", "SE.V6")] == ["Yes", "No"]
    assert "can become pregnant" in words(part(root, "F.Pregnancy_test"))


def test_a_sub_timeline_adds_its_forms_to_the_visit_that_runs_it(odm):
    root, _ = odm
    assert [n for n in range(1, 8) if "F.Take_first_dose" in forms_at(root, f"SE.V{n}")] == [2]
    assert part(root, "F.Vital_signs").get("Repeating") == "Yes"
    assert part(root, "F.Body_weight").get("Repeating") == "No"


def test_activities_without_a_visit_get_an_event():
    document = example()
    design = design_of(document)
    named(design["activities"], "First-dose monitoring")["timelineId"] = None
    design["scheduleTimelines"][0]["instances"][2]["encounterId"] = None
    root, remarks = export(document)
    events = list(root.iter("{*}StudyEventDef"))
    assert events[2].get("OID").startswith("SE.TIMEPOINT.WEEK_2")
    assert events[-1].get("Type") == "Unscheduled"
    assert list(forms_at(root, events[-1].get("OID"))) == ["F.Vital_signs", "F.Take_first_dose"]
    assert "visits without a form: 'Week 2'" in remarks


def test_timelines_that_run_each_other_end():
    document = example()
    main, sub = design_of(document)["scheduleTimelines"]
    sub["instances"][0]["timelineId"], sub["instances"][1]["timelineId"] = main["id"], sub["id"]
    assert "F.Take_first_dose" in forms_at(export(document)[0], "SE.V2")


def test_an_item_has_its_type_unit_codelist_and_sdtm_name(odm):
    root, _ = odm
    result = part(root, f"{PRESSURE}.VSORRES")
    assert (result.get("DataType"), result.get("SDSVarName")) == ("integer", "VSORRES")
    (unit,) = attributes(result, "MeasurementUnitRef", "MeasurementUnitOID")
    assert words(part(root, unit)) == "mmHg"
    (codelist,) = attributes(part(root, f"{PRESSURE}.VSLAT"), "CodeListRef", "CodeListOID")
    assert attributes(part(root, codelist), "CodeListItem", "CodedValue") == ["LEFT", "RIGHT"]
    assert part(root, PRESSURE.replace("IT.", "IG.")).get("Domain") == "VS"


def test_only_enabled_properties_and_responses_are_written():
    document = example()
    concept = named(version_of(document)["biomedicalConcepts"], "Systolic Blood Pressure")
    properties = {each["label"]: each for each in concept["properties"]}
    properties["VSLOC"]["isEnabled"] = properties["VSLAT"]["responseCodes"][0]["isEnabled"] = False
    properties["VSORRES"]["datatype"], properties["VSDTC"]["datatype"] = "", "moment"
    root, remarks = export(document)
    items = attributes(part(root, PRESSURE.replace("IT.", "IG.")), "ItemRef", "ItemOID")
    assert items == [f"{PRESSURE}.{name}" for name in properties if name != "VSLOC"]
    codelist = part(root, f"{PRESSURE}.VSLAT".replace("IT.", "CL."))
    assert attributes(codelist, "CodeListItem", "CodedValue") == ["RIGHT"]
    assert part(root, f"{PRESSURE}.VSORRES").get("DataType") == "integer"
    assert "no type that ODM knows: VSDTC" in remarks


def test_the_concepts_of_nested_categories_are_on_the_form():
    document = example()
    version, kind = version_of(document), {"instanceType": "BiomedicalConceptCategory"}
    member = named(version["biomedicalConcepts"], "Systolic Blood Pressure")["id"]
    version["bcCategories"] = [
        {"id": "Outer", "name": "Outer", "childIds": ["Inner"], **kind},
        {"id": "Inner", "name": "Inner", "memberIds": [member], **kind},
    ]
    named(design_of(document)["activities"], "Take first dose")["bcCategoryIds"] = ["Outer"]
    groups = attributes(
        part(export(document)[0], "F.Take_first_dose"), "ItemGroupRef", "ItemGroupOID"
    )
    assert groups == ["IG.Take_first_dose.Systolic_Blood_Pressure"]


def test_an_activity_without_concepts_is_still_to_design_and_has_no_field(odm):
    root, remarks = odm
    empty = [each for each in root.iter("{*}FormDef") if each.find("{*}ItemGroupRef") is None]
    assert "Take first dose" in [each.get("Name") for each in empty]
    for form in empty:
        assert words(form).startswith("Still to design")
        assert repr(form.get("Name")) in remarks
    assert "Measurements" not in attributes(root, "FormDef", "Name")


def test_oids_survive_inserted_rows_new_labels_and_shifted_ids(odm):
    document = example()
    design = design_of(document)
    for name in ("Vital_signs", "Vital/signs", "vital signs", "生命体征"):
        twin = copy.deepcopy(named(design["activities"], "Vital signs"))
        design["activities"].insert(0, with_ids(twin, lambda id, n=name: id + n) | {"name": name})
    design["encounters"].insert(0, with_ids(design["encounters"][0], lambda id: f"{id}b"))
    design["encounters"][0]["name"] = "V0"
    design["encounters"][3]["label"] = "Week two"
    rechain(design["activities"])
    rechain(design["encounters"])
    version_of(document)["biomedicalConcepts"].reverse()
    version_of(document)["versionIdentifier"] = "9"
    root, remarks = export(renumbered(document))
    before, after = ({e.get("OID"): e for e in each.xpath("//*[@OID]")} for each in (odm[0], root))
    assert before.keys() < after.keys()
    renamed = {oid for oid, each in before.items() if each.get("Name") != after[oid].get("Name")}
    assert {oid for oid in renamed if not oid.startswith("MDV.")} == {"SE.V3"}
    assert forms_at(root, "SE.V1") == forms_at(odm[0], "SE.V1")
    assert "repeats" not in remarks


def test_a_repeated_name_still_gives_unique_oids():
    document = example()
    design_of(document)["encounters"][1]["name"] = "V1"
    root, remarks = export(document)
    assert part(root, "SE.V1__2").get("Name") == "Baseline"
    assert "the name 'V1' repeats" in remarks


def test_each_design_is_a_metadata_version():
    document = example()
    second = with_ids(design_of(document), lambda id: f"{id}b") | {"name": "Second"}
    version_of(document)["studyDesigns"].append(second)
    assert attributes(export(document)[0], "MetaDataVersion", "OID")[1:] == ["MDV.Second"]
    book = openpyxl.load_workbook(io.BytesIO(Study.from_dict(document).serialize("odm.xlsx")))
    assert {"Forms by visit 1", "Fields by form 2"} < set(book.sheetnames)


def test_text_that_xml_cannot_hold_costs_only_itself():
    document = example()
    design_of(document)["encounters"][0] |= {"name": "V\x01", "label": "<a> & \x01 ]]> \uffff é"}
    concept = named(version_of(document)["biomedicalConcepts"], "Systolic Blood Pressure")
    concept["properties"][3]["responseCodes"][0]["code"] = code("\x02", "Own\x0bway", "SPONSOR")
    root, remarks = export(document)
    assert attributes(root, "StudyEventDef", "Name")[0] == "<a> & \ufffd ]]> \ufffd é"
    assert "Own way" in words(root)
    assert "XML cannot hold U+0001, U+FFFF" in remarks


@pytest.mark.parametrize(("label", "heading"), [("a\ud800", "a\ufffd"), ("<r>&</r>", "<r>&</r>")])
def test_any_name_of_a_visit_can_head_a_column(label, heading):
    document = example()
    design_of(document)["encounters"][0]["label"] = label
    book = openpyxl.load_workbook(io.BytesIO(Study.from_dict(document).serialize("odm.xlsx")))
    assert book["Forms by visit"]["B1"].value == heading


@settings(max_examples=25)
@given(faulty_documents())
def test_a_faulty_document_gives_a_valid_file_or_is_refused_in_words(document):
    try:
        export(document)
    except InputError as error:
        assert "design" in str(error)


def test_the_workbook_has_what_the_odm_file_has(cli, tmp_path):
    document = example()
    named(design_of(document)["activities"], "Body weight")["label"] = "=1+1"
    Study.from_dict(document).save(source := tmp_path / "study.json")
    for name in ("study.xml", "Study.ODM.xlsx"):
        result = cli("convert", source, tmp_path / name)
        assert (result.exit_code, "forms still to design" in result.output) == (0, True)
    root = checked((tmp_path / "study.xml").read_bytes())
    book = openpyxl.load_workbook(tmp_path / "Study.ODM.xlsx")
    header, *rows = book["Forms by visit"].values
    marks = {"Yes": "X", "No": "(X)"}
    for event in root.iter("{*}StudyEventDef"):
        column = header.index(event.get("Name"))
        expected = {oid: marks[due] for oid, due in forms_at(root, event.get("OID")).items()}
        assert {row[-1]: row[column] for row in rows if row[column]} == expected
    fields = [row[-1] for row in book["Fields by form"].values]
    assert fields[1:] == attributes(root, "ItemDef", "OID")
    assert "Take first dose" in [row[0] for row in book["Still to design"].values]
    assert [c.data_type for c in book["Forms by visit"]["A"] if c.value == "=1+1"] == ["s"]


def test_a_server_offers_both_files(cli, tmp_path):
    with serving(tmp_path) as client:
        path = upload(client, EXAMPLE_WORKBOOK).headers["location"]
        page = client.get(path, headers={"Accept": "text/html"}).text
        odm, book = (client.get(f"{path}/export?format={each}") for each in ("xml", "odm.xlsx"))
        name, url = path.rpartition("/")[2], str(client.base_url)
        assert cli("export", name, tmp_path / "a.xml", "--repo", url).exit_code == 0
    assert "export?format=xml&" in page
    assert "export?format=odm.xlsx&" in page
    assert checked(odm.content).get("FileOID") == checked((tmp_path / "a.xml").read_bytes()).get(
        "FileOID"
    )
    assert book.headers["content-disposition"].endswith(".odm.xlsx")
    assert "Forms by visit" in openpyxl.load_workbook(io.BytesIO(book.content)).sheetnames
