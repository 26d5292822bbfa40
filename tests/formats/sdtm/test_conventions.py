"""SDTMIG's conventions for epochs, branches, visits, parameters and versions of the criteria."""

import copy
import csv
import io
import json
import pickle
import zipfile

import pandas
import pyreadstat
import pytest

from support.edits import code, design_of, example, rechain, version_of, with_ids
from support.server import serving, upload
from usdm_graph import Config, Repository, Study
from usdm_graph.formats.sdtm.parameters import PARAMETERS


def export(document, **options):
    return Study.from_dict(document).sdtm("json", **options)


def rows(result, dataset, *names, **where):
    found = (row for row in result.datasets[dataset] if where.items() <= row.items())
    return [tuple(row[n] for n in names) if names[1:] else row[names[0]] for row in found]


def said(result):
    return "\n".join(each.message for each in result.diagnostics)


def to_supply(result):
    line = next(each for each in said(result).splitlines() if each.startswith("TS has a null"))
    return set(line.rpartition(": ")[2].split(", "))


TREATMENT = code("C101526", "Treatment Epoch")
OWN = code("X", "X", "SPONSOR")


@pytest.mark.parametrize(
    ("edits", "expected", "remark"),
    [
        ({}, ["SCREENING", "TREATMENT", "FOLLOW-UP"], None),
        ({2: ("Period 2", TREATMENT)}, ["SCREENING", "TREATMENT 1", "TREATMENT 2"], None),
        ({2: ("Follow Up Period", OWN)}, ["SCREENING", "TREATMENT", "FOLLOW-UP"], "guessed"),
        ({2: ("Taper", OWN)}, ["SCREENING", "TREATMENT", "TAPER"], "its own name"),
        ({0: ("Screening", TREATMENT)}, ["TREATMENT 1", "TREATMENT 2", "FOLLOW-UP"], "suggests"),
    ],
)
def test_an_epoch_is_a_term_with_a_number_where_it_repeats(edits, expected, remark):
    document = example()
    for index, (label, kind) in edits.items():
        design_of(document)["epochs"][index] |= {"label": label, "type": kind}
    result = export(document)
    assert rows(result, "TA", "EPOCH") == expected * 3
    assert remark in said(result) if remark else "EPOCH" not in said(result)


def test_randomized_arms_branch_after_the_element_that_they_share():
    result = export(example())
    for arm, order, branch in rows(result, "TA", "ARM", "TAETORD", "TABRANCH"):
        assert branch == (f"Randomized to {arm}" if order == 1 else "")
    assert "TABRANCH assumes" in said(result)


def test_a_later_branch_is_left_to_supply():
    document = example()
    design = design_of(document)
    first, second, _ = (
        [cell for cell in design["studyCells"] if cell["armId"] == arm["id"]]
        for arm in design["arms"]
    )
    second[1]["elementIds"], second[2]["elementIds"] = (
        first[1]["elementIds"],
        second[1]["elementIds"],
    )
    result = export(document)
    a, b, c = rows(result, "TA", "ARM", TAETORD=1)
    both = f"Randomized to {' or '.join(sorted([a, b]))}"
    assert rows(result, "TA", "TABRANCH", TAETORD=1) == [both, both, f"Randomized to {c}"]
    assert f"{a!r} at TAETORD 2; {b!r} at TAETORD 2" in said(result)


def test_without_characteristics_nothing_says_how_subjects_are_assigned():
    document = example()
    design_of(document)["characteristics"] = []
    result = export(document)
    assert set(rows(result, "TA", "TABRANCH")) == {""}
    assert "TABRANCH is still to supply" in said(result)
    assert {"RANDOM", "TDIGRP"} <= to_supply(result)
    assert "STRATFCT" not in to_supply(result)
    config = Config(sdtm_codes={"branches": {"Low dose": "Weight under 50 kg", "None": "x"}})
    result = export(document, config=config)
    assert set(rows(result, "TA", "TABRANCH")) == {"", "Weight under 50 kg"}
    assert "TABRANCH for 'None' is not used" in said(result)


def test_what_depends_on_the_kind_of_study_is_listed():
    document = example()
    design_of(document)["characteristics"] = [code("C147145", "Stratified Randomization")]
    assert {"STRATFCT", "CURTRT"} <= to_supply(export(document, parameters=["ADDON=Y"]))
    assert not {"STRATFCT", "CURTRT"} & to_supply(export(document, parameters=["STRATFCT=AGE"]))


