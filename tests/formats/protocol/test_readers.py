"""The PDF reader and the Word reader give the same plain model."""

from docx.shared import Pt

from support.schedule_documents import pdf, table, word
from usdm_graph.formats.protocol.model import Paragraph, Run, Table
from usdm_graph.formats.protocol_files import read_protocol

SENTENCE = " ".join(["The participant has a count of at least 100 x 10^9 per litre"] * 5) + "."
TEXTS = ["**5.1 Inclusion Criteria**", f"[1] {SENTENCE}", "a) Age ≥ 18 years."]
ROWS = [["Objectives", "<"], ["Primary", "Survival"]]


def test_numbers_styles_and_merged_cells():
    for content in (pdf([*TEXTS, table(ROWS)]), word(*TEXTS, ROWS)):
        *_, heading, item, part, grid = read_protocol(content, "protocol").blocks
        assert (heading.number, heading.runs) == ("5.1", (Run("Inclusion Criteria", bold=True),))
        assert (item.number, item.text) == ("[1]", SENTENCE.replace("^9", "⁹"))
        assert (part.number, part.text) == ("a)", "Age ≥ 18 years.")
        assert isinstance(grid, Table)
        assert [(cell.text, cell.column_span) for cell in grid.cells] == [
            ("Objectives", 2),
            ("Primary", 1),
            ("Survival", 1),
        ]


def test_running_heads_are_kept_apart_and_a_sentence_runs_over_the_page():
    text = read_protocol(pdf(["The dose is taken"], ["with water."], ["It is safe."]), "protocol")
    assert [(each.text, each.page) for each in text.blocks] == [
        ("The dose is taken with water.", 1),
        ("It is safe.", 3),
    ]
    assert [each.text for each in text.margins] == ["Protocol ABC-123, confidential", "Page 1"]


def test_word_counts_its_lists_and_pages_and_hides_hidden_text():
    def edit(document):
        document.add_heading("Criteria", 2)
        document.add_paragraph("First", "List Number")
        document.add_page_break()
        second = document.add_paragraph("Second", "List Number")
        second.runs[0].font.size = Pt(9)
        second.add_run(" and hidden").font.hidden = True

    heading, first, second = read_protocol(word(edit=edit), "protocol").blocks
    assert isinstance(heading, Paragraph)
    assert (heading.level, heading.is_bold) == (2, True)
    assert (first.numbered_text, first.page) == ("1. First", 1)
    assert (second.numbered_text, second.page, second.size) == ("2. Second", 2, 9)
