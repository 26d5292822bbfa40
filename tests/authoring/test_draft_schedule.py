"""A protocol's schedule, as the draft workbook gives it back."""

import json

import pytest

from support.schedule_documents import BODY, FOOTNOTES, HEAD, TITLE, pdf, table, word
from usdm_graph import Study
from usdm_graph.authoring.drafting import draft_study


def drafted(content, tmp_path):
    """The notes, the study version and the design, after a round trip through the workbook."""
    draft = draft_study(content, "protocol")
    draft.study.save(tmp_path / "draft.xlsx")
    document = json.loads(Study.load(tmp_path / "draft.xlsx").serialize("json"))
    (version,) = document["study"]["versions"]
    return draft.notes, version, version["studyDesigns"][0]


def labels_of(design):
    instances = [i for timeline in design["scheduleTimelines"] for i in timeline["instances"]]
    return {each["id"]: each["label"] for each in instances + design["activities"]}


@pytest.mark.parametrize("kind", ["pdf", "word"])
def test_timings_marks_and_conditions(kind, tmp_path):
    rows = [*HEAD, *BODY, ["PK sample^z", "", "Pre-dose", "", "", "", ""]]
    content = (
        pdf([TITLE, table(rows), *FOOTNOTES]) if kind == "pdf" else word(TITLE, rows, *FOOTNOTES)
    )
    notes, version, design = drafted(content, tmp_path)
    (timeline,), labels = design["scheduleTimelines"], labels_of(design)
    assert [
        (t["type"]["decode"].split()[0], t["value"], t["windowUpper"]) for t in timeline["timings"]
    ] == [
        ("Before", "P14D", None),
        ("Fixed", "P0D", None),
        ("After", "P7D", "P1D"),
        ("After", "P14D", "P2D"),
        ("After", "P28D", "P2D"),
        ("After", "P56D", "P7D"),
    ]
    assert [e["label"] for e in design["epochs"]] == ["Screening", "Treatment period", "Follow-up"]
    first_day = [labels[id] for id in timeline["instances"][1]["activityIds"]]
    assert first_day == ["Vital signs", "12-lead ECG", "Adverse events", "PK sample"]
    assert {
        each["text"]: [labels[id] for id in each["appliesToIds"] + each["contextIds"]]
        for each in version["conditions"]
    } == {
        "After five minutes of rest.": ["Vital signs"],
        "Before the dose, if QTc &lt; 450 ms.": ["12-lead ECG", "Day 1"],
        "Pre-dose": ["PK sample", "Day 1"],
    }
    assert [(labels[d.id], labels.get(d.instance_id)) for d in notes.doubts if d.id in labels] == [
        ("PK sample", None),
        ("PK sample", "Day 1"),
    ]
    assert {notes.pages[id] for id in labels} == {1}


def test_each_table_is_a_timeline_and_later_weeks_keep_their_distance(tmp_path):
    later = [["Week", "52", "78"], ["Vital signs", "X", "X"], ["Weight", "", "X"]]
    content = pdf(["Table 1. Schedule of the extension", table(later)], [TITLE, table(HEAD + BODY)])
    notes, _, design = drafted(content, tmp_path)
    main, extension = design["scheduleTimelines"]
    assert (main["label"], main["mainTimeline"], extension["mainTimeline"]) == (TITLE, True, False)
    assert [each["label"] for each in extension["instances"]] == ["Start", "Week 52", "Week 78"]
    assert sorted(each["value"] for each in extension["timings"]) == ["P0D", "P52W", "P78W"]
    pages = {each["label"]: notes.pages[each["id"]] for each in design["activities"]}
    assert (pages["Weight"], pages["eGFR"], len(design["activities"])) == (1, 2, len(BODY) + 1)


def test_visits_without_days_get_no_timings(tmp_path):
    _, _, design = drafted(word(TITLE, HEAD[1:2] + BODY), tmp_path)
    (timeline,) = design["scheduleTimelines"]
    assert (len(timeline["instances"]), timeline["timings"]) == (6, [])
