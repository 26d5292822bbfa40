"""One schedule reads the same, however its table is drawn and however it runs over pages."""

import pytest
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from hypothesis import given, settings
from hypothesis import strategies as st
from reportlab import platypus
from reportlab.lib import colors

from support.schedule_documents import (
    BODY,
    FOOTNOTES,
    HEAD,
    LINES,
    LONG_NAME,
    TITLE,
    Turned,
    marks_in,
    marks_of,
    pdf,
    schedules_in,
    table,
    text,
    word,
)

DAYS = [-14, 0, 7, 14, 28, 56]
EPOCHS = ["Screening", *["Treatment period"] * 4, "Follow-up"]


def assert_is_whole(content):
    (schedule,) = schedules_in(content)
    assert marks_of(schedule) == marks_in(BODY)
    assert [column.days for column in schedule.columns] == DAYS
    return schedule


@pytest.mark.parametrize("valign", ["TOP", "MIDDLE", "BOTTOM"])
@pytest.mark.parametrize("lines", LINES)
def test_lines(lines, valign):
    schedule = assert_is_whole(pdf([TITLE, table(HEAD + BODY, lines, valign), *FOOTNOTES]))
    assert [column.epoch for column in schedule.columns] == EPOCHS
    assert [each.label for each in schedule.footnotes] == ["a", "b"]
    assert schedule.columns[5].window[:2] == ("P7D", "P7D")
    assert bool(schedule.doubts) == (lines not in ("grid", "no outer lines"))


@pytest.mark.parametrize("lines", ["grid", "horizontal lines", "none"])
def test_cells_that_are_aligned_left(lines):
    schedule = assert_is_whole(pdf([TITLE, table(HEAD + BODY, lines, "TOP", alignment=0)]))
    assert [column.epoch for column in schedule.columns] == EPOCHS


def test_rows_with_neither_lines_nor_space_between_them():
    tight = [(side, (0, 0), (-1, -1), 0) for side in ("TOPPADDING", "BOTTOMPADDING")]
    body = [[row[0].replace(" the participant", " them"), *row[1:]] for row in BODY]
    (schedule,) = schedules_in(pdf([TITLE, table(HEAD + body, "none", "TOP", style=tight)]))
    assert marks_of(schedule) == marks_in(body)


def test_open_headings_that_are_closer_together_than_the_rows():
    padding = [("BOTTOMPADDING", (0, 0), (-1, 3), 8), ("BOTTOMPADDING", (0, 4), (-1, -1), 14)]
    assert_is_whole(pdf([TITLE, table(HEAD + BODY, "none", "TOP", style=padding)]))


@pytest.mark.parametrize("head", [[], HEAD])
@pytest.mark.parametrize("lines", ["horizontal lines", "bands", "none"])
def test_the_last_row_alone_on_the_next_page(lines, head):
    assert_is_whole(pdf([TITLE, table(HEAD + BODY[:-1], lines)], [table(head + BODY[-1:], lines)]))


def test_a_running_head_above_a_continued_open_table_is_no_row():
    running = table([["Acme Bio", "Confidential", "<", "", "", "", ""]], "none")
    rest = [running, platypus.Spacer(1, 4), table(BODY[3:], "horizontal lines")]
    assert_is_whole(pdf([TITLE, table(HEAD + BODY[:3], "horizontal lines")], rest))


def test_words_and_numbers_that_a_narrow_column_breaks():
    def read(head, width):
        body = [["Vital signs", "X", "X"], ["ECG", "X", "X"]]
        return schedules_in(pdf([TITLE, table([head, *body], width=width)]))[0].columns

    columns = read(["Procedure", "Screening", "Safety visit"], 32)
    assert [each.headings[0].text.words for each in columns] == ["Screening", "Safety visit"]
    assert [each.days for each in read(["Study day", "99", "113"], 17)] == [98, 112]


@pytest.mark.parametrize("turns", [1, 2, 3])
@pytest.mark.parametrize("lines", ["grid", "bands"])
def test_text_turned_on_an_upright_page(turns, lines):
    assert_is_whole(pdf([TITLE, table(HEAD + BODY, lines)], turns=turns))


