"""Writes blocks into a Word file."""

import re
from collections.abc import Iterable
from copy import deepcopy
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Twips

from usdm_graph.common.xml_text import fit_for_xml
from usdm_graph.formats.word.writing.blocks import (
    Block,
    Cell,
    Contents,
    Heading,
    NewPage,
    Paragraph,
    Run,
    Table,
    is_wide,
    run,
)
from usdm_graph.formats.word.writing.elements import add, add_text, end_field, start_field
from usdm_graph.formats.word.writing.lists import INDENT, Lists
from usdm_graph.formats.word.writing.pictures import decode_picture
from usdm_graph.formats.word.writing.styles import new_document, paragraph_styles
from usdm_graph.formats.word.writing.tables import add_table, fitting_parts

# These are in the order that Word's schema requires.
_LOOKS = {
    "b": ("b", None),
    "i": ("i", None),
    "strike": ("strike", None),
    "gap": ("highlight", "yellow"),
    "u": ("u", "single"),
    "sup": ("vertAlign", "superscript"),
    "sub": ("vertAlign", "subscript"),
}
_AFTER_UPDATE_FIELDS = (
    *("hdrShapeDefaults", "footnotePr", "endnotePr", "compat", "docVars", "rsids"),
    *("themeFontLang", "clrSchemeMapping", "decimalSymbol", "listSeparator"),
)
_TWIPS_PER_PIXEL = 15
_CONTENTS_LEVELS = 3
_MAX_INDENTS = 8


