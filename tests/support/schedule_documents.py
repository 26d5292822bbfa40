"""Makes PDF and Word files of a schedule, in the layouts that sponsors use.

In a cell, ``^a`` is a raised a. A cell ``<`` is merged with the one to its left.
"""

import re
from io import BytesIO
from xml.sax.saxutils import escape

import docx
from reportlab import platypus
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas

from usdm_graph.formats.protocol.schedule import find_schedules
from usdm_graph.formats.protocol_files import read_protocol

TITLE = "Table 2. Schedule of Activities"
HEAD = [
    ["", "Screening", "Treatment period", "<", "<", "<", "Follow-up"],
    ["Visit", "1", "2", "3", "4", "5", "6"],
    ["Study day", "-14", "1", "8", "15", "29", "57"],
    ["Window (days)", "", "", "±1", "±2", "±2", "±7"],
]
LONG_NAME = "Review of the diary and of the returned study drug with the participant"
BODY = [
    ["Informed consent", "X", "", "", "", "", ""],
    ["Vital signs^a", "X", "X", "X", "", "X", "X"],
    [LONG_NAME, "", "", "X", "", "X", ""],
    ["12-lead ECG", "X", "X^b", "", "", "", "X"],
    ["eGFR", "X", "", "", "", "X", ""],
    ["Adverse events", "", "X", "X", "", "X", "X"],
]
FOOTNOTES = ["^a After five minutes of rest.", "^b Before the dose, if QTc < 450 ms."]

_GREY = colors.Color(0.88, 0.88, 0.88)
_ALL = (0, 0), (-1, -1)
LINES = {
    "grid": [("GRID", *_ALL, 0.5, colors.black)],
    "no outer lines": [("INNERGRID", *_ALL, 0.5, colors.black)],
    "horizontal lines": [("LINEBELOW", *_ALL, 0.5, colors.black)],
    "vertical lines": [("BOX", *_ALL, 1, colors.black), ("LINEAFTER", *_ALL, 0.5, colors.black)],
    "three lines": [("LINEBELOW", (0, at), (-1, at), 0.5, colors.black) for at in (3, -1)],
    "ruled headings": [("GRID", (0, 0), (-1, 3), 0.5, colors.black)],
    "frame": [("BOX", *_ALL, 1, colors.black), ("LINEAFTER", (0, 0), (0, -1), 1, colors.black)],
    "bands": [("ROWBACKGROUNDS", *_ALL, [_GREY, None])],
    "none": [],
}


class Turned(platypus.Flowable):
    """A heading that reads from the bottom up."""

    def __init__(self, text):
        super().__init__()
        self.text = text

    def wrap(self, *_):
        return 8, 70

    def draw(self):
        self.canv.rotate(90)
        self.canv.setFont("Helvetica", 8)
        self.canv.drawString(0, -7, self.text)


def text(words, alignment=0):
    markup = re.sub(r"\^([\w,]+)", r"<super>\1</super>", escape(words))
    markup = re.sub(r"\*\*(.*)\*\*", r"<b>\1</b>", markup)
    style = ParagraphStyle("text", fontSize=8, leading=10, alignment=alignment)
    return platypus.Paragraph(markup, style)


def table(rows, lines="grid", valign="MIDDLE", alignment=1, width=56, repeat=0, style=()):
    cells = [
        [
            text(cell.replace("<", "") if cell == "<" else cell, alignment if at else 0)
            if isinstance(cell, str)
            else cell
            for at, cell in enumerate(row)
        ]
        for row in rows
    ]
    spans = [("SPAN", (first, row), (last, row)) for row, first, last in _spans(rows)]
    padding = [("LEFTPADDING", *_ALL, 3), ("RIGHTPADDING", *_ALL, 3), ("ALIGN", *_ALL, "CENTER")]
    return platypus.Table(
        cells,
        [130, *[width] * (len(rows[0]) - 1)],
        style=[*LINES[lines], *spans, *padding, ("VALIGN", *_ALL, valign), *style],
        repeatRows=repeat,
        splitInRow=0,
        hAlign="LEFT",
        spaceBefore=8,
        spaceAfter=8,
    )


def _spans(rows):
    for at, row in enumerate(rows):
        for found in re.finditer(r"\.<+", "".join("<" if cell == "<" else "." for cell in row)):
            yield at, found.start(), found.end() - 1


def pdf(*pages, turns=0):
    """A PDF of lists of texts and tables. With `turns`, the text is turned on an upright page."""
    stream = BytesIO()
    canvas = Canvas(stream, A4)
    width, height = landscape(A4) if turns % 2 else A4
    for number, page in enumerate(pages, 1):
        canvas.setFont("Helvetica", 8)
        canvas.drawString(40, A4[1] - 25, "Protocol ABC-123, confidential")
        canvas.drawString(280, 20, f"Page {number}")
        canvas.translate(*((0, 0), (A4[0], 0), A4, (0, A4[1]))[turns])
        canvas.rotate(90 * turns)
        flowables = [text(each) if isinstance(each, str) else each for each in page]
        platypus.Frame(40, 60, width - 80, height - 130).addFromList(flowables, canvas)
        assert not flowables, "the page is too full"
        canvas.showPage()
    canvas.save()
    return stream.getvalue()


def word(*blocks, edit=None):
    """A Word file of texts and of tables, which are lists of rows."""
    document = docx.Document()
    for block in blocks:
        if isinstance(block, str):
            _type(document.add_paragraph(), block)
            continue
        grid = document.add_table(len(block), len(block[0]))
        for row, first, last in _spans(block):
            grid.cell(row, first).merge(grid.cell(row, last))
        for row, texts in zip(grid.rows, block, strict=True):
            for cell, words in zip(row.cells, texts, strict=True):
                _type(cell.paragraphs[0], "" if words == "<" else words)
    if edit:
        edit(document)
    document.save(stream := BytesIO())
    return stream.getvalue()


def _type(paragraph, words):
    for at, part in enumerate(re.split(r"\^([\w,]+)", words)):
        if part:
            run = paragraph.add_run(part.strip("*") if part.startswith("**") else part)
            run.font.superscript, run.bold = at % 2 == 1, part.startswith("**")


def schedules_in(content, pages=None):
    return find_schedules(read_protocol(content, "protocol"), pages)


def marks_of(schedule):
    return {row.name.words: sorted(row.entries) for row in schedule.rows}


def marks_in(body):
    """What `marks_of` should give for these rows."""
    return {
        row[0].partition("^")[0]: [at for at, cell in enumerate(row[1:]) if cell] for row in body
    }
