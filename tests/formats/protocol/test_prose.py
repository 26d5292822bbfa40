"""Sections, criteria, objectives and the title page, each from a PDF and from a Word file."""

import re
from random import Random

import pytest

from support.protocol_documents import HEAD, PROTOCOL, pdf, saved, word, word_document
from usdm_graph.formats.protocol.criteria import find_criteria
from usdm_graph.formats.protocol.lists import to_markup
from usdm_graph.formats.protocol.objectives import find_objectives
from usdm_graph.formats.protocol.sections import find_sections
from usdm_graph.formats.protocol.title_page import find_facts
from usdm_graph.formats.protocol_files import read_protocol

BEFORE = ["# 1 Introduction", "Asthma is common, and many of those who have it need a new drug."]
AFTER = ["# 3 Treatment", "1.|Take one tablet.", "2.|Drink water."]


@pytest.fixture(params=[pdf, word])
def make(request):
    return request.param


def sections_of(content):
    return find_sections(read_protocol(content, "protocol").blocks)


def criteria_of(make, *lines):
    return find_criteria(sections_of(make([*BEFORE, *lines, *AFTER])))


def listed(criteria):
    return [(each.category[0] + each.number, each.xhtml) for each in criteria]


def aims_of(make, *lines):
    found = find_objectives(sections_of(make([*BEFORE, *lines, *AFTER])))
    return [(each.level, each.xhtml, *(e.xhtml for e in each.endpoints)) for each in found]


def test_sections_have_no_running_heads_and_no_table_of_contents(make):
    sections = sections_of(make(PROTOCOL))
    assert [each.number for each in sections] == ["", "1", "2", "3", "3.1", "3.2", "4", "5", "5.1"]
    assert (sections[4].title, sections[4].page) == ("Inclusion Criteria", 4)
    text = "".join(to_markup(each.blocks) for each in sections)
    assert not re.search(rf"{HEAD}|Page \d|\.\.\.|Contents", text)
    assert "<li>2. =FEV1 &lt; 80% &amp; &lt;b&gt;stable&lt;/b&gt;.</li>" in text


def test_contents_without_dots_and_bold_lists_are_no_sections(make):
    contents = ["**Contents", "**1 Introduction 2", "**2 Methods 2", "**2.1 Tests 2", "---"]
    items = [f"{number}.|**Word recall" for number in range(1, 8)]
    body = ["# 2 Methods", "# 2.1 Tests", *items, "# Appendix A: Scales", "Text."]
    sections = sections_of(make([*contents, *BEFORE, *body]))
    assert [(each.number, each.title) for each in sections[1:]] == [
        ("1", "Introduction"),
        ("2", "Methods"),
        ("2.1", "Tests"),
        ("Appendix A", "Scales"),
    ]
    assert not sections[0].blocks


def test_headings_of_appendices_are_no_running_heads():
    pages = (line for n in (1, 2, 2, 3, 4, 5) for line in ("---", f"# Appendix {n}", "Text " * n))
    numbers = [each.number for each in sections_of(pdf([*BEFORE, *pages]))]
    assert numbers == ["", "1", *(f"Appendix {n}" for n in range(1, 6))]


def test_the_synopsis_and_the_amendment_history_give_no_criteria(make):
    criteria = find_criteria(sections_of(make(PROTOCOL)))
    assert [number for number, _ in listed(criteria)] == ["i1", "i2", "e3"]
    assert (criteria[2].xhtml, criteria[2].page, criteria[2].doubt) == ("Smokes.", 4, "")


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("{}.", 1),
        ("{})", 1),
        ("({})", 1),
        ("[{}]", 8),
        ("{}", 101),
        ("{}", 1),
        ("I{:02}.", 1),
        ("2.1.{}", 1),
    ],
)
def test_criteria_keep_their_numbers_and_their_sub_lists(make, form, start):
    """Random lists with sub-headings, sub-lists and long lines give back each word in its place."""
    random = Random(form)
    words = [
        "history",
        "of",
        "renal",
        "disease",
        "within",
        "12",
        "weeks",
        "before",
        "the",
        "first",
        "dose",
        "and",
        "treatment",
    ]
    lines, expected = (
        ["# 2 Population", "# 2.1 Inclusion Criteria", "They must meet all of these:"],
        [],
    )
    heading = ""
    for count in range(start, start + 14):
        if random.random() < 0.2:
            lines.append(random.choice(["", "**"]) + (heading := f"Topic {count}"))
        text = " ".join(["Has", *random.choices(words, k=random.randint(2, 45)), "signs"])
        labels = random.choice(
            [[], [], ["a.", "b."], ["•", "•"], ["1.", "2.", "3."], ["i)", "ii)"]]
        )
        text += ":" if labels else random.choice([".", ""])
        lines += [f"{form.format(count)}|{text}", *(f"  {label}|Sub item" for label in labels)]
        inner = "".join(f"<li>{label.strip('•')} Sub item</li>" for label in labels).replace(
            "> ", ">"
        )
        xhtml = f"<p>{text}</p><ul>{inner}</ul>" if labels else text
        expected.append((form.format(count).strip("()[]."), xhtml, heading))
    found = criteria_of(make, *lines, "The sponsor grants no waivers.")
    assert [(each.number, each.xhtml, each.heading) for each in found] == expected


