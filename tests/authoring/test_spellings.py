"""The other ways in which the input may say things."""

import pytest

from support.descriptions import ABSENT, Assembled, extensions, names
from usdm_graph.authoring import vocabulary

SHORT = {"soa": None, "amendments": None}
SPONSOR = "identification.identifiers.0.scope.non_standard"

PHASES = {
    "Early Phase 1": "0 PRE-CLINICAL",
    "Phase I": "1 I",
    "Phase I/II": "1-2 1/2 I/II",
    "Phase I/II/III": "1/2/3",
    "Phase I/III": "1/3",
    "Phase Ia": "1A IA",
    "Phase Ib": "1B IB",
    "Phase II": "2 II",
    "Phase II/III": "2-3 II-III",
    "Phase IIa": "2A IIA",
    "Phase IIb": "2B IIB",
    "Phase III": "3 III",
    "Phase IIIa": "3A IIIA",
    "Phase IIIb": "3B IIIB",
    "Phase IV": "4 IV",
    "Phase V": "5 V",
    "Phase II/III/IV": "2/3/4",
}


@pytest.mark.parametrize(("phase", "spellings"), PHASES.items())
def test_phases(phase, spellings):
    for spelling in spellings.split():
        design = Assembled(SHORT | {"study_design.trial_phase": spelling}).design
        assert design.studyPhase.standardCode.decode == f"{phase} Trial"
        for form in ("Phase {}", "TRIAL PHASE {}", "phase {} trial", "PHASE{}"):
            assert (
                vocabulary.PHASES.code(form.format(spelling)) == design.studyPhase.standardCode.code
            )


def test_every_role_and_type_of_organization():
    kinds = vocabulary.ORGANIZATION_TYPES.usual.split(", ") * 3
    roles = vocabulary.ROLES.usual.split(", ")
    identifiers = [
        {"identifier": role, "scope": {"non_standard": {"type": kind, "role": role, "name": role}}}
        for role, kind in zip(roles, kinds, strict=False)
    ]
    changes = {"identification.identifiers": identifiers, "identification.roles": {}}
    version = Assembled(SHORT | changes).version
    renamed = {
        "care provider": "caregiver",
        "dec": "dose escalation",
        "dsmb": "data monitoring",
        "idmc": "independent",
        "local sponsor": "local legal",
        "project manager": "project coordinator",
    }
    for role, made in zip(roles, version.roles, strict=True):
        assert renamed.get(role, role) in made.code.decode.lower()
    assert len({each.code.code for each in version.roles}) == 22
    words = ["Regis", "Regul", "Health", "Drug", "Lab", "Contract", "Gov", "Acad", "Device"]
    for word, made in zip(words, version.organizations, strict=False):
        assert word in made.type.decode


def test_an_organization_that_is_described_twice_is_made_once():
    made = Assembled(SHORT | {"identification.identifiers.2.scope.standard": "CT.GOV"})
    identifiers = made.version.studyIdentifiers
    assert identifiers[1].scopeId == identifiers[2].scopeId


def test_a_missing_sponsor_is_reported():
    assert "no scope has the role sponsor" in Assembled(SHORT | {f"{SPONSOR}.role": None}).remarks


@pytest.mark.parametrize(
    ("status", "due"),
    [
        ("APPROVED", "C25425"),
        ("draft", "C85255"),
        ("Dft", "C85255"),
        ("OBSOLETE", "C63553"),
        ("pending", "C188862"),
        ("PENDING REVIEW", "C188862"),
    ],
)
def test_statuses(status, due):
    study = Assembled(SHORT | {"document.document.status": status}).study
    assert study.documentedBy[0].versions[0].status.code == due


@pytest.mark.parametrize(
    ("name", "due"),
    [
        ({"identifier": "", "acronym": "Palm 2", "compound": "x"}, "PALM2"),
        ({"compound": "ht-7731"}, "HT7731"),
        ({"identifier": "--"}, "The PALM study"),
    ],
)
def test_study_names(name, due):
    assert Assembled(SHORT | {"study.name": name}).study.name == due


@pytest.mark.parametrize("answer", ["TRUE", "1", "Yes", "y", True, False, "N", "perhaps", None])
def test_original_protocol(answer):
    made = Assembled(SHORT | {"study.original_protocol": answer})
    due = None if answer is None else answer not in (False, "N", "perhaps")
    assert dict(extensions(made.version)).get("original_protocol") is due
    assert ("taken as no" in made.remarks) == (answer == "perhaps")


@pytest.mark.parametrize("nothing", [None, {}, ABSENT])
def test_parts_that_may_be_left_out(nothing):
    made = Assembled({"soa": nothing, "amendments": nothing, "identification.other": nothing})
    assert (made.version.amendments, made.design.scheduleTimelines) == ([], [])


def test_sections_may_skip_a_level_or_have_no_number():
    sections = [
        {"section_number": n, "section_title": "T"} for n in ("", "1.", "1.1.1", "1.2", "2")
    ]
    contents = (
        Assembled(SHORT | {"document.sections": sections})
        .study.documentedBy[0]
        .versions[0]
        .contents
    )
    assert [len(each.childIds) for each in contents] == [0, 2, 0, 0, 0]
    assert [each.displaySectionNumber for each in contents[:2]] == [False, True]


def amended(path, value):
    made = Assembled({"soa": None, f"amendments.{path}": value})
    return made.version.amendments[0], made.remarks


