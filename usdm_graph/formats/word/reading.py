"""Reads a Word file into the plain model of paragraphs and tables."""

import re
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import Any
from zipfile import BadZipFile
from zlib import error as ZlibError

import docx
from docx.opc.exceptions import OpcError
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from lxml.etree import LxmlError

from usdm_graph.common.errors import InputError
from usdm_graph.document.symbols import decode_symbols
from usdm_graph.formats.protocol.model import (
    Block,
    Cell,
    Paragraph,
    Progress,
    ProtocolText,
    Run,
    Shift,
    Table,
    merged_runs,
    paragraphs_in,
)
from usdm_graph.formats.protocol.numbers import with_number
from usdm_graph.formats.word.numbering import Numbering, setting, whole_number

_P, _R, _TBL, _TR, _TC = (qn(f"w:{tag}") for tag in ("p", "r", "tbl", "tr", "tc"))
_DELETED = qn("w:del"), qn("w:moveFrom")
_RENDERED_BREAK = qn("w:lastRenderedPageBreak")
_CHARACTERS = {"tab": " ", "ptab": " ", "cr": " ", "br": " ", "noBreakHyphen": "-"}
_SHIFTS: dict[str | None, Shift] = {"superscript": "sup", "subscript": "sub"}
_OFF = (None, "0", "false", "off")
_MOST_COLUMNS = 200
_LINE_LENGTH, _LINES_PER_PAGE = 95, 46
_TWIPS_PER_POINT = 20
_EMUS_PER_TWIP = 635


def read_word(content: bytes, name: str, progress: Progress | None = None) -> ProtocolText:
    try:
        document = docx.Document(BytesIO(content))
    except (BadZipFile, ZlibError, OpcError, LxmlError, KeyError, ValueError, EOFError):
        advice = "open it in Word, and save it as .docx"
        raise InputError(f"{name}: is damaged or is no Word document; {advice}") from None
    reader = _Reader(document)
    blocks = tuple(reader.blocks(document.element.body))
    count = reader.page
    margins: dict[str, Paragraph] = {}
    reader.page = 1
    for part in _parts(document, "header", "footer"):
        heads = paragraphs_in(reader.blocks(part))
        margins |= {each.text: each for each in heads}
    if progress:
        progress(count, count)
    deletions = sum(1 for each in document.element.iter(*_DELETED) if len(each))
    deletions = deletions or len(document.element.xpath("//w:trPr/w:del"))
    remark = f"Tracked deletions are left out ({deletions}), and tracked insertions are read."
    remarks = (remark,) if deletions else ()
    return ProtocolText(blocks, count, tuple(margins.values()), remarks)


def _parts(document: Any, *kinds: str) -> Iterator[Any]:
    for link in document.part.rels.values():
        is_wanted = link.reltype.rpartition("/")[2] in kinds and not link.is_external
        if is_wanted:
            with suppress(LxmlError):
                yield parse_xml(link.target_part.blob)


