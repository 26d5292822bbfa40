"""Terms by the words that protocols use."""

import pytest

from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.everyday import everyday_term, everyday_words
from usdm_graph.terminology.synonyms import FREQUENCY, PHASE, SYNONYMS, UNIT

BLINDING, ROUTE = "C66735", "C66729"

MEANINGS = {
    PHASE: {
        "Phase II Trial": ["Phase 2", "PHASE2", "phase II", "II", "Ph 2", "2"],
        "Phase II/III Trial": ["II-III", "Phase 2/3", "PHASE2/PHASE3", "Phase 2 / Phase 3"],
        "Phase Ib Trial": ["Phase 1b", "Ib"],
        "Early Phase 1 Trial": ["pre-clinical", "EARLY_PHASE1", "Phase 0"],
    },
    BLINDING: {
        "Open Label Study": ["Open-label", "open", "Unblinded"],
        "Double Blind Study": ["Double-blind", "double blinded"],
    },
    ROUTE: {
        "Intravenous Route of Administration": ["IV", "i.v.", "IV infusion"],
        "Oral Route of Administration": ["by mouth", "p.o."],
        "Subcutaneous Route of Administration": ["s.c.", "SubQ"],
    },
    FREQUENCY: {
        "Every Three Weeks": ["Q3W", "q3wk", "once every 3 weeks"],
        "Every Twelve Weeks": ["Q12W"],
        "Daily": ["once daily", "once a day", "q.d."],
        "Twice Daily": ["twice a day", "2x daily", "b.i.d."],
        "Once Weekly": ["once a week"],
    },
    UNIT: {
        "Microgram": ["µg", "μg", "micrograms"],
        "Milligram per Square Meter": ["mg/m²", "mg/m^2", "mg / m2"],
        "Billion per Liter": ["10⁹/L"],
        "Milliliter": ["millilitres"],
    },
    "C188725": {"Trial Primary Objective": ["Primary", "primary objective"]},
    "C188726": {"Secondary Endpoint": ["Secondary"]},
    "C174222": {"Investigational Arm": ["Experimental"], "Placebo Control Arm": ["Placebo"]},
    "C207416": {"Randomized Controlled Clinical Trial": ["Randomised"]},
    "C99076": {"Crossover Study": ["Crossover"], "Parallel Study": ["Parallel Assignment"]},
}


@pytest.mark.parametrize("codelist", MEANINGS)
def test_everyday_words_name_their_terms(codelist):
    expected = {word: term for term, words in MEANINGS[codelist].items() for word in words}
    found = {word: everyday_term(load_terminology(), codelist, word) for word in expected}
    assert {word: term and term.preferred_term for word, term in found.items()} == expected


@pytest.mark.parametrize("codelist", SYNONYMS)
def test_each_word_of_the_table_gives_its_code(codelist):
    words = dict(everyday_words(codelist))
    found = {word: everyday_term(load_terminology(), codelist, word) for word in words}
    assert {word: term and term.code for word, term in found.items()} == words


@pytest.mark.parametrize(
    ("codelist", "text"),
    [
        (PHASE, "Phase"),
        (PHASE, "Phase 12"),
        (PHASE, "Phase 1b/2"),
        (BLINDING, "blinded"),
        (FREQUENCY, "biweekly"),
        (FREQUENCY, "Q9W"),
        (FREQUENCY, "every 1.2 weeks"),
        (FREQUENCY, "every 1-2 weeks"),
        (UNIT, "m g"),
    ],
)
def test_words_that_leave_a_doubt_name_nothing(codelist, text):
    assert everyday_term(load_terminology(), codelist, text) is None