class Package:
    """One Word file. All widths are in twips, which are twentieths of a point."""

    def __init__(self, template: Path | None) -> None:
        self.remarks: list[str] = []
        self._document = new_document(template)
        self._styles = paragraph_styles(self._document, keep=template is not None)
        self._style_ids = {name: each.style_id for name, each in self._styles.items()}
        tables = self._document.styles.element.xpath("w:style[w:name/@w:val='Table Grid']")
        self._table_style = tables[0].get(qn("w:styleId")) if tables else None
        self._lists = Lists(self._document)
        self._body = self._document.element.body
        self._page = self._document.sections[-1]
        self._settings = self._body.sectPr
        self._headings: list[Heading] = []
        self._written_headings = 0
        self._place = "the title page"

    def write(self, blocks: Iterable[Block], title: str, running_head: str) -> bytes:
        blocks = list(blocks)
        self._headings = [each for each in blocks if isinstance(each, Heading)]
        self._add_footer(running_head)
        self._body.remove(self._settings)
        self._turn(is_landscape=False)
        for block in blocks:
            self._add(self._body, block, "Normal", self._text_width)
        self._body.append(self._settings)
        about = self._document.core_properties
        about.title, about.author = fit_for_xml(title)[0][:255], ""
        about.comments, about.last_modified_by = "", "usdm-graph"
        about.created = about.modified = datetime.now(UTC)
        written = BytesIO()
        self._document.save(written)
        return written.getvalue()

    @property
    def _text_width(self) -> int:
        page = self._page
        margins = (page.left_margin or 0) + (page.right_margin or 0)
        return max(int((page.page_width - margins) / Twips(1)), INDENT)

    def _add(self, parent: Any, block: Block, style: str, width: int) -> None:
        match block:
            case Paragraph():
                self._add_paragraph(parent, block, style, width)
            case Table():
                for part in fitting_parts(block):
                    self._add_table(parent, part, width)
            case Heading():
                self._add_heading(block)
            case NewPage():
                self._add_page(block)
            case Contents():
                self._add_contents()

    def _start(self, parent: Any, style: str) -> tuple[Any, Any]:
        """A new paragraph, and its properties."""
        element = add(parent, "p")
        properties = add(element, "pPr")
        add(properties, "pStyle", self._style_ids[style])
        return element, properties

    def _add_paragraph(self, parent: Any, paragraph: Paragraph, style: str, width: int) -> None:
        label, depth = paragraph.label, min(paragraph.depth, _MAX_INDENTS)
        if depth and style == "Normal":
            style = "List Continue" if not label else f"List {'Number' if label.text else 'Bullet'}"
        element, properties = self._start(parent, paragraph.style or style)
        if paragraph.starts_page:
            add(properties, "pageBreakBefore")
        if label:
            numbering = add(properties, "numPr")
            add(numbering, "ilvl", 0)
            label = label._replace(text=self._fit(label.text))
            add(numbering, "numId", self._lists.id_for(label, depth))
        if depth:
            step = INDENT // 4 if style == "Schedule Text" else INDENT
            add(properties, "ind", left=step * depth, hanging=INDENT if label else 0)
        if paragraph.is_centred:
            add(properties, "jc", "center")
        for each in paragraph.runs:
            self._add_run(element, each, max(width - INDENT * depth, INDENT))

    def _add_run(self, parent: Any, source: Run, width: int = 0) -> None:
        if source.picture:
            self._add_picture(parent, source, width)
            return
        looks = source.looks - {"sub"} if "sup" in source.looks else source.looks
        if source.link and re.fullmatch(r"[!-~]+", source.link):
            id = self._document.part.relate_to(source.link, RELATIONSHIP_TYPE.HYPERLINK, True)
            parent, looks = add(parent, "hyperlink"), looks | {"u"}
            parent.set(qn("r:id"), id)
        element = add(parent, "r")
        if looks:
            properties = add(element, "rPr")
            for look in (each for each in _LOOKS if each in looks):
                add(properties, *_LOOKS[look])
        for piece in re.split(r"(\r?\n|\t)", self._fit(source.text)):
            if piece.endswith(("\n", "\t")):
                add(element, "tab" if piece == "\t" else "br")
            elif piece:
                add_text(element, piece)

    def _fit(self, text: str) -> str:
        text, remark = fit_for_xml(text)
        self.remarks += [f"{self._place}: {remark}"] if remark else []
        return text

    def _add_picture(self, parent: Any, source: Run, width: int) -> None:
        picture = decode_picture(source.picture)
        if isinstance(picture, str):
            name = f"the picture “{source.text}”" if source.text else "a picture"
            remark = self._fit(f"{name} is left out, since {picture}")
            self.remarks.append(f"{self._place}: {remark}")
            self._add_run(parent, run(f"[{remark}]", "gap"))
            return
        height = self._page.page_height.twips * 0.7
        scale = min(_TWIPS_PER_PIXEL, width / picture.width, height / picture.height)
        size = (Twips(max(int(each * scale), 1)) for each in (picture.width, picture.height))
        inline = self._document.part.new_pic_inline(picture.content, *size)
        inline.docPr.set("descr", self._fit(source.text))
        add(add(parent, "r"), "drawing").append(inline)

    def _add_table(self, parent: Any, table: Table, width: int) -> None:
        style = "Schedule Text" if is_wide(table) else table.style

        def fill(element: Any, cell: Cell, room: int) -> None:
            for each in cell.blocks or [Paragraph([])]:
                self._add(element, each, style, room)

        add_table(parent, table, width, self._table_style, fill)
        # Word joins tables that touch, and a cell must end in a paragraph.
        gap = self._start(parent, "Schedule Text")[1]
        if table.has_notes:
            add(gap, "keepNext")
        add(gap, "spacing", before=0, after=0)

    def _add_heading(self, heading: Heading) -> None:
        self._place = f"section “{fit_for_xml(_numbered(heading))[0]}”"
        self._written_headings += 1
        number = self._written_headings
        element, properties = self._start(self._body, f"Heading {min(heading.level, 9)}")
        if self._styles[f"Heading {min(heading.level, 9)}"].element.xpath("w:pPr/w:numPr"):
            # The text cites sections by the study's own numbers, so a template must not renumber.
            add(add(properties, "numPr"), "numId", 0)
        add(element, "bookmarkStart", id=number, name=_bookmark(number))
        self._add_run(element, run(_numbered(heading)))
        add(element, "bookmarkEnd", id=number)

    def _add_contents(self) -> None:
        element, properties = self._start(self._body, "TOC Heading")
        add(properties, "pageBreakBefore")
        self._add_run(element, run("Table of Contents"))
        entries = [e for e in enumerate(self._headings, 1) if e[1].level <= _CONTENTS_LEVELS]
        for number, heading in entries:
            element, properties = self._start(self._body, f"TOC {heading.level}")
            add(add(properties, "tabs"), "tab", "right", leader="dot", pos=self._text_width)
            if number == entries[0][0]:
                start_field(element, rf'TOC \o "1-{_CONTENTS_LEVELS}" \h \z')
            link = add(element, "hyperlink", anchor=_bookmark(number))
            self._add_run(link, run(fit_for_xml(_numbered(heading))[0] + "\t"))
            start_field(link, rf"PAGEREF {_bookmark(number)} \h")
            self._add_run(link, run(" "))
            end_field(link)
        if entries:
            end_field(element)
        # Only Word knows where pages break, so it is asked to fill in the numbers.
        settings = self._document.settings.element
        for each in settings.findall(qn("w:updateFields")):
            settings.remove(each)
        later = {qn(f"w:{name}") for name in _AFTER_UPDATE_FIELDS}
        update = add(settings, "updateFields", "true")
        next((each for each in settings if each.tag in later), update).addprevious(update)

    def _add_page(self, page: NewPage) -> None:
        is_turned = page.is_landscape != (self._page.page_width > self._page.page_height)
        if len(self._body) and (is_turned or page.always):
            last = self._body[-1]
            properties = last.find(qn("w:pPr"))
            if properties.find(qn("w:sectPr")) is None:
                properties.append(deepcopy(self._settings))
            self._page.start_type = WD_SECTION.NEW_PAGE
            self._page.different_first_page_header_footer = False
            for restart in self._settings.findall(qn("w:pgNumType")):
                self._settings.remove(restart)
        self._turn(page.is_landscape)

    def _turn(self, is_landscape: bool) -> None:
        page = self._page
        sides = sorted((page.page_width, page.page_height), reverse=is_landscape)
        page.page_width, page.page_height = sides
        page.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT

    def _add_footer(self, running_head: str) -> None:
        """A template's own footer is kept."""
        if not self._page.footer.is_linked_to_previous:
            return
        footer = self._page.footer.paragraphs[0]
        footer.style = self._styles["Footer"]
        self._add_run(footer._p, run(f"{running_head} · Page "))
        start_field(footer._p, "PAGE")
        self._add_run(footer._p, run("1"))
        end_field(footer._p)


def _bookmark(number: int) -> str:
    return f"_Toc{number:09}"


def _numbered(heading: Heading) -> str:
    return f"{heading.number} {heading.title}".strip()
