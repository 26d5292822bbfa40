import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.descriptions import ABSENT, EXAMPLE_INPUT, description
from support.documents import ANY_JSON
from support.needs import ROOT
from usdm_graph import InputError, Study, assemble
from usdm_graph.document.nodes import walk

SCOPE = "identification.identifiers.0.scope"


def as_in_a_message(path):
    steps = (f"[{step}]" if step.isdigit() else f".{step}" for step in path.split("."))
    return "".join(steps).removeprefix(".")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("population", ABSENT, "is missing"),
        ("study.version", 1.1, "should be a valid string"),
        ("study.sponsor_approval_date", "25/01/2027", "should be a date such as"),
        ("document.document.version_date", "2027-02-30", "day"),
        ("document.document.status", "Done", "should be one of approved, draft"),
        ("document.sections", "none", "should be a list"),
        ("study_design.trial_phase", "VI", "should be one of 0, pre-clinical"),
        (SCOPE, {}, "needs either standard or non_standard"),
        (f"{SCOPE}.non_standard.role", "boss", "should be one of"),
        (f"{SCOPE}.non_standard.legalAddress.country", "Atlantis", "not a country"),
        ("identification.roles.co_sponsor.address.country", "Kanada", "nearest: 'Canada'"),
        ("amendments.reasons.primary", "C1:Whim", "not a term of codelist C207415"),
        ("amendments.scope.regions.0", "Mars", "not a region"),
        ("amendments.enrollment.value", "some", "should be a valid number"),
        ("soa.timepoints.items.2.unit", "moons", "should be one of years"),
        ("soa.timepoints.items.2", {"value": 3}, "needs a unit"),
        ("soa.windows.items.2", {"after": 3}, "needs a unit"),
        ("soa.activities.items.1.children.1.visits.2.index", 5, "they go from 0 to 4"),
        ("soa.visits.items.4.references.0", "z", "the reference of no item"),
        ("soa.conditions.items.1.reference", "a", "used twice"),
    ],
)
def test_a_fault_is_named_by_path_and_cause(path, value, cause):
    with pytest.raises(InputError) as raised:
        assemble(description({path: value}))
    assert str(raised.value).startswith(f"description: {as_in_a_message(path)}: ")
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"soa.windows.items.4": ABSENT}, "soa: windows has 4 items, but timepoints has 5"),
        ({"soa.epochs.items": []}, "soa: epochs has 0 items"),
        ({f"{SCOPE}.standard": "fda"}, "not both"),
        ({"study.name": {}, "study.label": None}, "study: needs name.identifier"),
        ({"study": ABSENT, "document": 1}, "document: should be an object.*; study: is missing"),
    ],
)
def test_faults_between_values(changes, message):
    with pytest.raises(InputError, match=message):
        assemble(description(changes))


def test_an_unknown_key_is_refused_in_every_object():
    for pointer, _ in walk(description()):
        path = f"{pointer.replace('/', '.')}.extra".removeprefix(".")
        with pytest.raises(InputError) as raised:
            assemble(description({path: 1}))
        assert str(raised.value) == f"description: {as_in_a_message(path)}: is not a known key"


@settings(max_examples=150)
@given(st.data())
def test_any_value_anywhere_gives_a_study_or_our_error(data):
    faulty = description()
    _, node = data.draw(st.sampled_from(list(walk(faulty))))
    node[data.draw(st.sampled_from(list(node)))] = data.draw(ANY_JSON)
    with suppress(InputError):
        assert assemble(faulty).to_model().study.name


def test_the_manual_names_every_key_of_the_example():
    manual = (ROOT / "docs" / "authoring.md").read_text(encoding="utf-8")
    keys = {key for _, node in walk(description()) for key in node}
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_the_command_writes_the_study_and_its_remarks(cli, tmp_path):
    result = cli("assemble", EXAMPLE_INPUT, tmp_path / "study.ttl")
    assert (result.exit_code, "so it is a surrogate" in result.stderr) == (0, True)
    assert Study.load(tmp_path / "study.ttl").diff(assemble(EXAMPLE_INPUT)) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        ("{", "not valid JSON at line 1"),
        ("[]", "should be an object"),
        ('{"soa": 1, "soa": 2}', "the key 'soa' stands twice"),
        (json.dumps(description({"study.\x1b[2J\n": 1})), r"study.\x1b[2J\n: is not a known key"),
    ],
    ids=range(5),
)
def test_the_command_refuses_a_bad_file_in_one_line(cli, tmp_path, content, message):
    source, target = tmp_path / "in.json", tmp_path / "out.json"
    if content:
        source.write_text(content)
    result = cli("assemble", source, target)
    assert (result.exit_code, result.stderr.count("\n"), target.exists()) == (2, 1, False)
    assert f"{source}: {message}" in result.stderr
