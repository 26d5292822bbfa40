"""The configuration sheet: versions of code systems, and document templates."""

from usdm_graph.document.typed_text import plain, quoted
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Cell, cell_in, key_of
from usdm_graph.formats.excel.reading.headings import (
    Headings,
    keys_first,
    skip_title,
    without_strays,
)
from usdm_graph.formats.excel.sheets.study import CONFIGURATION
from usdm_graph.formats.excel.workspace import Workspace

_VERSION, _TEMPLATE = (key_of(column.name) for column in CONFIGURATION.part.columns)
_RETIRED = {"emptynone", "usetemplate", "usdmversion", "sdrprevnext", "sdrroot", "sdrdescription"}


def read_configuration(space: Workspace) -> dict[str, Cell]:
    """Record the code system versions, and return the cell that names each template's sheet."""
    sheet = space.take_sheet(space.book, CONFIGURATION.name)
    templates = {}
    rows = without_strays(space, sheet.rows) if sheet else ()
    for row in keys_first(Headings(CONFIGURATION.part), rows):
        key, cell = key_of(row[0].text), cell_in(row, 1)
        name, _, value = (part.strip() for part in plain(cell.text).partition("="))
        if key in _RETIRED:
            space.warn(row[0], f"{quoted(row[0].text)} no longer has any effect")
        elif key not in (_VERSION, _TEMPLATE):
            if key_of(cell.text) in ("", "value") and key:
                skip_title(space, [row])
            else:
                space.warn(row[0], f"{quoted(row[0].text)} is neither 'CT Version' nor 'Template'")
        elif not (name and value):
            if not cell.is_blank:
                space.error(cell, f"{quoted(cell.text)} is not 'name = value'")
        elif key == _TEMPLATE:
            templates[name.upper()] = cell.with_text(value)
        else:
            codes.use_version(space, name, cell.with_text(value))
    return templates
