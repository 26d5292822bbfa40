"""Reads the footnotes that follow a schedule's table."""

import re
from collections.abc import Iterable, Iterator

from usdm_graph.formats.excel.values.marks import parse_footnote
from usdm_graph.formats.protocol.model import Block, Cell, Paragraph, Table
from usdm_graph.formats.protocol.schedule import vocabulary
from usdm_graph.formats.protocol.schedule.model import Footnote

_SECTION_NUMBER = re.compile(r"\d+(?:\.\d+)+\.?")
_LEGEND = re.compile(r"(\(?[^\s=]{1,3}\)?) ?= ?([^=]+)")
_MOST_UNLABELLED = 4


def starts_footnotes(cell: Cell) -> bool:
    return (
        bool(cell.paragraphs)
        and _footnote(cell.paragraphs[0]) is not None
        and not cell.paragraphs[0].is_bold
    )


def read_footnotes(blocks: Iterable[Block]) -> list[Footnote]:
    """Read footnotes until the next section starts, or until the text is plainly something else."""
    found: list[Footnote] = []
    last: Paragraph | None = None
    unlabelled = 0
    for paragraph in _paragraphs(blocks):
        is_title = paragraph.is_bold or vocabulary.CAPTION.match(paragraph.text)
        if vocabulary.CONTINUED.search(paragraph.text) and len(paragraph.text) < 150:
            continue
        is_larger = last and last.size and paragraph.size > last.size + 1.6
        is_numbered = paragraph.number or re.match(r"[0-9]+ ", paragraph.text)
        if paragraph.level or is_larger or (is_numbered and paragraph.is_bold):
            break
        if _SECTION_NUMBER.fullmatch(paragraph.number) or unlabelled > _MOST_UNLABELLED:
            break
        if footnote := _footnote(paragraph):
            found.append(footnote)
            last, unlabelled = paragraph, 0
        elif last and not is_title and not unlabelled and _continues(last, paragraph):
            found[-1] = found[-1]._replace(text=f"{found[-1].text} {paragraph.numbered_text}")
        else:
            unlabelled += 1
    return found


def _continues(footnote: Paragraph, paragraph: Paragraph) -> bool:
    if abs(footnote.size - paragraph.size) > 0.6:
        return False
    is_unfinished = not footnote.text.endswith(".") and footnote.page == paragraph.page
    return paragraph.indent > footnote.indent + 2 or paragraph.text[:1].islower() or is_unfinished


def _paragraphs(blocks: Iterable[Block]) -> Iterator[Paragraph]:
    """The paragraphs up to the next table. Footnotes may be laid out as a table themselves."""
    for block in blocks:
        if not isinstance(block, Table):
            yield block
            continue
        rows = [row for row in block.rows() if len(row) == 2 and row[1].paragraphs]
        if not rows or any(len(label.text) > 4 for label, _ in rows):
            return
        for label, text in rows:
            first, *rest = text.paragraphs
            number = "".join(run.text for each in label.paragraphs for run in each.runs)
            yield first._replace(number=number)
            yield from (each._replace(indent=first.indent + 9) for each in rest)


def _footnote(paragraph: Paragraph) -> Footnote | None:
    runs, page = [run for run in paragraph.runs if run.text.strip()], paragraph.page
    if label := re.sub(r"[^\w*†‡§¶#]", "", paragraph.number):
        return Footnote(label, paragraph.text, page)
    # A label is raised, and may follow the mark that it is used with, as in "Xᵃ = If fasting".
    for at, run in enumerate(runs[:2]):
        if run.shift == "sup" and runs[at + 1 :] and (not at or runs[0].text.strip() in "Xx"):
            rest = paragraph.runs[paragraph.runs.index(run) + 1 :]
            text = paragraph._replace(runs=rest).text.lstrip("=:.) ")
            return Footnote(run.text.strip(" .:()[]"), text, page)
    if legend := _LEGEND.fullmatch(paragraph.text):
        return Footnote(f"={legend[1]}", legend[2], page)
    typed = parse_footnote(paragraph.text)
    return Footnote(typed.label, typed.text, page) if typed else None