def test_word_numbers_its_lists_itself_and_may_run_on():
    document = word_document([])
    for title, texts in ("Inclusion Criteria", "AB"), ("Exclusion Criteria", "CD"):
        document.add_heading(title, 1)
        for text in texts:
            document.add_paragraph(f"Has {text}.", "List Number")
    assert listed(find_criteria(sections_of(saved(document)))) == [
        ("i1", "Has A."),
        ("i2", "Has B."),
        ("e3", "Has C."),
        ("e4", "Has D."),
    ]


ADULT, ASTHMA, SMOKES, PREGNANT = "Is an adult.", "Has asthma.", "Smokes.", "Is pregnant."
LAYOUTS = {
    "bold labels": [
        *("# 2 Study Population", "**Inclusion criteria:", f"1.|{ADULT}", f"2.|{ASTHMA}"),
        *("**Exclusion criteria:", f"1.|{SMOKES}", f"2.|{PREGNANT}"),
    ],
    "lead-ins": [
        *("# 2 Eligibility", "Patients are eligible if all of the following apply:"),
        *(f"a)|{ADULT}", f"b)|{ASTHMA}", "Patients are excluded if any of the following apply:"),
        *(f"a)|{SMOKES}", f"b)|{PREGNANT}"),
    ],
    "bullets": [
        *("# 2.1 Inclusion Criteria", "All of the following must apply.", f"•|{ADULT}"),
        *(f"•|{ASTHMA}", "# 2.2 Exclusion Criteria", f"•|{SMOKES}", f"•|{PREGNANT}"),
    ],
    "paragraphs": ["# 2.1 Inclusion", ADULT, ASTHMA, "# 2.2 Exclusion", SMOKES, PREGNANT],
    "run-on": [
        *("# 2.1 Criteria for Inclusion", f"1) {ADULT} 2) {ASTHMA}"),
        *("# 2.2 Criteria for Exclusion", f"1) {SMOKES} 2) {PREGNANT}"),
    ],
    "tables": [
        *("# 2.1 Inclusion Criteria", [["No.", "Criterion"], ["1", ADULT], ["2", ASTHMA]]),
        *("# 2.2 Exclusion Criteria", [["1.", SMOKES], ["2.", PREGNANT]]),
    ],
    "side by side": [
        "# 2 Inclusion and Exclusion Criteria",
        [
            ["Inclusion criteria", "Exclusion criteria"],
            [f"1.|{ADULT}\n2.|{ASTHMA}", f"1.|{SMOKES}\n2.|{PREGNANT}"],
        ],
    ],
    "subsections": [
        *("# 2.1 Inclusion Criteria", "# 2.1.1 Age", f"1.|{ADULT}", "# 2.1.2 Disease"),
        *(f"2.|{ASTHMA}", "# 2.2 Exclusion Criteria", f"# 2.2.1 {SMOKES}", f"# 2.2.2 {PREGNANT}"),
    ],
    "other lists": [
        *("# 2 Subjects", "**Inclusion criteria", f"1.|{ADULT}", f"2.|{ASTHMA}"),
        *("**Exclusion criteria", f"1.|{SMOKES}", f"2.|{PREGNANT}"),
        *("**Withdrawal criteria", "1.|Asks to leave.", "2.|Moves away."),
    ],
    "numerals": [
        *("# 2.1 Inclusion Criteria (Amendment 2)", f"i.|{ADULT}", f"ii.|{ASTHMA}"),
        *("# 2.2 Non-inclusion Criteria", f"iii.|{SMOKES}", f"iv.|{PREGNANT}"),
    ],
    "parts": [
        *("# 2.1 Inclusion Criteria", "**Part A", f"1.|{ADULT}", "**Part B", f"1.|{ASTHMA}"),
        *(
            "# 2.2 Exclusion Criteria",
            "A.|**Habits",
            f"1.|{SMOKES}",
            "B.|**Other",
            f"2.|{PREGNANT}",
        ),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_criteria_in_other_layouts(make, layout):
    lines = LAYOUTS[layout]
    found = criteria_of(make, *["# 2 Subjects"] * lines[0].startswith("# 2.1"), *lines)
    assert [(each.category, each.xhtml) for each in found] == [
        ("inclusion", ADULT),
        ("inclusion", ASTHMA),
        ("exclusion", SMOKES),
        ("exclusion", PREGNANT),
    ]


def test_a_remark_inside_the_last_sub_list_does_not_end_it(make):
    lines = f"1.|{ADULT}", "2.|Takes:", "  a)|Aspirin.", "Low doses count too.", "  b)|Insulin."
    _, last = criteria_of(make, "# 2 Inclusion Criteria", *lines, "No waivers are granted.")
    assert last.xhtml.endswith("<p>Low doses count too.</p><ul><li>b) Insulin.</li></ul>")


def test_numbers_may_touch_their_text(make):
    lines = "**2.1Inclusion Criteria", "9.|Is an adult.", "10.Has asthma."
    sections = sections_of(make([*BEFORE, "# 2 Subjects", *lines, *AFTER]))
    assert sections[3][:2] == ("2.1", "Inclusion Criteria")
    assert listed(find_criteria(sections)) == [("i9", ADULT), ("i10", ASTHMA)]


def test_gaps_deleted_criteria_and_a_lone_synopsis_are_doubtful(make):
    lines = "1.|Is an adult.", "3.|Has asthma.", "3a.|Has a diary.", "4.|Criterion removed in 2020."
    found = criteria_of(make, "# 2 Inclusion Criteria", *lines)
    assert [each.number for each in found] == ["1", "3", "3a", "4"]
    assert [each.doubt[:16] for each in found] == ["", "the numbers jump", "", "this criterion s"]
    rows = [["Inclusion criteria", "1.|Adult\n2.|Asthma"], ["Duration", "Twelve weeks"]]
    first, second = criteria_of(make, "# 2 Synopsis", rows)
    assert ("summary" in first.doubt, second.xhtml) == (True, "Asthma")


FEV, SAFE, PK = "To compare FEV1.", "To assess safety.", "To describe exposure."
OBJECTIVES = {
    "rows of levels": [
        [
            ["Objectives", "Endpoints"],
            ["Primary", ""],
            [f"•|{FEV}", "•|FEV1"],
            ["Secondary", "Secondary"],
            [f"•|{SAFE}", "•|Events\n•|Pulse"],
            ["Tertiary/Exploratory", ""],
            [PK, "AUC"],
        ]
    ],
    "repeated headings": [
        [["Primary Objective", "Primary Endpoint"], [FEV, "FEV1"]],
        [["Secondary Objectives", "Outcome Measures"], [SAFE, "Events"], ["", "Pulse"]],
        "---",
        [["Exploratory Objectives:", "Endpoint/Variable:"], [PK, "AUC"]],
    ],
    "endpoints for objectives": [
        [
            ["Primary objective(s)", "Estimands", "Endpoint(s) for primary objective(s)"],
            [FEV, "In all adults", "FEV1"],
            ["Secondary objective(s)", "", "Endpoint(s) for secondary objective(s)"],
            [SAFE, "", "•|Events\n•|Pulse"],
            ["Exploratory:", "Exploratory:", "Exploratory:"],
            [PK, "", "AUC"],
        ]
    ],
    "a column of levels": [
        [
            ["Type", "Objective", "Endpoint"],
            ["Primary", FEV, "FEV1"],
            ["Secondary", SAFE, "Events"],
        ],
        "---",
        [["", "", "Pulse"], ["Exploratory", PK, "AUC"]],
    ],
    "subsections": [
        *("# 2.1 Objectives", "# 2.1.1 Primary", FEV, "# 2.1.2 Secondary", f"1.|{SAFE}"),
        *("# 2.1.3 Exploratory", "The exploratory objectives are as follows:", f"•|{PK}"),
        *("# 2.2 Endpoints", "# 2.2.1 Primary Endpoint", "FEV1", "# 2.2.2 Secondary Endpoints"),
        *("•|Events", "•|Pulse", "# 2.2.3 Exploratory Endpoints", "•|AUC"),
    ],
    "labels": [
        *(f"Primary objective: {FEV}", "Primary endpoint: FEV1", "**Key Secondary Objectives"),
        *(f"•|{SAFE}", "**Secondary Endpoints", "•|Events", "•|Pulse"),
        *(f"Exploratory objective: {PK}", "Exploratory endpoint: AUC"),
    ],
    "estimands": [
        *("# 2.1 Primary Objective(s) and Associated Estimand(s)", FEV),
        [["Population", "Adults"], ["Endpoint", "FEV1"], ["Treatment", "•|Zorbex"]],
        *(
            "# 2.2 Secondary Objective(s)",
            SAFE,
            [["Population", "All"], ["Endpoint", "•|Events\n•|Pulse"]],
        ),
        *("# 2.3 Exploratory Objective(s)", PK, [["Endpoint", "AUC"], ["Population", "All"]]),
    ],
}


@pytest.mark.parametrize("layout", OBJECTIVES)
def test_objectives_by_level_with_their_endpoints(make, layout):
    assert aims_of(make, "# 2 Study Objectives and Endpoints", *OBJECTIVES[layout]) == [
        ("Primary", FEV, "FEV1"),
        ("Secondary", SAFE, "Events", "Pulse"),
        ("Exploratory", PK, "AUC"),
    ]


def test_objectives_and_endpoints_in_sentences(make):
    aim = "The primary objective of this study is to compare FEV1."
    measure = "The primary endpoint is the change in FEV1."
    lines = "# 2 Objectives", aim, "Asthma varies.", measure, "# 2.1 Secondary Objectives", "None."
    assert aims_of(make, *lines) == [("Primary", aim, measure)]


def test_an_objective_may_introduce_its_endpoints(make):
    aim = "The primary objective is to show efficacy by the following endpoints:"
    rate = "The objective response rate is the share with a response"
    lines = "# 2 Study Objectives and Design", aim, "•|Survival", f"•|{rate}"
    assert aims_of(make, *lines) == [("Primary", aim, "Survival", rate)]


def test_a_protocol_without_section_numbers(make):
    lines = ["A Study of Zorbex", "---", "**OBJECTIVES", f"Primary objective: {FEV}"]
    lines += "**INCLUSION CRITERIA", f"1.|{ADULT}", "**Disease", f"2.|{ASTHMA}"
    sections = sections_of(make([*lines, "**TREATMENT", "1.|Take one tablet."]))
    assert listed(find_criteria(sections)) == [("i1", ADULT), ("i2", ASTHMA)]
    assert [each.xhtml for each in find_objectives(sections)] == [FEV]


def test_the_pages_of_a_word_file_without_breaks_are_estimated():
    sections = sections_of(word(["# 1 Introduction", *["word " * 100] * 70, "# 2 Methods"]))
    assert 9 <= sections[2].page <= 12


def test_what_a_section_says_twice_is_taken_once(make):
    table = [["Objectives", "Endpoints"], [f"**Primary\n{FEV}", "Change in FEV1"]]
    lines = "# 2 Objectives", FEV, "The primary endpoint is the change in FEV1.", table
    assert aims_of(make, *lines) == [("Primary", FEV, "Change in FEV1")]


def test_a_guessed_level_and_a_guessed_pairing_are_marked(make):
    rows = [["Objectives", "Endpoints"], [f"**Primary\n{FEV}", "FEV1"]]
    rows.append([f"**Safety\n•|{SAFE}\n•|{PK}", "•|Events\n•|AUC"])
    first, second, third = find_objectives(sections_of(make([*BEFORE, "# 2 Objectives", rows])))
    assert (first.doubts, first.endpoints[0].doubts) == ({}, {})
    assert (second.level, list(second.doubts)) == ("Secondary", ["level"])
    assert [(each.xhtml, list(each.doubts)) for each in third.endpoints] == [("AUC", ["text"])]


TITLE = "A Phase IIb Study of Zorbex in Adults with Asthma"


@pytest.mark.parametrize(
    ("lines", "guessed"),
    [
        (
            [f"Title: {TITLE}", "Protocol No.: ZX-201", "Sponsor:", "Acme Pharma Ltd", "1 High St"],
            [],
        ),
        ([[["Full title", TITLE], ["Study code", "ZX-201"], ["Sponsor", "Acme Pharma Ltd"]]], []),
        ([f"Study title {TITLE}", "Study code: ZX-201", "Sponsor Acme Pharma Ltd"], []),
        (
            ["Protocol ZX-201", f"**{TITLE}", "Acme Pharma Ltd", "Title: Medical Director"],
            ["official", "sponsor"],
        ),
    ],
)
def test_the_title_page(make, lines, guessed):
    registries = "EudraCT number: 2020-001104-41", "IND Number:", "119,006", "---"
    text = read_protocol(make([*lines, *registries, *BEFORE, "See NCT01234567.", *AFTER]), "a")
    facts = find_facts(find_sections(text.blocks), text.margins)
    assert {key: fact.text for key, fact in facts.items()} == {
        "official": TITLE,
        "identifier": "ZX-201",
        "sponsor": "Acme Pharma Ltd",
        "phase": "IIb",
        "EudraCT": "2020-001104-41",
        "FDA": "119,006",
    }
    assert [key for key, fact in facts.items() if fact.doubt] == guessed


def test_the_letters_of_a_protocols_number_are_no_company(make):
    text = read_protocol(make(["Protocol AG-301", "Acme Pharma AG", "---", *BEFORE, *AFTER]), "a")
    assert find_facts(find_sections(text.blocks), text.margins)["sponsor"].text == "Acme Pharma AG"
    text = read_protocol(make(["Protocol AG-301", "---", *BEFORE, *AFTER]), "a")
    assert "sponsor" not in find_facts(find_sections(text.blocks), text.margins)
