"""How a codelist rule judges a Code."""

import pytest

from support.rule_cases import change, document_with
from support.rule_study import CDISC, RELEASE, code
from usdm_graph import Study

CLOSED = ("DDF00110", "is_adult", "category")
EXTENSIBLE = ("DDF00150", "visit_1", "type")
LEVEL = ("DDF00147", "aim", "level")
REASON = ("DDF00143", "reason", "code")
TITLE = ("DDF00146", "brief_title", "type")


def messages(place, value, decode, system=CDISC, version=RELEASE):
    rule, id, attribute = place
    document = document_with(change(id, **{attribute: code(value, decode, system, version)}))
    return [each.message for each in Study.from_dict(document).validate(rules=[rule]).findings]


@pytest.mark.parametrize(
    "case",
    [
        pytest.param((CLOSED, "C25532", "Inclusion Criteria"), id="preferred term"),
        pytest.param((CLOSED, "C25532", "INCLUSION"), id="submission value"),
        pytest.param((EXTENSIBLE, "X1", "House call"), id="extension"),
        pytest.param((EXTENSIBLE, "X1", "House call", "SPONSOR", "3"), id="sponsor's system"),
        pytest.param((LEVEL, "C85826", "Study Primary Objective", CDISC, "2023-12-15"), id="old"),
        pytest.param((CLOSED, "C25532", "INCLUSION", CDISC, "2031-03-28"), id="later than held"),
        pytest.param((CLOSED, "C25532", "INCLUSION", CDISC, "2019-12-20"), id="earlier than held"),
        pytest.param((REASON, "X1", "New data"), id="extensible in this release"),
        pytest.param((TITLE, "C94108", "Study Acronym"), id="only in the value set"),
    ],
)
def test_accepted(case):
    assert messages(*case) == []


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ((CLOSED, "X1", "Perhaps"), 'the terms are C25370 "Exclusion Criteria", C25532'),
        ((CLOSED, "C25532", "EXCLUSION"), '"INCLUSION", and "EXCLUSION" is C25370'),
        ((CLOSED, "C25532", "inclusion"), 'C25532 is "Inclusion Criteria" or "INCLUSION"'),
        ((CLOSED, "C25532", "INCLUSION", "CDISC"), 'codeSystem "CDISC"'),
        ((CLOSED, "C25532", "INCLUSION", CDISC, "P59"), 'codeSystemVersion "P59"'),
        ((EXTENSIBLE, "X1", "Visit"), '"Visit" is C25716'),
        ((EXTENSIBLE, "C25716", "House call"), 'C25716 is "Visit"'),
        ((EXTENSIBLE, "X1", "House call", "CDISC"), 'codeSystem "CDISC"'),
        ((LEVEL, "C85826", "Primary Objective", CDISC, "2023-12-15"), "In the release 2023-12-15"),
        ((REASON, "X1", "New data", CDISC, "2024-09-27"), "no such term"),
        ((TITLE, "C207615", "Brief Study Title", CDISC, "2023-12-15"), "first came with"),
    ],
)
def test_refused_with_what_would_be_accepted(case, words):
    (message,) = messages(*case)
    assert words in message
