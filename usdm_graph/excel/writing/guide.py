"""What a workbook says about itself: a hint for each column, and a sheet that lists the sheets."""

from collections.abc import Sequence

from usdm_graph.excel import kinds
from usdm_graph.excel.declaration import Column
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.writing.pages import Page, attribute_of

GUIDE, _ = HELP_SHEETS

_ADVICE = {
    "Hints": "Select a heading to see what its column takes. The names below lead to their sheets.",
    "Names": "A cell refers to another row by that row's name. Sheets that you do not need may "
    "stay empty.",
    "Lists": 'Separate the items with commas. Put "quotes" around an item that holds a comma.',
    "Terms": "Pick one from the drop-down, or type a C-code, submission value or synonym. Write "
    "any other code as SYSTEM: code = decode.",
    "Timelines": "Each column from D on is a timepoint, and each row below the headings an "
    "activity. Put an X where they meet.",
    "Checking": "usdm-graph validate FILE.xlsx names each fault with its cell.",
}


def form_of(cls: str, column: Column) -> str:
    """What a column accepts, in a few words."""
    attribute = attribute_of(cls, column)
    is_list = attribute and attribute.is_list and not isinstance(column.kind, kinds.Title)
    default = f"; {column.default} if empty" if column.default else ""
    return column.kind.form + ("; several, with commas" if is_list else "") + default


def is_required(cls: str, column: Column) -> bool:
    attribute = attribute_of(cls, column)
    is_optional = column.default or isinstance(column.kind, kinds.Title)
    return bool(attribute and attribute.required and not is_optional)


def hint_for(cls: str, column: Column) -> str:
    need = "Required" if is_required(cls, column) else "Takes"
    return f"{column.hint}.\n{need}: {form_of(cls, column)}"


def guide_page(pages: Sequence[Page]) -> Page:
    rows = [*map(list, _ADVICE.items()), *([page.name, page.hint] for page in pages)]
    rows.insert(len(_ADVICE), [])
    return Page(GUIDE, "How to use this workbook", "form", rows)
