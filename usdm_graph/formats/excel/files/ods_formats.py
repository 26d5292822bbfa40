"""The fonts of an .ods file's cells, and the text that its numbers show."""

from collections.abc import Iterator
from io import BytesIO
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from usdm_graph.document.symbols import symbol_font
from usdm_graph.formats.excel.book import Place, column_letters
from usdm_graph.formats.excel.files.limits import CellBudget
from usdm_graph.formats.excel.files.scan import Appearance, Font, Format, Run, shows_an_error

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_FO = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_WHITE = "#ffffff"
_LAST_COLUMN, _LONGEST_GAP = 16_384, 1_000
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}

CellErrors = list[tuple[str, str]]


def appearances(
    content: bytes, styles: bytes, budget: CellBudget
) -> Iterator[tuple[str, Appearance, CellErrors]]:
    """Yield each sheet's name, its appearance, and its cells that show an error."""
    fonts = _Fonts()
    for style in fromstring(styles).iter(f"{_STYLE}style") if styles else ():
        fonts.add(style)
    table = _Table(fonts, budget)
    for _, element in iterparse(BytesIO(content)):
        if element.tag == f"{_STYLE}style":
            fonts.add(element)
        elif element.tag == f"{_TABLE}table-column":
            table.add_columns(element)
        elif element.tag == f"{_TABLE}table-row":
            table.add_rows(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            appearance = Appearance(
                table.formats, table.hidden_rows, table.hidden_columns, comments=table.comments
            )
            yield element.get(f"{_TABLE}name", ""), appearance, table.errors
            table = _Table(fonts, budget)


class _Fonts:
    """Resolves fonts. A style lists only how it differs from its parent and the enclosing text."""

    def __init__(self) -> None:
        self._changes: dict[str, dict[str, Any]] = {}
        self._colours: dict[str, tuple[str, str]] = {}

    def add(self, style: Element) -> None:
        changes = dict(self._changes.get(style.get(f"{_STYLE}parent-style-name", ""), {}))
        for own in style.iter(f"{_STYLE}text-properties"):
            lines = {own.get(f"{_STYLE}text-line-through-{each}") for each in ("style", "type")}
            if lines != {None}:
                changes["is_struck"] = "none" not in lines
            if position := own.get(f"{_STYLE}text-position"):
                is_lowered, is_level = position.startswith(("sub", "-")), position.startswith("0%")
                changes["shift"] = "sub" if is_lowered else "" if is_level else "sup"
            if line := own.get(f"{_STYLE}text-underline-style"):
                changes["is_underlined"] = line != "none"
            if name := own.get(f"{_FO}font-family") or own.get(f"{_STYLE}font-name"):
                # LibreOffice numbers a font that it declares twice, as in Symbol1.
                changes["symbols"] = symbol_font(name) or symbol_font(name.removesuffix("1"))
        if style.get(f"{_STYLE}family") == "table-cell":
            changes["is_invisible"] = self._has_invisible_text(style)
        self._changes[style.get(f"{_STYLE}name", "")] = changes

    def _has_invisible_text(self, style: Element) -> bool:
        text, fill = self._colours.get(style.get(f"{_STYLE}parent-style-name", ""), ("", _WHITE))
        for own in style:
            text = own.get(f"{_FO}color", text)
            fill = own.get(f"{_FO}background-color", fill).replace("transparent", _WHITE)
        self._colours[style.get(f"{_STYLE}name", "")] = text, fill
        return text.lower() == fill.lower()

    def font(self, style: str, around: Font) -> Font:
        changes = self._changes.get(style)
        return around._replace(**changes) if changes else around


class _Table:
    def __init__(self, fonts: _Fonts, budget: CellBudget) -> None:
        self.formats: dict[Place, Format] = {}
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.errors: CellErrors = []
        self.comments: dict[Place, str] = {}
        self._fonts = fonts
        self._budget = budget
        self._column_styles: list[str] = []
        self._height = 0

    def add_columns(self, element: Element) -> None:
        left = len(self._column_styles)
        columns = range(left, min(left + _repeats(element, "columns"), _LAST_COLUMN))
        self._column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * len(columns)
        self.hidden_columns.update(columns if _is_hidden(element) else ())

    def add_rows(self, element: Element) -> None:
        rows = range(self._height, self._height + _repeats(element, "rows"))
        self._height, left = rows.stop, 0
        for cell in element:
            columns = range(left, left + _repeats(cell, "columns"))
            left = columns.stop
            for note in cell.findall(f"{_OFFICE}annotation"):
                lines = ("".join(each.itertext()) for each in note.iter(f"{_TEXT}p"))
                self.comments[rows.start, columns.start] = "\n".join(lines)
            if cell.get(f"{_OFFICE}value-type"):
                self._budget.spend((rows.stop - rows.start) * (columns.stop - columns.start))
                self.hidden_rows.update(rows if _is_hidden(element) else ())
                for place in product(rows, columns):
                    self._add_cell(cell, place, element.get(f"{_TABLE}default-cell-style-name"))

    def _add_cell(self, cell: Element, place: Place, row_style: str | None) -> None:
        row, column = place
        of_column = "".join(self._column_styles[column : column + 1])
        font = self._fonts.font(cell.get(f"{_TABLE}style-name") or row_style or of_column, Font())
        runs = [
            run
            for paragraph in cell.findall(f"{_TEXT}p")
            for run in (Run("\n", Font()), *self._runs(paragraph, font))
        ][1:]
        text = "".join(run.text for run in runs)
        if cell.get(f"{_CALC}value-type") == "error":
            self.errors.append((f"{column_letters(column)}{row + 1}", shows_an_error(text)))
        elif cell.get(f"{_OFFICE}value-type") not in ("string", "boolean"):
            if font != Font() or text != cell.get(f"{_OFFICE}value"):
                self.formats[place] = Format(font, shown=text)
        elif (held := cell.get(f"{_OFFICE}string-value")) and held != text:
            self.formats[place] = Format(font, number_format=_text_format(held, text))
        elif any(run.font != Font() for run in runs):
            self.formats[place] = Format(font, runs)

    def _runs(self, element: Element, around: Font) -> Iterator[Run]:
        font = self._fonts.font(element.get(f"{_TEXT}style-name", ""), around)
        if element.tag in _SPACES:
            yield Run(
                _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), _LONGEST_GAP), font
            )
        yield Run(element.text or "", font)
        for inner in element:
            yield from self._runs(inner, font)
            yield Run(inner.tail or "", font)


def _text_format(held: str, shown: str) -> str:
    """Return a number format that displays the text `held` as `shown`."""
    return ";;;" + "@".join(f'"{part}"' for part in shown.replace('"', "").split(held))


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
