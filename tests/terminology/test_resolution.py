import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.codelists import Codelist, Term, fold

PHASE, UNIT, OBJECTIVE, DATE_TYPE, TITLE = "C66737", "C71620", "C188725", "C207413", "C207419"
ROLE, ORGANIZATION = "C215480", "C188724"

HELD = Terminology()
codelists = st.sampled_from(HELD.codelist_codes)
dates = st.none() | st.sampled_from(HELD.dates) | st.dates().map(str) | st.text(max_size=12)


@pytest.mark.parametrize(
    "text", ["C15601", "c15601", "PHASE II TRIAL", "Phase II Trial", " phase  ii\ttrial ", "2"]
)
def test_a_term_is_found_by_any_of_its_names(terminology, text):
    term = terminology.resolve(PHASE, text)
    assert (term.code, term.release) == ("C15601", terminology.current)


def test_exact_case_wins(terminology):
    assert terminology.resolve(UNIT, "Pa").preferred_term == "Pascal"
    assert terminology.resolve(UNIT, "PA").preferred_term == "Per Year"


@pytest.mark.parametrize("text", ["pa", "MFI"])
def test_an_ambiguous_text_is_not_guessed_but_its_meanings_are_offered(terminology, text):
    meanings = terminology.codelist(UNIT).matches(text)
    assert len(meanings) > 1
    assert terminology.resolve(UNIT, text) is None
    assert terminology.nearest(UNIT, text, count=len(meanings)) == meanings


@pytest.mark.parametrize(
    ("codelist", "text", "asked", "code", "release"),
    [
        (PHASE, "Phase II Trial", "2024-09-27", "C15601", "2024-09-27"),
        # Only the value sets have this name, but every release has the concept.
        (OBJECTIVE, "Primary Objective", "2023-06-30", "C85826", "2023-06-30"),
        # Withdrawn since.
        (DATE_TYPE, "Sponsor Approval Date", None, "C132352", "2024-09-27"),
        (ORGANIZATION, "Clinical Study Sponsor", None, "C70793", "2024-09-27"),
        # Not yet there.
        (DATE_TYPE, "Issued Date", "2024-09-27", "C215664", "2026-03-27"),
        (ROLE, "Investigator", "2023-06-30", "C25936", "2025-09-26"),
        # No DDF package came out on this date, so the one before still held.
        (TITLE, "Official Study Title", "2025-03-28", "C207616", "2025-03-28"),
        # No release has this code, and the value sets have no date.
        (TITLE, "C94108", "2025-09-26", "C94108", "2025-09-26"),
        (TITLE, "Study Acronym", None, "C207646", "2026-03-27"),
    ],
)
def test_a_term_knows_its_release(terminology, codelist, text, asked, code, release):
    term = terminology.resolve(codelist, text, asked)
    assert (term.code, term.release) == (code, release)


@pytest.mark.parametrize(
    ("asked", "release", "is_extensible"),
    [
        ("2024-03-29", "2024-03-29", False),
        ("2025-01-01", "2024-09-27", True),
        ("2001-01-01", "2022-09-30", False),
        ("2099-01-01", "2026-03-27", True),
        ("latest", "2026-03-27", True),
    ],
)
def test_a_codelist_is_given_as_it_stood(terminology, asked, release, is_extensible):
    codelist = terminology.codelist(ORGANIZATION, asked)
    assert (codelist.release, codelist.is_extensible) == (release, is_extensible)


def test_a_codelist_follows_the_release_asked_for_its_package(terminology):
    asked = {"sdtmct": "2024-09-27", "ddfct": "2025-09-26"}
    assert terminology.release_for(PHASE, asked) == "2024-09-27"
    assert terminology.release_for(ORGANIZATION, asked) == "2025-09-26"
    assert terminology.release_for(ORGANIZATION, {"sdtmct": "2024-09-27"}) == "2024-09-27"
    assert terminology.release_for(PHASE, {}) is None


@pytest.mark.parametrize(
    ("codelist", "text", "best"),
    [
        (PHASE, "Phaze II", "Phase II Trial"),
        (OBJECTIVE, "Primry Objective", "Trial Primary Objective"),
        (UNIT, "miligram", "Milligram"),
        (ORGANIZATION, "Healthcare", "Healthcare Facility"),
    ],
)
def test_the_nearest_term_comes_first(terminology, codelist, text, best):
    assert terminology.resolve(codelist, text) is None
    assert terminology.nearest(codelist, text)[0].preferred_term == best


def test_nothing_is_offered_for_a_text_like_no_term(terminology):
    assert terminology.nearest(PHASE, "zzzzzz") == terminology.nearest(PHASE, "") == []


@given(codelists, dates, st.data())
def test_a_term_of_any_release_is_found_whichever_is_asked_for(codelist, asked, data):
    edition = data.draw(st.sampled_from(list(HELD.editions(codelist))))
    code = data.draw(st.sampled_from(list(edition.terms)))
    term = HELD.resolve(codelist, code.lower(), asked)
    assert term.code == code
    assert term.release in HELD.dates


names = st.text("abAB ", min_size=1, max_size=3).map(lambda text: " ".join(text.split()) or "a")


@given(st.lists(st.tuples(names, names, st.tuples(names)), max_size=6), names)
def test_matches_have_the_name_and_exact_case_shuts_out_any_other(rows, text):
    terms = [Term(f"C{number}", *row, "2030-01-01") for number, row in enumerate(rows)]
    found = Codelist("C0", "Letters", True, "2030-01-01", terms).matches(text)
    exact = {term for term in terms if text in term.names}
    alike = {term for term in terms if fold(text) in map(fold, term.names)}
    assert bool(found) == bool(alike)
    assert set(found) <= (exact or alike)
    assert len(found) == len(set(found))
