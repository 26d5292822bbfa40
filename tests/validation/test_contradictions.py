"""What a study says twice is compared, and what only looks like a contradiction is left alone."""

import random
import tarfile

import pytest

from support.contradiction_cases import CONTRADICTIONS, SEX, SOUND, dosing, people
from support.rule_cells import AMENDMENTS, TIMINGS, workbook_with
from usdm_graph import Study
from usdm_graph.document.days import offset_in_words
from usdm_graph.validation.engine import validate
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.facts.claims import reading, tables
from usdm_graph.validation.engine.findings import Locator
from usdm_graph.validation.engine.native import NativeEngine
from usdm_graph.validation.engine.native.store import QueryStore
from usdm_graph.validation.engine.pyshacl_engine import PyshaclEngine
from usdm_graph.validation.engine.pyshacl_graphs import StoreGraph
from usdm_graph.validation.engine.rules import our_rules

RULES = list(CONTRADICTIONS)


@pytest.mark.parametrize(
    ("id", "case"),
    [
        pytest.param(id, each, id=f"{id}-{number}")
        for id, own in CONTRADICTIONS.items()
        for number, each in enumerate(own, 1)
    ],
)
def test_both_engines_find_a_contradiction(id, case):
    found, *edits = case
    read, rule = workbook_with(edits).read(), our_rules()[id]
    data = DataGraph(read.document, "urn:study")
    locator = Locator(read, data)
    native = locator.findings(rule, NativeEngine(rule.graph, data).run(rule))
    assert any(found.lower() in each.message.lower() for each in native), native
    assert all(each.cell and ", but " in each.message for each in native)
    # All rules share one constraint, so each rule's last case is enough for the slow engine.
    if case is CONTRADICTIONS[id][-1]:
        pyshacl = PyshaclEngine(rule.graph, StoreGraph(QueryStore(data).whole()))
        assert locator.findings(rule, pyshacl.run(rule)) == native


@pytest.mark.parametrize("edits", SOUND)
def test_what_only_looks_like_a_contradiction_gets_no_alarm(edits):
    report = validate(workbook_with(edits).read(), "study.xlsx", "urn:study", rules=RULES)
    assert [each.message for each in report.findings] == []
    assert set(report.rules.values()) == {"passed"}


def test_a_cell_that_the_reader_refused_gets_no_warning_too():
    edits = [people(SEX, "Male, Femail")]
    report = validate(workbook_with(edits).read(), "study.xlsx", "urn:study", rules=RULES)
    assert [(each.severity, each.rule in RULES) for each in report.findings] == [("error", False)]


@pytest.mark.parametrize(
    ("edit", "rule"),
    [
        (dosing("Dose", "2 x 10 mg"), "DDF00185"),
        ((TIMINGS, "T_WEEK_2", "window", "a few days"), "DDF00006"),
        ((AMENDMENTS, "AMENDMENT_1", "geographicScope", "Nowhere"), "DDF00126"),
    ],
)
def test_a_value_that_the_reader_refused_is_not_also_reported_as_missing(edit, rule):
    report = validate(workbook_with([edit]).read(), "study.xlsx", "urn:study")
    assert [each.rule for each in report.findings if each.severity != "info"] == ["IMPORT"]
    assert report.rules[rule] == "failed"


def test_a_rule_still_judges_a_value_that_the_reader_kept():
    report = validate(workbook_with([people(SEX, "Anyone")]).read(), "study.xlsx", "urn:study")
    assert "DDF00141" in {each.rule for each in report.findings}


def test_each_planted_mistake_is_found(shared):
    with tarfile.open(shared / "cases/release-2.tar.xz") as archive:
        studies = {
            each.name.rpartition("/")[2][:-5]: Study.from_bytes(
                archive.extractfile(each).read(), each.name
            )
            for each in archive
            if each.isfile() and ("design-mistakes/" in each.name or "/base.xlsx" in each.name)
        }
    found = {
        name: " ".join(id for id, s in study.validate(rules=RULES).rules.items() if s != "passed")
        for name, study in studies.items()
    }
    assert found == {
        "base": "",
        "24h-as-24days": "UG140 UG144",
        "age-in-criterion-differs-from-plannedage": "UG130",
        "blood-draw-at-phone-visit": "UG142",
        "crossover-arm-gets-tablet-twice": "UG113 UG122",
        "dose-1000x-strength": "UG114",
        "drug-in-washout": "UG123",
        "duration-shorter-than-schedule": "UG143",
        "h4-at-6h": "UG140",
        "male-only-with-pregnancy-test": "UG131",
        "p2d2-at-d3": "UG140",
        "parallel-model-on-crossover-grid": "UG102 UG122",
        "period2-has-no-dosing": "UG146",
        "tablet-given-iv": "UG112",
        "tbd-text": "UG153",
        "title-phase-differs": "UG100",
        "visit-label-day-differs": "UG140",
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Aged 18 to 55 years", [(18, 55)]),
        ("Between 18 and 65 years of age, inclusive", [(18, 65)]),
        ("Age: 18–45", [(18, 45)]),
        ("≥ 18 years old", [(18, None)]),
        ("Aged 50 years or older", [(50, None)]),
        ("Age ≥18 years and ≤65 years", [(18, 65)]),
        ("Under the age of 12 years", [(None, 12)]),
        ("Age under 50 years or over 85 years", [(None, 50)]),
        ("Diabetes for at least 5 years", []),
    ],
)
def test_ages_are_read(text, expected):
    found = [each[:2] for each in reading.ages(reading.read(text))]
    ends = [[each[end] for each in found if each[end]] or [None] for end in (0, 1)]
    assert ([(ends[0][0], ends[1][0])] if found else []) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 x 50 mg", [100]),
        ("AB-123 0.5 g", [500]),
        ("5 mg/kg", []),
        ("10-20 mg", []),
        ("up to 5 mg", []),
    ],
)
def test_doses_are_read(text, expected):
    assert [each[0] for each in reading.doses(reading.read(text))] == expected


def test_any_text_is_read_and_quoted_as_it_was_typed():
    words = "Day Weeks aged years mg x - − , . : 0 1 18 1,500 1.2.3 ² İ two to and not h ≥ of age"
    generator = random.Random(26)
    quotes = 0
    for _ in range(2000):
        chosen = generator.choices(words.split(), k=generator.randint(0, 9))
        text = reading.read("".join(each + generator.choice(["", " ", " "]) for each in chosen))
        found = [each.quoted for each in reading.lengths(text) + reading.named_times(text)]
        found += [each[-1] for each in (*reading.doses(text), *reading.ages(text))]
        assert all(each[1:-1] in text.text for each in found)
        quotes += len(found)
    assert quotes > 100


def test_each_phrase_of_a_table_can_be_found():
    for words in (each for each in vars(tables).values() if isinstance(each, reading.Vocabulary)):
        for meaning, phrases in words.table.items():
            for phrase in phrases.split(", "):
                assert words.only(reading.read(phrase))[0] == meaning, phrase


def test_an_offset_is_put_in_days_hours_and_minutes():
    days = (0, 14, -15 / 1440, 1 + 2 / 24)
    assert [*map(offset_in_words, days)] == ["0 days", "14 days", "-15 min", "1 day 2 h"]
