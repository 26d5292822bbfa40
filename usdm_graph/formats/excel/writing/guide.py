"""The help inside a workbook: a hint for each column, and a guide that lists the sheets."""

from collections.abc import Sequence

from usdm_graph.formats.excel import kinds
from usdm_graph.formats.excel.declaration import ALWAYS, Column
from usdm_graph.formats.excel.sheets import GUIDE
from usdm_graph.formats.excel.writing.output_sheet import OutputSheet, Rows, attribute_of, need_of

_ADVICE = {
    "Hints": "Select a heading to see what its column takes. The names below lead to their sheets.",
    "Colours": "A red heading is required on every row that you fill in. A yellow one is required "
    "in some cases, which its hint names. All others may stay empty, and so may whole sheets.",
    "Names": "A cell refers to another row by that row's name. Where one thing takes several rows, "
    "such as an objective with two endpoints, repeat its name on each.",
    "Lists": 'Separate the items with commas. Put "quotes" around an item that holds a comma.',
    "Terms": "Pick one from the drop-down, or type an everyday word, such as Phase 2, Open-label, "
    "IV or Q3W. Write a code of another system as SYSTEM: code = decode.",
    "Timelines": "Each column from D on is a timepoint, and each row below the headings an "
    "activity. Put an X where they meet. Say when a timepoint falls in a row 'day' among "
    "the keys in column C, such as Day 1 or Day 15, with a row 'window' such as ±2. Or give it a "
    "row on studyDesignTiming, where one row has the type Fixed.",
    "Cycles": "End a cycle with a timepoint of the type Decision. Its default names the cycle's "
    "first timepoint, its condition says where to go at the end, and its timing is the cycle's "
    "length.",
    "Checking": "usdm-graph validate FILE.xlsx names each fault with its cell, and usdm-graph "
    "expand FILE.xlsx lists the days of the visits.",
}


def form_of(cls: str, column: Column) -> str:
    """What a column accepts, in a few words."""
    attribute = attribute_of(cls, column)
    is_list = attribute and attribute.is_list and not isinstance(column.kind, kinds.Title)
    default = f"; {column.default} if empty" if column.default else ""
    form = column.kind.form
    if attribute and isinstance(column.kind, kinds.Quantity):
        form = _quantity_form(column.kind, attribute.ranges)
    return form + ("; several, with commas" if is_list else "") + default


def _quantity_form(kind: kinds.Quantity, classes: Sequence[str]) -> str:
    single, interval = "a number and unit: 10 mg", "a range: 10..20 mg"
    if kind.whole:
        single, interval = "a number: 120", "a range: 100..120"
    elif kind.of_time:
        single, interval = "a length of time: 12 weeks", "a range: 18..65 years"
    forms = {"Quantity": single, "Range": interval}
    return "; or ".join(form for cls, form in forms.items() if cls in classes)


def hint_for(cls: str, column: Column) -> str:
    need = need_of(cls, column)
    required = "Required. " if need == ALWAYS else f"Required {need}. " if need else ""
    return f"{column.hint}.\n{required}Takes {form_of(cls, column)}"


def export_guide(sheets: Sequence[OutputSheet], origin: Rows) -> OutputSheet:
    listing = _listing("The sheets", "You may delete any that has a grey tab.", sheets)
    return _guide(origin + listing)


def template_guide(
    first: Sequence[OutputSheet], examples: Sequence[OutputSheet], others: Sequence[OutputSheet]
) -> OutputSheet:
    return _guide(
        _listing("A first study", f"It needs only these {len(first)} sheets, with red tabs.", first)
        + _listing("A worked cycle", "These are not read. Copy from them what you need.", examples)
        + _listing("For later", "Fill these in as you need them.", others)
    )


def _listing(title: str, text: str, sheets: Sequence[OutputSheet]) -> Rows:
    return [[], [title, text], *([sheet.name, sheet.hint] for sheet in sheets)]


def _guide(listings: Rows) -> OutputSheet:
    return OutputSheet(
        GUIDE, "How to use this workbook", "form", [*map(list, _ADVICE.items()), *listings]
    )
