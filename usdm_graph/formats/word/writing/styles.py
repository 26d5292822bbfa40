"""Opens the template, and makes sure that it has the styles that we write with."""

from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.exceptions import OpcError
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from lxml.etree import LxmlError

from usdm_graph.common.errors import InputError

MAX_TEMPLATE_BYTES = 100_000_000

_INK = RGBColor(0x14, 0x30, 0x3F)


class _Style(NamedTuple):
    """Sizes and spaces are in points."""

    size: float
    before: int = 0
    after: int = 6
    is_heading: bool = False
    indent: int = 0


_STYLES = {
    "Normal": _Style(10.5),
    "Title": _Style(20, 48, 24, True),
    **{f"Heading {n}": _Style(max(17 - 2 * n, 10.5), 20 - 2 * n, 6, True) for n in range(1, 10)},
    "Subheading": _Style(10.5, 10, 4, True),
    "TOC Heading": _Style(15, 18, 6, True),
    "Caption": _Style(10, 10, 4, True),
    "TOC 1": _Style(10.5, 5, 1),
    "TOC 2": _Style(10.5, 0, 1, indent=12),
    "TOC 3": _Style(10.5, 0, 1, indent=24),
    "List Number": _Style(10.5, 0, 4),
    "List Bullet": _Style(10.5, 0, 3),
    "List Continue": _Style(10.5, 0, 4),
    "Table Text": _Style(9.5, 2, 2),
    "Schedule Text": _Style(8, 1, 1),
    "Table Footnote": _Style(8.5, 2, 2),
    "Footer": _Style(8.5, 0, 0),
}


def new_document(template: Path | None) -> Any:
    """An empty document with the template's styles, page size, headers and footers."""
    document = _opened(template) if template else docx.Document()
    body = document.element.body
    for child in list(body):
        if child.tag != qn("w:sectPr"):
            body.remove(child)
    body.get_or_add_sectPr()
    page = document.sections[-1]
    if not (template and page.page_width and page.page_height):
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        page.footer_distance = Cm(1)
    return document


def paragraph_styles(document: Any, *, keep: bool) -> dict[str, Any]:
    """Our styles by name. With `keep`, those that the document already has are not changed."""
    # Word stores some names in lower case, and a translated Word has other ids.
    styles = {
        (each.name or "").lower(): each
        for each in document.styles
        if each.type == WD_STYLE_TYPE.PARAGRAPH
    }
    taken = {(each.name or "").lower() for each in document.styles} - set(styles)
    for name, wanted in _STYLES.items():
        if keep and name.lower() in styles:
            continue
        if name.lower() not in styles:
            own = name.lower() if name.startswith("TOC ") and name[-1].isdigit() else name
            own += " (paragraph)" * (name.lower() in taken)
            added = document.styles.add_style(own, WD_STYLE_TYPE.PARAGRAPH, builtin=True)
            added.base_style = styles.get("normal")
            styles[name.lower()] = added
        _define(styles[name.lower()], name, wanted)
    if not keep:
        styles["normal"].font.name = "Arial"
        styles["normal"].paragraph_format.line_spacing = 1.05
    return {name: styles[name.lower()] for name in _STYLES}


def _define(style: Any, name: str, wanted: _Style) -> None:
    for each in style.element.xpath("w:rPr | w:pPr"):
        style.element.remove(each)
    style.font.size = Pt(wanted.size)
    layout = style.paragraph_format
    layout.space_before, layout.space_after = Pt(wanted.before), Pt(wanted.after)
    layout.left_indent = Pt(wanted.indent)
    if wanted.is_heading:
        style.font.bold, style.font.color.rgb, layout.keep_with_next = True, _INK, True
    if name == "Title":
        layout.alignment = WD_ALIGN_PARAGRAPH.CENTER
    if name.startswith("Heading"):
        level = {qn("w:val"): str(int(name[-1]) - 1)}
        style.element.pPr.append(OxmlElement("w:outlineLvl", level))


def _opened(template: Path) -> Any:
    try:
        copy = BytesIO()
        with ZipFile(template) as source, ZipFile(copy, "w") as target:
            if sum(each.file_size for each in source.infolist()) > MAX_TEMPLATE_BYTES:
                limit = f"{MAX_TEMPLATE_BYTES:,} bytes"
                raise InputError(f"{template}: unpacked, it is over the limit of {limit}")
            for name in dict.fromkeys(source.namelist()):
                content = source.read(name)
                if name == "[Content_Types].xml":
                    # A .dotx differs from a .docx only in this type, which python-docx refuses.
                    content = content.replace(b".template.main+xml", b".document.main+xml")
                target.writestr(name, content)
        return docx.Document(copy)
    except OSError as error:
        raise InputError(f"{template}: cannot be read: {error.strerror}") from None
    except (
        BadZipFile,
        ZlibError,
        OpcError,
        LxmlError,
        KeyError,
        ValueError,
        EOFError,
        RuntimeError,
    ):
        advice = "open it in Word, and save it as .docx or .dotx"
        raise InputError(f"{template}: is damaged or is no Word template; {advice}") from None
