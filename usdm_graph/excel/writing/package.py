"""The parts of an .xlsx file around its worksheets (ECMA-376, SpreadsheetML).

An export writes this XML itself: with XlsxWriter, the whole process takes a quarter longer.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-"
_TEXT_FORMAT, _DATE_FORMAT = 49, 164
_NEEDS_ESCAPE = re.compile(
    "[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff_](?:(?<!_)|(?=x[0-9A-Fa-f]{4}_))"
)


class Style(NamedTuple):
    """How a cell looks. Colours are RGB in hexadecimal."""

    colour: str = "000000"
    fill: str = ""
    border: str = ""
    is_bold: bool = False
    is_centred: bool = False
    wraps: bool = True
    is_date: bool = False
    """Otherwise it is text, so that a typed 1.10 does not become 1.1, nor ``=`` a formula."""


def xml_text(text: str) -> str:
    """`text` as the content of an element."""
    if "_x" in text or not text.isprintable():
        text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def xml_attribute(text: str) -> str:
    return xml_text(text).replace('"', "&quot;").replace("\n", "&#10;")


def root(tag: str, content: str) -> str:
    namespaces = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{_RELATIONS}"'
    return f"<{tag} {namespaces}>{content}</{tag}>"


def counted(tag: str, items: Sequence[str]) -> str:
    return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""


def pack(worksheets: Mapping[str, str], styles: Sequence[Style], highlight: str) -> bytes:
    """The file for worksheets by name. Their cells count `styles` from 1.

    `highlight` is the fill of their conditional formats.
    """
    parts = {f"worksheets/sheet{n}.xml": xml for n, xml in enumerate(worksheets.values(), 1)}
    kinds = dict.fromkeys(parts, "worksheet") | {"styles.xml": "styles"}
    parts["styles.xml"] = _style_sheet(styles, highlight)
    sheets = "".join(
        f'<sheet name="{xml_attribute(name)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, name in enumerate(worksheets, 1)
    )
    view = '<bookViews><workbookView tabRatio="850"/></bookViews>'
    members = {
        "[Content_Types].xml": _content_types(kinds | {"workbook.xml": "sheet.main"}),
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": root("workbook", f"{view}<sheets>{sheets}</sheets>"),
        "xl/_rels/workbook.xml.rels": _relationships(kinds.items()),
        **{f"xl/{name}": xml for name, xml in parts.items()},
    }
    written = BytesIO()
    with ZipFile(written, "w") as archive:
        for name, xml in members.items():
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED, compresslevel=1)
    return written.getvalue()


def _content_types(kinds: Mapping[str, str]) -> str:
    overrides = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_MEDIA}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_MEDIA}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(targets: Iterable[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (target, kind) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _style_sheet(styles: Sequence[Style], highlight: str) -> str:
    """Each style has a font, fill and border of its own, after those that the format reserves."""
    plain = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"{}/>'
    reserved = [f'<fill><patternFill patternType="{kind}"/></fill>' for kind in ("none", "gray125")]
    formats = [_cell_format(number, style) for number, style in enumerate(styles, 1)]
    marked = f'<fill><patternFill><bgColor rgb="FF{highlight}"/></patternFill></fill>'
    sections = {
        "numFmts": [f'<numFmt numFmtId="{_DATE_FORMAT}" formatCode="yyyy-mm-dd"/>'],
        "fonts": [_font(style) for style in (Style(), *styles)],
        "fills": [*reserved, *(_fill(style.fill or "FFFFFF") for style in styles)],
        "borders": [_border(style.border) for style in (Style(), *styles)],
        "cellStyleXfs": [plain.format("")],
        "cellXfs": [plain.format(' xfId="0"'), *formats],
        "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
        "dxfs": [f"<dxf><font><b/></font>{marked}</dxf>"],
    }
    return root("styleSheet", "".join(counted(tag, items) for tag, items in sections.items()))


def _cell_format(number: int, style: Style) -> str:
    return (
        f'<xf numFmtId="{_DATE_FORMAT if style.is_date else _TEXT_FORMAT}" fontId="{number}" '
        f'fillId="{number + 1 if style.fill else 0}" borderId="{number}" xfId="0" '
        'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
        f'<alignment horizontal="{"center" if style.is_centred else "left"}" vertical="top" '
        f'wrapText="{style.wraps:d}"/></xf>'
    )


def _font(style: Style) -> str:
    face = f'<sz val="11"/><color rgb="FF{style.colour}"/><name val="Calibri"/><family val="2"/>'
    return f"<font>{'<b/>' if style.is_bold else ''}{face}</font>"


def _fill(colour: str) -> str:
    pattern = f'<patternFill patternType="solid"><fgColor rgb="FF{colour}"/></patternFill>'
    return f"<fill>{pattern}</fill>"


def _border(colour: str) -> str:
    edges = (
        f'<{edge} style="thin"><color rgb="FF{colour}"/></{edge}>' if colour else f"<{edge}/>"
        for edge in ("left", "right", "top", "bottom")
    )
    return f"<border>{''.join(edges)}<diagonal/></border>"
