"""Pages as the worksheets of an .xlsx file. Every cell is text, except dates."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import zip_longest

from usdm_graph.errors import OutputError
from usdm_graph.excel.book import column_letters
from usdm_graph.excel.extras.sheets import EXTRA_TABLES
from usdm_graph.excel.files.limits import MOST_CELLS
from usdm_graph.excel.kinds import Date
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.writing.choices import Choices
from usdm_graph.excel.writing.guide import GUIDE, hint_for
from usdm_graph.excel.writing.package import counted, pack, root, xml_attribute, xml_text
from usdm_graph.excel.writing.pages import SPARE_ROWS, Page, Position
from usdm_graph.excel.writing.styles import DARK, GREY, MARKED, STYLES, Look, look_of
from usdm_graph.excel.writing.timelines import MARK, SPARE_TIMEPOINTS

_ASIDE = {*HELP_SHEETS, *(table.name for table in EXTRA_TABLES)}
_STYLE_NUMBERS = {name: number for number, name in enumerate(STYLES, 1)}
_MOST_LINES, _LINE_HEIGHT = 10, 15
_MOST_ROWS, _MOST_COLUMNS = 1_048_575 - SPARE_ROWS, 16_383 - SPARE_TIMEPOINTS
_LONGEST_PROMPT = 255
_DAY_ZERO = date(1899, 12, 30)
_CLOSING = (
    '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.5" header="0.3" footer="0.3"/>'
    '<pageSetup fitToHeight="0" orientation="landscape"/><ignoredErrors>'
    '<ignoredError sqref="A1:XFD1048576" numberStoredAsText="1"/></ignoredErrors>'
)


def to_xlsx(pages: Sequence[Page], choices: Choices, *, is_template: bool = False) -> bytes:
    """A heading shows its hint when it is selected; in a template, so does every cell."""
    _check_size(pages)
    names = {page.name for page in pages}
    sheets = {}
    for page in pages:
        rules = counted("dataValidations", list(_validations(page, choices, is_template)))
        sheets[page.name] = _worksheet(page, _highlights(page) + rules + _links(page, names))
    if (lists := choices.page()).rows:
        sheets[lists.name] = _worksheet(lists, "")
    return pack(sheets, list(STYLES.values()), MARKED)


def _check_size(pages: Sequence[Page]) -> None:
    for page in pages:
        if len(page.rows) > _MOST_ROWS or max(map(len, page.rows)) > _MOST_COLUMNS:
            raise OutputError(f"the sheet '{page.name}' would have more rows or columns than fit")
    if sum(len(row) for page in pages for row in page.rows) > MOST_CELLS:
        raise OutputError(f"the workbook would have more than the limit of {MOST_CELLS:,} cells")


def _worksheet(page: Page, rules: str) -> str:
    look = look_of(page)
    dates = {area.first[1] for area in page.areas if isinstance(area.column.kind, Date)}
    styles = ["date" if at in dates else look.body for at in range(len(look.widths))]
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1" '
        f'style="{_STYLE_NUMBERS[style]}"/>'
        for n, (width, style) in enumerate(zip(look.widths, styles, strict=True), 1)
    )
    colour = GREY if page.name in _ASIDE else DARK if page.rows[1:] else ""
    tab = f'<tabColor rgb="FF{colour}"/>' if colour else ""
    return root(
        "worksheet",
        f'<sheetPr>{tab}<pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="{_span((0, 0), (len(page.rows) - 1, len(styles) - 1))}"/>'
        f'<sheetViews><sheetView workbookViewId="0">{_pane(*look.frozen)}</sheetView></sheetViews>'
        f'<sheetFormatPr defaultRowHeight="{_LINE_HEIGHT}"/><cols>{columns}</cols>'
        f"<sheetData>{''.join(_rows(page, look, styles))}</sheetData>{rules}{_CLOSING}",
    )


def _pane(rows: int, columns: int) -> str:
    if not (rows or columns):
        return ""
    active = ("bottom" if rows else "top") + ("Right" if columns else "Left")
    corner = f'xSplit="{columns}" ySplit="{rows}" topLeftCell="{_span((rows, columns))}"'
    return f'<pane {corner} activePane="{active}" state="frozen"/>'


def _rows(page: Page, look: Look, usual: list[str]) -> Iterator[str]:
    letters = list(map(column_letters, range(len(usual))))
    for number, row in enumerate(page.rows, 1):
        # Not every spreadsheet fits rows to their text, and none stops at a sensible height.
        lines = min(_lines(row, look.widths), _MOST_LINES) if look.body == "text" else 1
        height = f' ht="{lines * _LINE_HEIGHT}" customHeight="1"' if lines > 1 else ""
        yield f'<row r="{number}"{height}>'
        for at, (text, own) in enumerate(zip_longest(row, look.row_styles(number - 1, row))):
            if text or own:
                style = own or usual[at]
                cell = f'<c r="{letters[at]}{number}" s="{_STYLE_NUMBERS[style]}"'
                if not text:
                    yield f"{cell}/>"
                elif style == "date" and (serial := _serial(text)):
                    yield f"{cell}><v>{serial}</v></c>"
                else:
                    space = ' xml:space="preserve"' if "\n" in text else ""
                    yield f'{cell} t="inlineStr"><is><t{space}>{xml_text(text)}</t></is></c>'
        yield "</row>"


def _serial(text: str) -> int | None:
    """The number of a date cell that reads as `text`. Other readers take no date as text."""
    with suppress(ValueError):
        if (day := date.fromisoformat(text)).isoformat() == text and day.year > 1900:
            return (day - _DAY_ZERO).days
    return None


def _lines(row: list[str], widths: list[int]) -> int:
    """About how many lines the tallest cell of a row takes."""
    most = 1
    for text, width in zip(row, widths, strict=False):
        if len(text) >= width or "\n" in text:
            most = max(most, sum(len(line) * 11 // 10 // width + 1 for line in text.split("\n")))
    return most


def _validations(page: Page, choices: Choices, is_template: bool) -> Iterator[str]:
    """Hints and drop-downs. None is enforced: a cell may hold several choices, or a synonym."""
    for area in page.areas:
        hint = xml_attribute(hint_for(area.cls, area.column)[:_LONGEST_PROMPT])
        prompt = f' showInputMessage="1" prompt="{hint}"'
        if area.heading:
            yield f'<dataValidation sqref="{_span(area.heading)}"{prompt}/>'
        start = f'<dataValidation sqref="{_span(area.first, area.last)}"{prompt * is_template}'
        if source := choices.source(page, area):
            formula = source if isinstance(source, str) else f'"{",".join(source)}"'
            offer = f"<formula1>{xml_text(formula)}</formula1>"
            yield f'{start} type="list" allowBlank="1">{offer}</dataValidation>'
        elif is_template:
            yield f"{start}/>"


def _highlights(page: Page) -> str:
    rule = '<cfRule type="cellIs" dxfId="0" priority="1" operator="equal">'
    return "".join(
        f'<conditionalFormatting sqref="{_span(area.first, area.last)}">'
        f'{rule}<formula>"X"</formula></cfRule></conditionalFormatting>'
        for area in page.areas
        if area.column is MARK
    )


def _links(page: Page, sheets: set[str]) -> str:
    """From the guide to the sheets that it lists."""
    links = "".join(
        f'<hyperlink ref="A{number}" location="\'{xml_attribute(row[0])}\'!A1"/>'
        for number, row in enumerate(page.rows if page.name == GUIDE else (), 1)
        if row and row[0] in sheets
    )
    return links and f"<hyperlinks>{links}</hyperlinks>"


def _span(*corners: Position) -> str:
    return ":".join(f"{column_letters(column)}{row + 1}" for row, column in corners)
