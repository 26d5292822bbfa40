"""Builds a sheet as its author sees it, and warns wherever the file holds something else."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Cell, Row, Sheet, Span, column_letters, plain_row
from usdm_graph.formats.excel.files.display import cell_text, show
from usdm_graph.formats.excel.files.scan import Appearance, Format

_PLAIN = Format()
_NO_DATES = frozenset({str, float, int, bool})


class VisibleSheet:
    def __init__(self, name: str, place: str, appearance: Appearance) -> None:
        self.warnings: list[tuple[Cell, str]] = []
        self._name = name
        self._place = place
        self._appearance = appearance
        self._formatted_rows = {row for row, _ in appearance.formats}

    def sheet(self, values: Iterable[tuple[int, list[object]]], merged: Sequence[Span]) -> Sheet:
        rows = [row for number, each in values if (row := _trimmed(self._row(number, each)))]
        sheet = self._without_covered(Sheet(self._name, rows, merged))
        self._warn_of_hidden(sheet.rows)
        if sheet.rows and not self._appearance.is_known:
            message = "the sheet's formats cannot be read, so struck-out text counts as any other"
            self.warnings.append((sheet.rows[0][0], f"{message}; save the file again as .xlsx"))
        return _without_margin(sheet)

    def _row(self, number: int, values: list[object]) -> list[Cell]:
        if number not in self._formatted_rows and _NO_DATES.issuperset(map(type, values)):
            texts = [each.strip() if isinstance(each, str) else cell_text(each) for each in values]
            return plain_row(texts, self._place, number)
        warnings: list[tuple[Cell, str]] = []
        cells = [self._cell(value, number, column, warnings) for column, value in enumerate(values)]
        if len(warnings) > 1 and not any(cell.text for cell in cells):
            warnings = [(warnings[0][0], f"{warnings[0][1]}, and so is the rest of its row")]
        self.warnings += warnings
        return cells

    def _cell(self, value: object, row: int, column: int, warnings: list[tuple[Cell, str]]) -> Cell:
        text, formatted, warning = show(value, self._appearance.formats.get((row, column), _PLAIN))
        cell = Cell(text, self._place, row, column, formatted)
        if warning:
            warnings.append((cell, warning))
        return cell

    def _without_covered(self, sheet: Sheet) -> Sheet:
        """Blank any text that is hidden under a merged cell, with a warning."""
        covered = sheet.covered()

        def uncovered(cell: Cell) -> Cell:
            first = covered.get((cell.row, cell.column))
            if not first or cell.text in ("", first.text):
                return cell
            why = f"it lies hidden under the merged cell {quoted(first.text)}"
            self.warnings.append((cell, f"{quoted(cell.text)} is left out: {why}"))
            return cell.with_text("")

        numbers = {number for number, _ in covered}
        rows = (_trimmed(list(map(uncovered, r))) if r[0].row in numbers else r for r in sheet.rows)
        return sheet._replace(rows=list(filter(None, rows)))

    def _warn_of_hidden(self, rows: Sequence[Row]) -> None:
        """Warn of hidden rows and columns.

        They are still read, because people hide cells to tidy the view as often as to remove them.
        """
        hidden_rows, hidden_columns = self._appearance.hidden_rows, self._appearance.hidden_columns
        if not hidden_rows and not hidden_columns:
            return
        filled = [cell for row in rows for cell in row if cell.text]
        by_row = {cell.row: cell for cell in reversed(filled)}
        by_column = {cell.column: cell for cell in reversed(filled)}
        for what, firsts, hidden, label in (
            ("row", by_row, hidden_rows, lambda number: str(number + 1)),
            ("column", by_column, hidden_columns, column_letters),
        ):
            for is_hidden, group in groupby(sorted(firsts), key=hidden.__contains__):
                first, *others = group
                which = f"{what} {label(first)} is"
                if others:
                    which = f"{what}s {label(first)} to {label(others[-1])} are"
                if is_hidden:
                    message = f"{which} hidden, yet read; delete what is no part of the study"
                    self.warnings.append((firsts[first], message))


def _trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and not cells[-1].text:
        cells.pop()
    return cells


def _without_margin(sheet: Sheet) -> Sheet:
    """`sheet` without the columns at its left that are empty throughout."""
    if any(row[0].text for row in sheet.rows):
        return sheet
    starts = (next(at for at, cell in enumerate(row) if cell.text) for row in sheet.rows)
    margin = min(starts, default=0)
    return sheet._replace(rows=[row[margin:] for row in sheet.rows])