def _children(parent: Any, *tags: str) -> Iterator[Any]:
    """The nearest descendants with one of `tags`, as links and content controls may wrap them."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _DELETED:
            yield from _children(child, *tags)


def _arrow_length(cell: Any) -> int:
    """The length in twips of a horizontal arrow that is drawn in a cell, or else 0."""
    for drawing in cell.iter(qn("w:drawing")):
        ends = drawing.iter(qn("a:headEnd"), qn("a:tailEnd"))
        extent = next(drawing.iter(qn("wp:extent")), None)
        if extent is not None and any(end.get("type", "none") != "none" for end in ends):
            return whole_number(extent.get("cx")) // _EMUS_PER_TWIP
    return 0


class _Reader:
    def __init__(self, document: Any) -> None:
        self.page = 1
        styles = document.styles.element.findall(qn("w:style"))
        self._styles = {each.get(qn("w:styleId")): each for each in styles}
        self._numbering = Numbering(next(_parts(document, "numbering"), None))
        notes = (each for part in _parts(document, "footnotes") for each in part)
        self._footnotes = {each.get(qn("w:id")): each for each in notes}
        self._cited: list[str] = []
        self._counted_page, self._lines = 1, 0.0
        # Word notes where its pages broke. Other programs leave only the breaks that were typed.
        self._is_rendered = next(document.element.iter(_RENDERED_BREAK), None) is not None

    def blocks(self, parent: Any) -> Iterator[Block]:
        for child in _children(parent, _P, _TBL):
            if child.tag == _TBL:
                cited = len(self._cited)
                yield from self._table(child)
                if parent.tag != _TC:
                    yield from self._footnotes_from(cited)
            elif (paragraph := self._paragraph(child)).text:
                yield paragraph
                if parent.tag != _TC:
                    self._count_lines(paragraph)

    def _count_lines(self, paragraph: Paragraph) -> None:
        """Estimate where a page is full, since a file may note few of its breaks, or none."""
        if self.page != self._counted_page:
            self._lines = 0
        self._lines += len(paragraph.text) // _LINE_LENGTH + 1.5
        self._is_rendered &= self._lines < 3 * _LINES_PER_PAGE
        if not self._is_rendered:
            pages, self._lines = divmod(self._lines, _LINES_PER_PAGE)
            self.page += int(pages)
        self._counted_page = self.page

    def _footnotes_from(self, start: int) -> Iterator[Paragraph]:
        """The footnotes that a table cites, as if they were typed below it."""
        for number, id in enumerate(self._cited[start:], start + 1):
            label = Run(str(number), shift="sup")
            for at, element in enumerate(_children(self._footnotes.get(id, ()), _P)):
                each = self._paragraph(element)
                yield (
                    each._replace(indent=each.indent + 9)
                    if at
                    else each._replace(runs=(label, *each.runs))
                )

    def _table(self, element: Any) -> Iterator[Block]:
        rows = [row for row in _children(element, _TR) if setting(row, "trPr/del") is None]
        if len(rows) == 1 and len(only := list(_children(rows[0], _TC))) == 1:
            yield from self.blocks(only[0])  # A table of one cell is only a frame.
            return
        cells: dict[tuple[int, int], Cell] = {}
        above: dict[int, tuple[int, int]] = {}
        first_page = 0
        for row, source in enumerate(rows):
            column = max(0, whole_number(setting(source, "trPr/gridBefore")))
            start = end = self.page
            arrow = 0
            for each in _children(source, _TC):
                # Each cell of a row that runs over a page notes the same break.
                self.page = start
                paragraphs = tuple(paragraphs_in(self.blocks(each)))
                end = max(end, self.page)
                span = max(1, whole_number(setting(each, "tcPr/gridSpan"), 1))
                # An arrow is anchored in one cell, and reaches over those that follow.
                arrow = max(arrow, _arrow_length(each))
                width = whole_number(setting(each, "tcPr/tcW", "w"))
                if arrow > width / 2 and not paragraphs:
                    paragraphs = (Paragraph((Run("↔"),), self.page),)
                arrow = arrow - width if width else 0
                if column + span > _MOST_COLUMNS:
                    break
                if setting(each, "tcPr/vMerge") in ("", "continue") and column in above:
                    cell = cells[above[column]]
                    cells[above[column]] = cell._replace(row_span=row - cell.row + 1)
                else:
                    cells[row, column] = Cell(row, column, paragraphs, 1, span)
                    above[column] = row, column
                first_page = first_page or (paragraphs[0].page if paragraphs else 0)
                column += span
            self.page = end
        if cells:
            yield Table(tuple(cells.values()), first_page or self.page)

    def _paragraph(self, element: Any) -> Paragraph:
        styles = self._inherited(setting(element, "pPr/pStyle"))
        holders = [element, *styles]
        if not self._is_rendered and _first(holders, "pPr/pageBreakBefore") not in _OFF:
            self.page += 1
        runs: list[Run] = []
        page, size = 0, 0
        for source in _children(element, _R):
            own = [source, *self._inherited(setting(source, "rPr/rStyle")), *styles]
            run = self._run(source, own)
            if run.text.strip() and not page:
                page, size = self.page, whole_number(_first(own, "rPr/sz"))
            runs.append(run)
        number = ""
        list_id, depth = _first(holders, "pPr/numPr/numId"), _first(holders, "pPr/numPr/ilvl")
        if list_id and (page or setting(element, "pPr/rPr/del") is None):
            number = self._numbering.next_number(list_id, whole_number(depth))
            holders.insert(1, self._numbering.level(list_id, whole_number(depth)))
        left, hanging = (whole_number(_first(holders, "pPr/ind", a)) for a in ("left", "hanging"))
        style = (_first(styles, "name") or "").lower()
        outline = whole_number(_first(holders, "pPr/outlineLvl"), 9) + 1
        level = int(named[1]) if (named := re.fullmatch(r"heading (\d)", style)) else outline % 10
        ends_section = setting(element, "pPr/sectPr") is not None
        if ends_section and not self._is_rendered:
            self.page += setting(element, "pPr/sectPr/type") != "continuous"
        if number and not page:
            runs, number = [Run(number)], ""  # A bullet in an empty cell is a schedule's mark.
            runs = runs if element.getparent().tag == _TC else []
        indent = (left - hanging) / _TWIPS_PER_POINT
        return with_number(
            Paragraph(merged_runs(runs), page or self.page, number, indent, size / 2, level, style)
        )

    def _run(self, element: Any, holders: list[Any]) -> Run:
        text = ""
        for child in element:
            tag = str(child.tag).rpartition("}")[2]
            if tag == "t":
                text += decode_symbols(
                    child.text or "", _first(holders, "rPr/rFonts", "ascii") or ""
                )
            elif tag == "sym" and re.fullmatch(
                r"[0Ff]0[2-9A-Fa-f][0-9A-Fa-f]", child.get(qn("w:char"), "")
            ):
                letter = chr(0xF000 | int(child.get(qn("w:char")), 16))
                text += decode_symbols(letter, child.get(qn("w:font"), ""))
            elif tag == "footnoteReference":
                self._cited.append(child.get(qn("w:id")))
                return Run(str(len(self._cited)), shift="sup")
            else:
                text += _CHARACTERS.get(tag, "")
            is_typed_break = tag == "br" and child.get(qn("w:type")) == "page"
            self.page += child.tag == _RENDERED_BREAK if self._is_rendered else is_typed_break
        if _first(holders, "rPr/vanish") not in _OFF:
            return Run("")
        shift = _SHIFTS.get(_first(holders, "rPr/vertAlign"), "")
        if whole_number(_first(holders, "rPr/position")) > 2:
            shift = "sup"
        bold, italic = (_first(holders, f"rPr/{key}") not in _OFF for key in "bi")
        return Run(text, bold, italic, shift)

    def _inherited(self, style_id: str | None) -> list[Any]:
        """A style and those that it is based on, the nearest first."""
        chain: list[Any] = []
        while (style := self._styles.get(style_id)) is not None and style not in chain:
            chain.append(style)
            style_id = setting(style, "basedOn")
        return chain


def _first(holders: list[Any], path: str, attribute: str = "val") -> str | None:
    """A setting from the first of `holders` that has it."""
    for holder in holders:
        value = setting(holder, path, attribute)
        if value or (value is not None and attribute == "val"):
            return value
    return None
