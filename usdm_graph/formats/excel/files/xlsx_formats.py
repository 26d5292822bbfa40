"""Reads the fonts and number formats of an .xlsx file's cells.

A sheet is parsed only if it uses a format that changes what a cell shows. openpyxl could do this
too, but importing it takes as long as reading a whole study.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from usdm_graph.document.symbols import symbol_font
from usdm_graph.formats.excel.book import Place, column_number
from usdm_graph.formats.excel.files.number_formats import BUILT_IN, changes_numbers, changes_text
from usdm_graph.formats.excel.files.scan import (
    FONT_WORDS,
    UNDERLINED_SIGN,
    Appearance,
    Font,
    Format,
    Run,
    may_have_inline_formats,
)

_OFF = "0", "false"
_LAST_COLUMN = 16_384
_MOST_STYLES_SOUGHT = 30
_UNDERLINED = Format(Font(is_underlined=True))
_STRING_START = re.compile(rb"<(?:\w+:)?si(?=[ />])")
_STARTS_WITH_A_SIGN = re.compile(rb"(?:[^>]*>){2,3}?[\s\d.]*(?:&gt;|&lt;|>|\+)(?![a-z/])")
_UNDERLINED_RUN = re.compile(rb"[<:]u[ /](?:[^>]*>){1,12}?[\s\d.]*(?:&gt;|&lt;|>|\+)(?![a-z/])")
_WHITE = "FFFFFF"
_WHITES = ("theme", "0"), ("indexed", "1"), ("indexed", "9")

# A run's font is None if it inherits the cell's font.
_Runs = list[tuple[str, Font | None]]


class Formats:
    """The styles and shared strings that make a cell show something other than its value."""

    def __init__(self, styles: bytes, strings: bytes) -> None:
        self._styles = dict(_styles(fromstring(styles))) if styles else {}
        self._strings: dict[str, _Runs] = {}
        # A cell that is underlined as a whole shows emphasis, so that style alone does not matter.
        self._sought = [key for key, each in self._styles.items() if each != _UNDERLINED]
        has_fonts = any(self._styles[key].font != Font() for key in self._sought)
        around = Font(is_underlined=_UNDERLINED in self._styles.values())
        for index, item in _rich_strings(strings, every=has_fonts):
            runs = _runs(item)
            if runs and (has_fonts or any(_may_mislead(text, own or around) for text, own in runs)):
                self._strings[str(index)] = runs

    def appearance(self, sheet: bytes) -> Appearance:
        try:
            return self._parsed(sheet) if self._matters(sheet) else Appearance()
        except (ParseError, ValueError):
            return Appearance(is_known=False)

    def _parsed(self, sheet: bytes) -> Appearance:
        formats: dict[Place, Format] = {}
        rows: set[int] = set()
        columns: set[int] = set()
        row = -1
        for _, element in iterparse(BytesIO(sheet)):
            tag, is_hidden = _tag(element), element.get("hidden", "0") not in _OFF
            if tag == "row":
                row = int(element.get("r", row + 2)) - 1
                formats |= {(row, column): found for column, found in self._of_row(element)}
                rows.update([row] if is_hidden else ())
                element.clear()
            elif tag == "col" and is_hidden:
                last = min(int(element.get("max", 0)), _LAST_COLUMN)
                columns.update(range(max(int(element.get("min", 1)) - 1, 0), last))
        return Appearance(formats, rows, columns)

    def _matters(self, sheet: bytes) -> bool:
        if may_have_inline_formats(sheet):
            return True
        if len(self._sought) > _MOST_STYLES_SOUGHT or "0" in self._sought:
            return True
        if any(f" s={quote}{n}{quote}".encode() in sheet for n in self._sought for quote in "\"'"):
            return True
        values = re.findall(rb"v>(\d+)<", sheet) if self._strings else ()
        return any(each.decode() in self._strings for each in values)

    def _of_row(self, row: Element) -> Iterator[tuple[int, Format]]:
        column = -1
        for cell in _children(row, "c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters[:3]) if letters else column + 1
            if not len(cell):
                continue
            style = self._styles.get(cell.get("s", "0"), Format())
            runs = [run for inline in _children(cell, "is") for run in _runs(inline)]
            if cell.get("t") == "s":
                runs = self._strings.get(_text(cell, "v"), [])
            found = style._replace(runs=[Run(text, font or style.font) for text, font in runs])
            if style != Format() or any(run.font != Font() for run in found.runs):
                yield column, found


def _may_mislead(text: str, font: Font) -> bool:
    """Whether a run may show something other than its text. An underline needs a sign for that."""
    if font == _UNDERLINED.font:
        return bool(UNDERLINED_SIGN.match(text))
    return font != Font()


def _may_have_fonts(item: bytes) -> bool:
    return any(word in item for word in FONT_WORDS) or bool(
        _STARTS_WITH_A_SIGN.match(item) or _UNDERLINED_RUN.search(item)
    )


def _rich_strings(strings: bytes, *, every: bool) -> Iterator[tuple[int, Element]]:
    """Yield the shared strings whose runs may change what they show, with their indexes.

    Only these are parsed. A run may inherit its cell's font, so `every` takes all that have runs.
    """
    if b"rPr" not in strings or not (first := _STRING_START.search(strings)):
        return
    # Within a list of shared strings, no other tag starts as that of a string does.
    start, *items = strings.split(opening := first[0])
    wanted = {
        at for at, item in enumerate(items) if b"rPr" in item and (every or _may_have_fonts(item))
    }
    # The last item ends with the root's closing tag, so it is always parsed.
    chosen = sorted({*wanted, len(items) - 1}) if wanted else []
    if chosen:
        root = fromstring(start + b"".join(opening + items[at] for at in chosen))
        yield from (
            (at, e) for at, e in zip(chosen, _children(root, "si"), strict=True) if at in wanted
        )


def _styles(root: Element) -> Iterator[tuple[str, Format]]:
    def listed(group: str, tag: str) -> list[Element]:
        return [each for found in _children(root, group) for each in _children(found, tag)]

    fonts = {str(index): _font(each) for index, each in enumerate(listed("fonts", "font"))}
    colours = {str(at): _colour(each, "color") for at, each in enumerate(listed("fonts", "font"))}
    fills = {str(at): _fill_colour(each) for at, each in enumerate(listed("fills", "fill"))}
    codes = {str(number): code for number, code in BUILT_IN.items()}
    for each in listed("numFmts", "numFmt"):
        codes[each.get("numFmtId", "")] = each.get("formatCode", "")
    for index, style in enumerate(listed("cellXfs", "xf")):
        code = codes.get(style.get("numFmtId", ""), "")
        font = fonts.get(style.get("fontId", ""), Font())
        if colours.get(style.get("fontId", "")) == fills.get(style.get("fillId", "0"), _WHITE):
            font = font._replace(is_invisible=True)
        code = code if changes_numbers(code) or changes_text(code) else ""
        if code or font != Font():
            yield str(index), Format(font, number_format=code)


def _colour(parent: Element, tag: str) -> str | None:
    """Return a key that is equal for equal colours, or None if no colour is set."""
    for each in _children(parent, tag):
        if not each.get("tint") and any(each.get(key) == value for key, value in _WHITES):
            return _WHITE
        return each.get("rgb", "")[-6:].upper() or str(sorted(each.items()))
    return None


def _fill_colour(fill: Element) -> str:
    for pattern in _children(fill, "patternFill"):
        is_empty = pattern.get("patternType", "none") == "none"
        return _WHITE if is_empty else _colour(pattern, "fgColor") or ""
    return ""


def comments(part: bytes) -> dict[Place, str]:
    """Read a sheet's comments. Newer Excel keeps a copy of each threaded comment here too."""
    found = {}
    for comment in (each for each in fromstring(part).iter() if _tag(each) == "comment"):
        if cell := re.match(r"([A-Z]{1,3})([1-9]\d{0,8})", comment.get("ref", "")):
            texts = (each.text or "" for each in comment.iter() if _tag(each) == "t")
            found[int(cell[2]) - 1, column_number(cell[1])] = "".join(texts)
    return found


def _font(properties: Element) -> Font:
    values = {_tag(each): each.get("val", "1") for each in properties}
    shift = values.get("vertAlign")
    return Font(
        values.get("strike", "0") not in _OFF,
        "sup" if shift == "superscript" else "sub" if shift == "subscript" else "",
        values.get("u", "none") != "none",
        symbol_font(values.get("rFont") or values.get("name", "")),
    )


def _runs(string: Element) -> _Runs:
    runs: _Runs = [
        (_text(run, "t"), next(map(_font, _children(run, "rPr")), None))
        for run in _children(string, "r")
    ]
    return [(_text(string, "t"), None), *runs] if runs else []


def _text(parent: Element, tag: str) -> str:
    text = "".join(each.text or "" for each in _children(parent, tag))
    if "_x" in text:
        return re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)
    return text


def _children(parent: Element, tag: str) -> list[Element]:
    return [each for each in parent if _tag(each) == tag]


def _tag(element: Element) -> str:
    """Return the tag without its namespace, which differs between usual and strict .xlsx files."""
    return element.tag.rpartition("}")[2]
