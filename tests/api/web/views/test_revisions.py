"""Changes as they read, and the findings that are new."""

import json

import pytest

from support.needs import EXAMPLE_JSON
from support.pages import named, objects
from usdm_graph import Study
from usdm_graph.api.web.views.revisions import new_findings
from usdm_graph.derived.edits import Difference

PICTURE = '<p>See <img alt="a" src="data:image/png;base64,{}"/> below.</p>'


@pytest.fixture
def old():
    return json.loads(EXAMPLE_JSON.read_bytes())


@pytest.fixture
def new():
    return json.loads(EXAMPLE_JSON.read_bytes())


def edits(old, new):
    """Each as its kind, its two sides with what differs in braces, and its note."""

    def side(pieces):
        return "".join(f"{{{text}}}" if differs and text else text for text, differs in pieces)

    difference = Difference(old, new)
    found = difference.edits(difference.changes)
    return [(each.kind, side(each.before), side(each.after), each.note) for each in found]


def test_a_text_is_shown_filled_in_and_without_markup(old, new):
    item = objects(new, "EligibilityCriterionItem")[0]
    item["text"] = f"<p>{item['text'].replace('consent', '<b>assent</b>')}</p>"
    sentence = "Aged 18 to 75 years when {%s} is signed."
    assert edits(old, new) == [("changed", sentence % "consent", sentence % "assent", "")]


@pytest.mark.parametrize(
    ("text", "before", "after", "note"),
    [
        ("<p>See below.</p>", "See {[picture] }below.", "See below.", ""),
        (PICTURE.format("BBBB"), *["See [picture] below."] * 2, "A picture differs."),
        (
            f"<div>{PICTURE.format('AAAA' * 500)}</div>",
            *["See [picture] below."] * 2,
            "Only the formatting or the spacing differs.",
        ),
    ],
    ids=["lost", "replaced", "formatted"],
)
def test_what_does_not_show_in_words_is_said(old, new, text, before, after, note):
    objects(old, "NarrativeContentItem")[0]["text"] = PICTURE.format("AAAA" * 500)
    objects(new, "NarrativeContentItem")[0]["text"] = text
    assert edits(old, new) == [("changed", before, after, note)]


def test_a_long_addition_does_not_hide_a_small_change(old, new):
    more = " and a good many more words than there were at first"
    old["study"]["description"], new["study"]["description"] = "2 mg a day", f"3 mg a day{more}"
    assert edits(old, new) == [("changed", "{2} mg a day", f"{{3}} mg a day{{{more}}}", "")]


def test_an_added_text_has_no_markup_either(old, new):
    items = new["study"]["versions"][0]["narrativeContentItems"]
    items.append(items[0] | {"id": "New", "name": "NEW", "text": PICTURE.format("AAAA")})
    assert edits(old, new) == [("added", "", "Name: NEW · Text: See [picture] below.", "")]


def test_a_reference_that_is_replaced_in_a_list_is_one_change(old, new):
    week_2 = named(new, "WEEK_2", "ScheduledActivityInstance")
    week_2["activityIds"][1] = named(new, "Electrocardiogram", "Activity")["id"]
    assert edits(old, new) == [("changed", "{Blood chemistry}", "{Electrocardiogram}", "")]


def test_a_reference_in_markup_changes_as_one_word(old, new):
    reference = '<usdm:ref klass="Encounter" id="Encounter_3" attribute="label"/>'
    objects(old, "ParameterMap")[2]["reference"] = reference
    objects(new, "ParameterMap")[2]["reference"] = (
        '<usdm:ref klass="Activity" id="Activity_8" attribute="name"/>'
    )
    assert edits(old, new) == [("changed", "{[Label of “V3”]}", "{[Name of “Body weight”]}", "")]


def test_a_finding_is_not_new_because_its_object_moved(old, new):
    for document in (old, new):
        objects(document, "Timing")[0]["value"] = "two weeks"
    objects(new, "Timing")[2]["windowLower"] = None
    objects(new, "ScheduleTimeline")[0]["timings"].reverse()
    before, after = (Study.from_dict(each).validate() for each in (old, new))
    assert "DDF00060" in [each.rule for each in after.findings]
    assert [each.rule for each in new_findings(before, after).findings] == ["DDF00006"]