@pytest.mark.parametrize(
    ("allocation", "expected"), [("NON_RANDOMIZED", "N"), ("NA", "N"), ("RANDOMIZED", "Y")]
)
def test_a_registry_record_says_whether_it_is_randomized(allocation, expected):
    design = {"studyType": "INTERVENTIONAL", "designInfo": {"allocation": allocation}}
    identification = {"nctId": "NCT99999001", "briefTitle": "A trial"}
    record = {"protocolSection": {"identificationModule": identification, "designModule": design}}
    assert rows(export(record), "TS", "TSVAL", TSPARMCD="RANDOM") == [expected]


def treatments(result):
    return set(rows(result, "TS", "TSVAL", "TSVALCD", "TSVCDREF", TSPARMCD="TRT"))


def test_each_dose_of_a_drug_has_its_unii():
    document = example()
    assert "TSVALCD of TRT is empty" in said(export(document))
    for number, each in enumerate(version_of(document)["studyInterventions"]):
        unii = code("ABC123XYZ9", "Examplinib", "FDA GSRS") | {"id": f"U{number}"}
        each["codes"] = [code(f"D{number}", "Drugs", "MeSH"), unii]
    result = export(document)
    assert treatments(result) == {("Examplinib", "ABC123XYZ9", "UNII")}
    assert "TSVALCD of TRT" not in said(result)


def test_a_unii_comes_from_the_active_substances_of_a_product():
    def ingredient(name, role, *codes):
        substance = {"id": name, "name": name, "codes": list(codes), "instanceType": "Substance"}
        role = code(role, role) | {"id": f"R{name}"}
        return {
            "id": f"I{name}",
            "role": role,
            "substance": substance,
            "instanceType": "Ingredient",
        }

    document = example()
    version = version_of(document)
    ingredients = [
        ingredient("Alpha", "C82533", code("AAAAAAAAA1", "Alphanib", "UNII")),
        ingredient("Beta", "C82533"),
        ingredient("Starch", "C42637", code("SSSSSSSSS1", "Starch", "UNII")),
    ]
    product = {"id": "P", "ingredients": ingredients, "instanceType": "AdministrableProduct"}
    version["administrableProducts"] = [product]
    for intervention in version["studyInterventions"]:
        for each in intervention["administrations"]:
            each["administrableProductId"] = "P"
    assert treatments(export(document)) == {("Alphanib", "AAAAAAAAA1", "UNII"), ("Beta", "", "")}


@pytest.mark.parametrize("has_timings", [True, False])
def test_visits_are_in_the_order_of_the_schedule(has_timings):
    document = example()
    expected = rows(export(document), "TV", "VISITNUM", "VISIT")
    design = design_of(document)
    design["encounters"].reverse()
    rechain(design["encounters"])
    if not has_timings:
        design["scheduleTimelines"][0]["timings"] = []
    assert rows(export(document), "TV", "VISITNUM", "VISIT") == expected


def test_every_parameter_of_cdisc_can_be_set(shared):
    terms = pandas.read_csv(shared / "sdtm/ts-codelists.tsv", sep="\t", keep_default_na=False)
    codes = set(terms[terms.codelist_name == "TSPARMCD"].submission_value)
    assert codes == set(PARAMETERS)
    result = export(example(), parameters=dict.fromkeys(codes, "UNK"))
    assert set(rows(result, "TS", "TSPARMCD", TSVALNF="UNK")) == codes


def test_any_right_date_or_duration_is_written():
    times = ("", "T09", "T23:59:59.5", "T09:00+01:00", "T09:00Z", "T09:00:00-05")
    settings = {
        "SSTDTC": ["2027", "2027-03", *(f"2027-03-01{each}" for each in times)],
        "LENGTH": ["P26W", "P2Y1D", "P1.5Y", "PT36H", "P1Y2M3DT4H5M6.5S"],
    }
    result = export(example(), parameters=settings)
    assert {name: rows(result, "TS", "TSVAL", TSPARMCD=name) for name in settings} == settings