@pytest.mark.parametrize("lines", ["grid", "horizontal lines", "none"])
def test_turned_headings(lines):
    head = ["Procedure", *(Turned(f"Day {day}") for day in HEAD[2][1:])]
    assert_is_whole(pdf([TITLE, table([head, *BODY], lines, "BOTTOM", width=20)]))


@pytest.mark.parametrize("mark", ["x", "●", "•", "✓", "✔", "■", "◆", "×", "√", "(X)"])
@pytest.mark.parametrize("lines", ["grid", "none"])
def test_other_marks(mark, lines):
    body = [[row[0], *(cell.replace("X", mark) for cell in row[1:])] for row in BODY]
    assert_is_whole(pdf([TITLE, table(HEAD + body, lines)]))


@pytest.mark.parametrize("lines", ["grid", "horizontal lines"])
@pytest.mark.parametrize("head", [HEAD, HEAD[1:2], []], ids=["repeated", "shortened", "none"])
@pytest.mark.parametrize("caption", [[], ["Table 2 (continued)"]])
def test_a_table_that_runs_on_downwards(caption, head, lines):
    body = [*BODY[:3], *([*row[:4], "X", *row[5:]] for row in BODY[3:])]
    first, second = table(HEAD + body[:3], lines), table(head + body[3:], lines)
    (schedule,) = schedules_in(pdf([TITLE, first], [*caption, second]))
    assert marks_of(schedule) == marks_in(body)
    assert [row.page for row in schedule.rows] == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize("lines", ["grid", "horizontal lines"])
def test_a_page_without_headings_on_which_a_column_has_no_mark(lines):
    first, second = table(HEAD + BODY[:3], lines), table(BODY[3:], lines)
    assert_is_whole(pdf([TITLE, first], [second]))


def test_a_table_that_runs_on_both_ways():
    def part(rows, start, end):
        return [table([[row[0], *row[start:end]] for row in HEAD[1:] + rows])]

    quarters = [part(rows, *ends) for rows in (BODY[:3], BODY[3:]) for ends in ((1, 4), (4, 7))]
    assert_is_whole(pdf([TITLE, *quarters[0]], *quarters[1:]))


@pytest.mark.parametrize("head", [HEAD, []])
def test_a_row_that_is_split_over_two_pages(head):
    start, rest = LONG_NAME.split(" of the returned ")
    first = [*BODY[:2], [f"{start} of the returned", *BODY[2][1:]]]
    second = [[rest, *[""] * 6], *BODY[3:]]
    schedule = assert_is_whole(pdf([TITLE, table(HEAD + first)], [table(head + second)]))
    assert schedule.rows[2].doubts == ["its name is taken to run on to page 2"]


def test_visits_as_rows():
    rows = [["Time", *(f"Day {day}" for day in HEAD[2][1:])], *BODY]
    assert_is_whole(word(TITLE, [list(column) for column in zip(*rows, strict=True)]))


def test_a_drawn_arrow_marks_the_cells_that_it_passes():
    class Arrow(platypus.Flowable):
        def wrap(self, *_):
            return 1, 8

        def draw(self):
            self.canv.line(0, 4, 168, 4)
            head = self.canv.beginPath()
            head.moveTo(174, 4), head.lineTo(168, 7), head.lineTo(168, 1), head.close()
            self.canv.drawPath(head, stroke=0, fill=1)

    row = ["Diary", "", Arrow(), "", "", "", ""]
    (schedule,) = schedules_in(pdf([TITLE, table([*HEAD, *BODY, row])]))
    assert marks_of(schedule) == marks_in(BODY) | {"Diary": [1, 2, 3, 4]}
    assert "arrow" in schedule.rows[-1].entries[2].doubt


@pytest.mark.parametrize("bare", [[7], [5, 7, 9]])
def test_rows_without_the_vertical_lines_of_the_others(bare):
    ruled = [("GRID", (0, at), (-1, at), 0.5, colors.black) for at in range(10) if at not in bare]
    box = [("BOX", (0, 0), (-1, -1), 0.5, colors.black)]
    assert_is_whole(pdf([TITLE, table(HEAD + BODY, "none", style=ruled + box)]))


