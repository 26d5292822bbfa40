"""The saved queries on registry records, with the right answers written out."""

import json
from datetime import date

import pytest

from support.edits import example, version_of
from support.registry import record
from usdm_graph import Repository, Study

PDE5 = {"id": "D058986", "term": "Phosphodiesterase 5 Inhibitors"}
SILDENAFIL = {"id": "D000068677", "term": "Sildenafil Citrate"}


def trial(number, condition, drugs, locations=(), derived=None, **modules):
    found = record(
        identification={"nctId": f"NCT9999800{number}", "orgStudyIdInfo": {"id": f"T{number}"}},
        conditions={"conditions": [condition]},
        armsInterventions={
            "armGroups": [{"label": "A", "type": "OTHER"}],
            "interventions": [{"type": "DRUG", "armGroupLabels": ["A"], **each} for each in drugs],
        },
        contactsLocations={"locations": list(locations)},
        **modules,
    )
    return found | {"derivedSection": derived or {}}


def site(facility, city, country):
    return {"facility": facility, "city": city, "country": country}


TRIALS = [
    trial(
        1,
        "Prostate Cancer",
        [{"name": "Viagra"}, {"name": "Matching placebo"}],
        [
            site("Ege Clinic", "Izmir", "Turkey (Türkiye)"),
            site("Han Clinic", "Seoul", "South Korea"),
        ],
        {
            "conditionBrowseModule": {
                "meshes": [{"id": "D007172", "term": "Erectile Dysfunction"}]
            },
            "interventionBrowseModule": {"meshes": [SILDENAFIL], "ancestors": [PDE5]},
        },
    ),
    trial(
        2,
        "Obesity",
        [{"name": "Placebo", "description": "Looks like sildenafil."}, {"name": "XY-12 20 mg"}],
        [site("Gazi Clinic", "Ankara", "Turkey")],
        status={"overallStatus": "TERMINATED", "whyStopped": "Slow accrual"},
        design={"enrollmentInfo": {"count": 30, "type": "ESTIMATED"}},
    ),
    trial(3, "Obesity", [{"name": "Diet"}], design={"phases": ["PHASE1"], "designInfo": {}}),
    trial(4, "Migraine", [{"name": "Z", "otherNames": ["XY-12"]}]),
]
JOINED = trial(
    5,
    "Asthma",
    [],
    [site("Vltava Clinic", "Prague", "Czechia"), {"city": "Hanoi", "country": "Vietnam"}],
)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    download = tmp_path_factory.mktemp("records") / "download.json"
    download.write_text(json.dumps([*TRIALS, JOINED]))
    protocol = example()
    identifiers = version_of(protocol)["studyIdentifiers"]
    identifiers.append(identifiers[0] | {"id": "Registered", "text": "NCT99998005"})
    with Repository(None) as opened:
        opened.add(Study.from_dict(protocol), validate=False)
        opened.import_files([download], validate=False)
        assert len(opened.studies()) == 5
        yield opened


def rows(repository, name, columns, **parameters):
    result = repository.saved_query(name, parameters, memory_mb=None)
    return [(row["study"][-1], *(row[each] for each in columns.split())) for row in result]


@pytest.mark.parametrize(
    ("key", "value", "studies"),
    [
        ("condition", "prostate cancer", ["NCT99998001"]),
        ("condition", "D009369", ["NCT99998001"]),
        ("condition", "asthma", ["EXEMPLAR-1"]),
        ("intervention", "sildenafil", ["NCT99998001"]),
        ("intervention", "Phosphodiesterase 5 Inhibitors", ["NCT99998001"]),
        ("intervention", "xy-12", ["NCT99998002", "NCT99998004"]),
        ("intervention", "placebo", ["EXEMPLAR-1", "NCT99998001", "NCT99998002"]),
        ("intervention", '"XY-12 20 mg"', ["NCT99998002"]),
        ("phase", "I", ["NCT99998003"]),
        ("country", "Turkey", ["NCT99998001", "NCT99998002"]),
        ("country", "South Korea", ["NCT99998001"]),
        ("country", "Czech Republic", ["EXEMPLAR-1"]),
        ("country", "Vietnam", ["EXEMPLAR-1"]),
    ],
)
def test_a_saved_query_gives_the_studies_of_the_selection(repository, key, value, studies):
    name = "sites" if key == "country" else f"studies-by-{key}"
    result = repository.saved_query(name, {key: value}, memory_mb=None)
    assert sorted({row["study"] for row in result}) == studies
    assert sorted(each.name for each in repository.studies(where={key: value})) == studies


def test_a_condition_that_is_only_named_is_marked_as_a_guess(repository):
    found = rows(repository, "studies-by-condition", "indication match", condition="neoplasms")
    assert found == [("1", "Prostate Cancer", "likely")]


def test_a_protocol_has_the_sites_of_its_record(repository):
    assert rows(repository, "sites", "code site", country="CZ") == [("1", "CZE", "Vltava Clinic")]


@pytest.mark.parametrize(
    ("name", "parameters", "warning"),
    [
        ("sites", {"country": "Turky"}, "nearest: 'Türkiye'"),
        ("studies-by-phase", {"phase": "seven"}, "no phase is called 'seven'"),
        ("studies-by-intervention", {"intervention": "sildenafyl"}, "nearest: 'Sildenafil"),
    ],
)
def test_a_value_that_means_nothing_gets_a_warning(repository, name, parameters, warning):
    result = repository.saved_query(name, parameters, memory_mb=None)
    assert len(result) == 0
    assert warning in result.warnings[0]


def test_a_placebo_counts_by_its_name_and_the_kinds_of_enrolment_are_told_apart(repository):
    assert rows(repository, "double-blind-placebo", "enrolment enrolmentType") == [
        ("1", 420, "ACTUAL"),
        ("1", 180, "PLANNED"),
        ("2", 30, "ESTIMATED"),
    ]


def test_a_records_burden_is_unknown(repository):
    protocol, *records = rows(repository, "burden", "visits activities procedures")
    assert None not in protocol
    assert {each[1:] for each in records} == {(None, None, None)}


def test_the_same_condition_outweighs_the_same_design(repository):
    first, second, *_ = rows(repository, "similar-studies", "conditions", study="NCT99998002")
    assert (first, second[1]) == (("3", "Obesity"), "")


def test_a_study_is_one_flat_row(repository):
    found = rows(repository, "studies", "status startDate enrolment enrolmentType whyStopped")
    assert len(found) == 5
    assert found[2] == ("2", "TERMINATED", date(2019, 4, 1), 30, "ESTIMATED", "Slow accrual")
