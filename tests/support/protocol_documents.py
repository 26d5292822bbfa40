"""Makes a protocol as a PDF or a Word file, from lines in a small notation.

``# 5.1 Title`` is a heading, ``**Text`` is bold and ``---`` breaks the page. In ``1.|Text`` the
part before the bar is a list number. Two leading spaces indent by one level. A list of rows is a
table, whose cells have such lines.
"""

from io import BytesIO
from xml.sax.saxutils import escape

import docx
from docx.shared import Pt
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle

HEAD = "Acme confidential"


def _parts(line):
    depth = (len(line) - len(line.lstrip())) // 2
    number, _, text = line.strip().rpartition("|")
    return depth, number, text.removeprefix("**"), text.startswith("**")


def _level(line):
    return line.split()[1].rstrip(".").count(".") + 1


def _flowable(line):
    if isinstance(line, list):
        cells = [[[_flowable(p) for p in cell.split("\n")] for cell in row] for row in line]
        style = [("GRID", (0, 0), (-1, -1), 0.5, "black"), ("VALIGN", (0, 0), (-1, -1), "TOP")]
        return platypus.Table(cells, 440 / len(line[0]), style=style, spaceAfter=8)
    if not isinstance(line, str):
        return line
    if line == "---":
        return platypus.PageBreak()
    if line.startswith("# "):
        size = 14 if _level(line) == 1 else 12
        style = ParagraphStyle("h", fontName="Helvetica-Bold", fontSize=size, leading=17)
        return platypus.Paragraph(escape(line[2:]), style.clone("h", spaceBefore=9, spaceAfter=6))
    depth, number, text, is_bold = _parts(line)
    font = "Helvetica-Bold" if is_bold else "Helvetica"
    style = ParagraphStyle("p", fontName=font, bulletFontName=font, spaceAfter=5)
    style.bulletIndent, style.leftIndent = 30 * depth, 30 * depth + 30 * bool(number)
    return platypus.Paragraph(escape(text), style, number or None)


def pdf(lines, **options):
    def head(canvas, document):
        canvas.setFont("Helvetica", 8)
        canvas.drawString(72, 810, HEAD)
        canvas.drawString(280, 30, f"Page {document.page}")

    stream = BytesIO()
    document = platypus.SimpleDocTemplate(stream, **options)
    document.build(list(map(_flowable, lines)), onFirstPage=head, onLaterPages=head)
    return stream.getvalue()


def _fill(paragraph, line):
    depth, number, text, is_bold = _parts(line)
    paragraph.add_run(f"{number}\t{text}".strip()).bold = is_bold
    paragraph.paragraph_format.left_indent = Pt(30 * depth)


def word_document(lines):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = HEAD
    for line in lines:
        if isinstance(line, list):
            for row, texts in zip(
                document.add_table(len(line), len(line[0])).rows, line, strict=True
            ):
                for cell, text in zip(row.cells, texts, strict=True):
                    for part in text.split("\n"):
                        _fill(cell.add_paragraph(), part)
        elif line == "---":
            document.add_page_break()
        elif line.startswith("# "):
            document.add_heading(line[2:], _level(line))
        else:
            _fill(document.add_paragraph(), line)
    return document


def saved(document):
    stream = BytesIO()
    document.save(stream)
    return stream.getvalue()


def word(lines):
    return saved(word_document(lines))


PROTOCOL = [
    "Protocol Title: A Phase 2 Parallel-group Study of Zorbex in Adults with Asthma",
    "Protocol Number: ZX-201",
    "Sponsor: Acme Pharma Ltd",
    "ClinicalTrials.gov: NCT01234567",
    "---",
    "**Table of Contents",
    "1 Synopsis .......... 3",
    "2 Objectives .......... 3",
    "3 Population .......... 4",
    "3.1 Inclusion Criteria .......... 4",
    "---",
    "# 1 Synopsis",
    "**Key inclusion criteria",
    "1.|Adults",
    "2.|Asthma",
    "# 2 Objectives and Endpoints",
    [
        ["**Objectives", "**Endpoints"],
        ["**Primary\nTo compare lung function", "Change in FEV1"],
        ["**Safety\nTo assess safety", "•|Adverse events\n•|Vital signs"],
    ],
    "---",
    "# 3 Population",
    "# 3.1 Inclusion Criteria",
    "1.|Aged 18 or more.",
    "2.|=FEV1 < 80% & <b>stable</b>.",
    "# 3.2 Exclusion Criteria",
    "3.|Smokes.",
    "---",
    "# 4 Schedule of Activities",
    [
        ["Visit", "1", "2", "3"],
        ["Study day", "-7", "1", "15"],
        ["Informed consent", "X", "", ""],
        ["Vital signs", "X", "X", "X"],
        ["Spirometry", "X", "X", "X"],
        ["Adverse events", "", "X", "X"],
    ],
    "# 5 Amendment History",
    "# 5.1 Exclusion Criteria",
    "3.|Has ever smoked.",
]
