"""Which standard a criterion is the same as or differs from, and which words are marked."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.standards.library import Standard
from usdm_graph.standards.matching import Matcher, marked_difference

STANDARDS = {
    "age": "Age ≥ 18 years.",
    "liver": "ALT ≤ 2.5 x ULN",
    "cells": "Platelets ≥ 100 × 10⁹/L",
    "sugar": "HbA1c > [limit]%",
    "history": "History of [disease] within [number] months",
    "stroke": "History of stroke within [number] months",
    "trial": "Participation in a study within 30 days",
    "consent": "Able to give written informed consent",
    "allergy": "Known hypersensitivity to [drug] or any of its excipients",
    "kidney": "Creatinine clearance greater than [limit]",
    "range": "Aged [min] to [max] years",
    "nursing": "Pregnant or breast-feeding.",
    "short": "Is pregnant",
}
MATCHER = Matcher([Standard(*each) for each in STANDARDS.items()])


@pytest.mark.parametrize(
    ("text", "verdict", "name"),
    [
        ("AGE >=18\u00a0 years", "same", "age"),
        ("alt<=2.5xULN.", "same", "liver"),
        ("Platelets >= 100 x 10^9/L", "same", "cells"),
        ("HbA1c > 7.5 %", "same", "sugar"),
        ("HbA1c > [limit]%", "same", "sugar"),
        ("History of non-small cell lung cancer within six months", "same", "history"),
        ("History of stroke within 3 months", "same", "stroke"),
        ("Creatinine clearance greater than 60 mL/min", "same", "kidney"),
        ("Age ≥ 21 years", "differs", "age"),
        ("Age > 18 years", "differs", "age"),
        ("Age ≥ 1 8 years", "differs", "age"),
        ("ALT ≤ 25 x ULN", "differs", "liver"),
        ("Platelets ≥ 100 × 109/L", "differs", "cells"),
        ("HbA1c >= 7%", "differs", "sugar"),
        ("HbA1c > or = 7%", "differs", "sugar"),
        ("HbA1c > 7% and < 10%", "differs", "sugar"),
        ("HbA1c > 7% or a rise of 1%", "differs", "sugar"),
        ("HbA1c > %", "differs", "sugar"),
        ("Creatinine clearance greater than or equal to 60", "differs", "kidney"),
        ("Creatinine clearance less than 60", "differs", "kidney"),
        ("No history of gout within 2 months", "differs", "history"),
        ("History of gout but not within 2 months", "differs", "history"),
        ("Participation in a study within 90 days", "differs", "trial"),
        ("Not able to give written informed consent", "differs", "consent"),
        ("Unable to give written informed consent", "differs", "consent"),
        ("Is not pregnant", "differs", "short"),
        ("Isn't pregnant", "differs", "short"),
        ("Known allergy to aspirin or any of its excipients", "differs", "allergy"),
        ("Aged 18 to 75 years when consent is signed.", "differs", "range"),
        (
            "Pregnant or breastfeeding, or planning a pregnancy during the study.",
            "differs",
            "nursing",
        ),
        ("Women who, at the first visit, are pregnant or breast-feeding", "differs", "nursing"),
        ("Pregnant or breastfeeding", "differs", "nursing"),
        ("Lives with a partner who may become pregnant", "none", None),
        ("Able to swallow tablets", "none", None),
        ("Life expectancy ≥ 18 weeks", "none", None),
        ("", "none", None),
    ],
)
def test_verdicts(text, verdict, name):
    found = MATCHER.match(text)
    assert (found.verdict, found.standard and found.standard.name) == (verdict, name)


@pytest.mark.parametrize(
    ("name", "text", "removed", "added"),
    [
        ("age", "AGE >= 21 years", ["18"], ["21"]),
        ("consent", "Not able to give oral informed consent.", ["written"], ["Not", "oral"]),
        ("sugar", "HbA1c >= 7%", [">"], [">="]),
        ("history", "No history of heart failure within 2 months", [], ["No"]),
        ("history", "History of gout but not within 2 months", [], ["not"]),
        ("sugar", "HbA1c > %", ["[limit]"], []),
    ],
)
def test_only_the_changed_words_are_marked(name, text, removed, added):
    sides = marked_difference(STANDARDS[name], text)
    assert [[piece for piece, differs in side if differs] for side in sides] == [removed, added]


WORDS = st.lists(
    st.sampled_from(["dose", "of", "the", "≥", "(", "mg/dL", "é", "prior"]), max_size=6
)


@given(WORDS, WORDS, st.integers(0, 999), st.sampled_from(["1{}", "{}.5", "not {}"]))
def test_a_changed_number_or_a_negation_always_differs(before, after, number, change):
    def text(value):
        return " ".join(["Level", *before, str(value), *after])

    matcher = Matcher([Standard("S", text(number))])
    assert matcher.match(f"  {text(number).upper()}.").verdict == "same"
    assert matcher.match(text(change.format(number))).verdict == "differs"
    assert Matcher([Standard("S", text("[n]"))]).match(text(number)).verdict == "same"


@given(st.text(max_size=40), st.text(max_size=40))
def test_marking_keeps_both_texts_whole(standard, criterion):
    sides = marked_difference(standard, criterion)
    assert ["".join(piece for piece, _ in side) for side in sides] == [standard, criterion]