def test_labels_and_lengths_are_the_same_in_xport_and_json(tmp_path):
    document = example()
    for each in design_of(document)["encounters"]:
        each |= {"transitionStartRule": None, "transitionEndRule": None}
    for format in ("xpt", "json"):
        Study.from_dict(document).sdtm(format).save(tmp_path)
    columns = json.loads((tmp_path / "tv.json").read_bytes())["columns"]
    _, meta = pyreadstat.read_xport(tmp_path / "tv.xpt")
    assert {each["name"]: each.get("length", 8) for each in columns} == meta.variable_storage_width
    _, meta = pyreadstat.read_xport(tmp_path / "ts.xpt")
    assert meta.column_names_to_labels["TSVCDREF"] == "Name of the Reference Terminology"


def edition(version, text=None):
    document = example()
    version_of(document)["versionIdentifier"] = version
    if text:
        version_of(document)["eligibilityCriterionItems"][1]["text"] = text
    return document


def second_criteria(result):
    found = rows(result, "TI", "TIVERS", "IETESTCD", "IETEST")
    return [each for each in found if each[1].startswith("INCL02")]


def stored(*editions):
    repository = Repository(None)
    for each in editions:
        repository.add(Study.from_dict(edition(*each)), validate=False)
    return repository, repository.studies()[0].id


@pytest.mark.parametrize(
    ("editions", "expected", "remark"),
    [
        ("1:a 2:b 10:c", "1:INCL02:a 2:INCL02A:b 10:INCL02B:c", "IETESTCD is INCL02B"),
        ("1:a 2:a 3:b", "1:INCL02:a 3:INCL02A:b", "version '2' changes no criterion"),
        ("1:a 2:b 3:a", "1:INCL02:a 2:INCL02A:b 3:INCL02:a", ""),
        ("1:a 1:b", "1:INCL02:b", "changed within version '1'"),
        ("1:a 2:b 1:a", "1:INCL02:a", "come after '1': '2'"),
        ("2:b 1:a 2:b", "1:INCL02:a 2:INCL02A:b", ""),
        ("Original:a Amended:b", "Original:INCL02:a Amended:INCL02A:b", ""),
    ],
)
def test_ti_has_each_version_of_a_stored_study(editions, expected, remark):
    repository, id = stored(*(each.split(":") for each in editions.split()))
    with repository:
        result = repository.get(id).sdtm("json")
    assert [":".join(each) for each in second_criteria(result)] == expected.split()
    assert remark in said(result)
    assert len(rows(result, "TI", "TIVERS", IETESTCD="INCL01")) == len(expected.split())


def test_a_renumbered_criterion_keeps_its_code_in_a_file_of_two_versions():
    document = edition("1")
    second = with_ids(copy.deepcopy(version_of(document)), lambda id: f"{id}b")
    second["versionIdentifier"] = "2"
    criteria = second["studyDesigns"][0]["eligibilityCriteria"]
    del criteria[0]
    criteria[0]["identifier"], criteria[1]["identifier"] = "1", "2"
    document["study"]["versions"].append(second)
    result = export(document)
    first, later = (rows(result, "TI", "IETESTCD", "IETEST", TIVERS=each) for each in "12")
    assert later == first[1:]


def test_history_outlasts_the_repository_only_if_it_was_fetched():
    repository, id = stored(("1", "a"), ("2", "b"))
    with repository:
        lazy, whole = repository.get(id), repository.get(id, history=True)
        assert second_criteria(repository.get(id, 1).sdtm("json")) == [("1", "INCL02", "a")]
    assert len(second_criteria(pickle.loads(pickle.dumps(whole)).sdtm("json"))) == 2
    assert "TI may lack earlier versions" in said(lazy.sdtm("json"))


def test_a_server_gives_ti_with_its_history(cli, tmp_path):
    with serving(tmp_path) as client:
        for each in (("1", "a"), ("2", "b")):
            (path := tmp_path / "study.json").write_text(json.dumps(edition(*each)))
            id = upload(client, path).headers["location"].rpartition("/")[2]
        answer = client.get(f"/studies/{id}/sdtm", params={"format": "csv"})
        url = str(client.base_url)
        assert cli("sdtm", id, tmp_path / "out", "--format", "csv", "--repo", url).exit_code == 0
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    assert archive.read("ti.csv") == (tmp_path / "out/ti.csv").read_bytes()
    assert b"INCL02A,b,INCLUSION,2" in archive.read("ti.csv")
    trace = csv.DictReader(io.StringIO(archive.read("trace.csv").decode()))
    origins = {row["key"]: row["origin"] for row in trace if row["dataset"] == "TI"}
    assert (origins["INCL02 1"], origins["INCL02A 2"]) == ("revision 1", "study")
