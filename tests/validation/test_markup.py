"""XHTML, tags and references inside texts, and durations."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.rule_cases import change, document_with
from usdm_graph import Study
from usdm_graph.validation.engine.facts.xhtml import xhtml_faults


def passes(rule, id, **values):
    return Study.from_dict(document_with(change(id, **values))).validate(rules=[rule]).rules == {
        rule: "passed"
    }


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Plain text, &amp; an entity &#160;",
        '<div xmlns="http://www.w3.org/1999/xhtml"><p class="a">One<br/>two</p></div>',
        '<table border="1">\n<tr><td colspan="2"><ul><li>x</li></ul></td></tr></table>',
        '<p><usdm:tag name="a"/> <usdm:ref klass="A" id="b" attribute="c"></usdm:ref></p>',
    ],
)
def test_valid_xhtml(text):
    assert xhtml_faults(text) == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("a\nb & c", 'not well-formed (invalid token) in line 2, near "b & c"'),
        ("<p>a", "mismatched tag in line 1"),
        ("a&nbsp;b", "undefined entity"),
        ("</div><div>", "junk after document element"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "file:///b">]>&b;', "not well-formed"),
        ("<P>a</P>", "there is no element <P>"),
        ("<p><ul><li>a</li></ul></p>", "<p> cannot hold <ul>"),
        ("<ul>a<li>b</li></ul>", "<ul> cannot hold text"),
        ("<ul> </ul>", "<ul> is empty"),
        ('<ol type="a"><li>b</li></ol>', "<ol> cannot have the attribute type"),
        ('<img src="a.png"/>', "<img> lacks the attribute alt"),
        ('<div xmlns="urn:other"/>', "<div> is not in the namespace"),
        ("<usdm:tag name='a'>b</usdm:tag>", "<usdm:tag> cannot hold text"),
    ],
)
def test_invalid_xhtml(text, fault):
    assert xhtml_faults(text)[0].startswith(fault)


@given(
    st.lists(st.sampled_from(["<p>", "</p>", "<ul>", "</div>", "<", "&", "\n", "\r", "\0", "é"]))
)
def test_a_text_with_a_bare_ampersand_at_its_end_is_never_valid(parts):
    assert xhtml_faults("".join([*parts, "&"]))


@pytest.mark.parametrize(
    ("reference", "is_right"),
    [
        ("<5 mg", True),
        ("usdm", True),
        ('<usdm:ref attribute="name" klass="StudyArm" id="arm"></usdm:ref>', True),
        ('<usdm:ref id="arm" attribute="name" klass="StudyArm" />', True),
        ('<usdm:ref id="arm" attribute="name" klass="StudyArm">', False),
        ('usdm:ref id="arm" attribute="name" klass="StudyArm"/>', False),
        ('<usdm:ref id="arm" id="arm" klass="StudyArm"/>', False),
        ('<usdm:ref id="arm" attribute="name_1" klass="StudyArm"/>', False),
        ('<usdm:ref id="" attribute="name" klass="StudyArm"/>', False),
        ('<ref id="arm" attribute="name" klass="StudyArm"/>', False),
    ],
)
def test_the_form_of_a_parameters_value(reference, is_right):
    assert passes("DDF00137", "age_map", reference=reference) == is_right


@pytest.mark.parametrize("value", ["P0D", "P4.5W", "PT0,5H", "P1Y2M3DT4H5M6.7S", "P1DT12H"])
def test_durations(value):
    assert passes("DDF00060", "later", value=value)


@pytest.mark.parametrize("value", ["", "P", "PT", "P1DT", "P2W1D", "P1H", "p1d", "P1D\n", "P١D"])
def test_no_durations(value):
    assert not passes("DDF00060", "later", value=value)