@pytest.mark.parametrize("code", [*(f"C2076{n:02}" for n in range(13)), "C17649", "C48660"])
def test_reasons(code):
    amendment, _ = amended("reasons", {"primary": f"{code}:Words", "secondary": ""})
    assert (amendment.primaryReason.code.code, amendment.secondaryReasons) == (code, [])


def test_a_reason_whose_words_belong_to_another_code_is_reported():
    assert "the code counts" in amended("reasons.primary", "C207602:Manufacturing Change")[1]


@pytest.mark.parametrize(
    ("scope", "kinds", "kept"),
    [
        (None, ["Global"], []),
        ({"global": True}, ["Global"], []),
        ({"global": True, "countries": ["FR"]}, ["Global"], ["FR"]),
        ({"unknown": ["Global"]}, ["Global"], []),
        (
            {"countries": ["FR"], "unknown": ["France", "Asia", "Mars"]},
            ["Country", "Region"],
            ["Mars"],
        ),
    ],
)
def test_scopes(scope, kinds, kept):
    amendment, remarks = amended("scope", scope)
    assert [each.type.decode for each in amendment.geographicScopes] == kinds
    assert extensions(amendment) == [("scope", text) for text in kept]
    assert remarks.count("kept as an extension") == len(kept)


def test_a_count_of_subjects_has_no_unit():
    (enrollment,) = amended("enrollment", {"value": "40", "unit": "subjects"})[0].enrollments
    assert (enrollment.quantity.value, enrollment.quantity.unit) == (40, None)
    assert enrollment.label == "40 subjects"


@pytest.mark.parametrize(
    ("section", "due", "is_known"),
    [
        ("1.1", [("1.1", "Design")], True),
        ("design", [("1.1", "Design")], True),
        ("Section 1.1. Design\n2, Safety", [("1.1", "Design"), ("2", "Safety")], True),
        ("9.1, Sample size, power", [("9.1", "Sample size, power")], False),
        ("2, Ethics", [("2", "Ethics")], False),
    ],
)
def test_changed_sections(section, due, is_known):
    amendment, remarks = amended("changes.0.section", section)
    assert [(e.sectionNumber, e.sectionTitle) for e in amendment.changes[0].changedSections] == due
    assert ("has no section" not in remarks) == is_known


def timed(*values):
    items = [{"text": "T", "value": value, "unit": unit} for value, unit in values]
    blank = {"items": [{"text": ""}] * len(items)}
    return Assembled({"soa": {"epochs": blank, "visits": blank, "timepoints": {"items": items}}})


def test_units():
    spellings = {
        "P2Y": "years YRS yr",
        "P2M": "months mths Mth",
        "P2W": "weeks wks wk",
        "P2D": "days dys dy",
        "PT2H": "hours hrs hr",
        "PT2M": "minutes mins min",
        "PT2S": "seconds secs sec",
    }
    due = {unit: value for value, units in spellings.items() for unit in units.split()}
    timings = timed((0, ""), *((2, unit) for unit in due)).design.scheduleTimelines[0].timings
    assert [each.value for each in timings[1:]] == list(due.values())


@pytest.mark.parametrize(
    ("values", "due"),
    [
        ([(-14, "days"), (1, "days"), (8, "dy"), (4, "weeks")], [-14, 0, 7, 28]),
        ([("-1", "wk"), ("0", "days"), (10, "days"), (100, "days")], [-7, 0, 10, 100]),
        ([(-6, "hr"), (0, "hr"), (1.5, "days")], [-0.25, 0, 1.5]),
        ([(-14, "days"), (-4, "days")], [0, 10]),
    ],
)
def test_days_count_from_the_anchor(values, due):
    assert [each.offset_days for each in timed(*values).result.expand()] == due


def test_a_timepoint_without_a_value_has_no_timing():
    made = timed((0, "days"), ("", ""))
    assert len(made.design.scheduleTimelines[0].timings) == 1
    assert "items[1].value: is empty" in made.remarks


def test_marks_may_use_the_timepoints_own_indexes():
    changes = {f"soa.timepoints.items.{n}.index": str(n + 1) for n in range(5)}
    rows = {"soa.activities.items": [{"name": "A", "visits": [{"index": 1}, {"index": 5}]}]}
    schedule = Assembled(changes | rows).result.expand()
    assert [each.name for each in schedule if each.activities] == ["Day -14", "Month 6"]


def test_epochs_continue_return_and_get_a_type():
    texts = ["Pre-screening period", "", "Part A", "Wash-out", "Part A"]
    made = Assembled({"soa.epochs.items": [{"text": text} for text in texts]})
    assert [(each.name, each.type.code) for each in made.design.epochs] == [
        ("Pre-screening period", "C199844"),
        ("Part A", "Part A"),
        ("Wash-out", "C42872"),
        ("Part A (2)", "Part A"),
    ]


def test_what_usdm_forbids_in_one_place_is_kept_in_another():
    made = Assembled(
        {
            "soa.windows.items.1.after": 2,
            "soa.activities.items.1.visits": [{"index": 4}],
            "soa.activities.items.1.actions": {"bcs": ["Systolic Blood Pressure"]},
        }
    )
    anchor = made.design.scheduleTimelines[0].timings[1]
    assert (anchor.windowUpper, anchor.description) == (None, "Window: -0..2 days")
    _, parent, holder, vitals, *_ = activities = made.design.activities
    assert names(activities, parent.childIds)[0] == holder.name == "Safety checks (concepts)"
    assert (parent.biomedicalConceptIds, holder.biomedicalConceptIds) == (
        [],
        vitals.biomedicalConceptIds[:1],
    )
    assert holder.name in made.result.expand().timepoints[4].activities