def test_two_activities_with_no_line_between_them():
    lines = [("LINEBELOW", (0, at), (-1, at), 0.5, colors.black) for at in range(10) if at != 8]
    body = [*BODY, *([f"Test {n}", *"XXXXXX"] for n in range(3))]
    lines += [("LINEBELOW", (0, 10), (-1, -1), 0.5, colors.black)]
    (schedule,) = schedules_in(pdf([TITLE, table(HEAD + body, "vertical lines", style=lines)]))
    assert marks_of(schedule) == marks_in(body)


def test_rows_that_are_blacked_out():
    lines = [("GRID", (0, a), (-1, b), 0.5, colors.black) for a, b in ((0, 6), (8, -1))]
    rows = [*HEAD, *BODY[:3], ["CCI", *["<"] * 6], *BODY[3:]]
    box = [("BOX", (0, 0), (-1, -1), 0.5, colors.black)]
    schedule = assert_is_whole(pdf([TITLE, table(rows, "none", style=lines + box)]))
    assert schedule.doubts == ["rows of the table on page 1 are redacted"]
    assert {row.group for row in schedule.rows} == {""}


def test_word():
    schedule = assert_is_whole(word(TITLE, HEAD + BODY, *FOOTNOTES))
    assert [column.epoch for column in schedule.columns] == EPOCHS
    assert [each.label for each in schedule.footnotes] == ["a", "b"]


def test_headings_that_are_typed_again_inside_a_word_table():
    assert_is_whole(word(TITLE, HEAD + BODY[:3] + HEAD + BODY[3:]))


def test_wingdings_arrows_footnotes_and_deletions_in_word():
    def edit(document):
        def add(row, column, xml):
            run = parse_xml(xml.replace(">", f" {nsdecls('w', 'wp', 'a')}>", 1))
            document.tables[0].cell(row, column).paragraphs[0]._p.append(run)

        add(4, 2, '<w:r><w:sym w:font="Wingdings" w:char="F0FC"/></w:r>')
        add(4, 3, '<w:r><w:rPr><w:rFonts w:ascii="Wingdings"/></w:rPr><w:t>ü</w:t></w:r>')
        add(4, 4, "<w:del><w:r><w:delText>X</w:delText></w:r></w:del>")
        add(4, 5, "<w:ins><w:r><w:t>X</w:t></w:r></w:ins>")
        add(4, 0, '<w:r><w:footnoteReference w:id="7"/></w:r>')
        length = document.tables[0].cell(8, 2).width * 2
        shape = f'<wp:extent cx="{length}"/><a:tailEnd type="triangle"/>'
        add(8, 2, f"<w:r><w:drawing>{shape}</w:drawing></w:r>")
        note = '<w:footnote w:id="7"><w:p><w:r><w:t>In writing.</w:t></w:r></w:p></w:footnote>'
        xml = f"<w:footnotes {nsdecls('w')}>{note}</w:footnotes>".encode()
        part = Part(PackURI("/word/footnotes.xml"), "application/xml", xml, document.part.package)
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/footnotes"
        document.part.relate_to(part, kind)

    (schedule,) = schedules_in(word(TITLE, HEAD + BODY, edit=edit))
    assert marks_of(schedule)["Informed consent"] == [0, 1, 2, 4]
    assert marks_of(schedule)["eGFR"] == [0, 1, 2, 4]
    assert schedule.rows[0].name.labels == ("1",)
    assert [each[:2] for each in schedule.footnotes] == [("1", "In writing.")]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.sampled_from(["", "X", "X^a"]), min_size=5, max_size=5), max_size=8),
    st.sampled_from(list(LINES)),
    st.integers(26, 60),
)
def test_any_pattern_of_marks(pattern, lines, width):
    body = [["Vital signs", *"XXXXX"], *([f"Test {n}", *row] for n, row in enumerate(pattern))]
    body.append(["Adverse events", "", *"XXXX"])
    head = [[row[0], *row[2:]] for row in (HEAD[1], HEAD[2], HEAD[3], ["Week", *"001248"])]
    (schedule,) = schedules_in(pdf([text(TITLE), table(head + body, lines, width=width)]))
    assert marks_of(schedule) == marks_in(body)
