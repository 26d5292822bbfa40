"""Builds a sheet as its author sees it, and warns wherever the file holds something else."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from usdm_graph.common.diagnostics import COMMENT_HEADING
from usdm_graph.document.symbols import has_private_symbols
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import Cell, Row, Sheet, Span, column_letters, plain_row
from usdm_graph.formats.excel.files.display import cell_text, show
from usdm_graph.formats.excel.files.scan import Appearance, Format
from usdm_graph.formats.excel.values.marks import parse_mark

_PLAIN = Format()
_NO_DATES = frozenset({str, float, int, bool})
_LONGEST_MARK = 3
_THREAD_PREAMBLE = r"(?s)^\[Threaded comment\].*?\nComment:"


class VisibleSheet:
    def __init__(
        self, name: str, place: str, appearance: Appearance, *, is_as_exported: bool
    ) -> None:
        self.warnings: list[tuple[Cell, str]] = []
        self.remarks: list[tuple[Cell, str]] = []
        # Nobody pasted into a file that we wrote, so its private-use characters are the study's.
        self._decodes_private = not is_as_exported
        self._name = name
        self._place = place
        self._appearance = appearance
        self._formatted_rows = {row for row, _ in appearance.formats}

    def sheet(self, values: Iterable[tuple[int, list[object]]], merged: Sequence[Span]) -> Sheet:
        rows = [row for number, each in values if (row := _trimmed(self._row(number, each)))]
        sheet = self._without_covered(Sheet(self._name, rows, merged))
        self._warn_of_hidden(sheet.rows)
        self._report_comments(sheet.rows)
        if sheet.rows and not self._appearance.is_known:
            message = "the sheet's formats cannot be read, so struck-out text counts as any other"
            self.warnings.append((sheet.rows[0][0], f"{message}; save the file again as .xlsx"))
        return _without_margin(sheet)

    def warn_of_hidden_sheet(self, sheet: Sheet) -> None:
        """Warn that `sheet` is hidden, unless it has only a row of headings."""
        if len(sheet.rows) > 1:
            first = next(cell for cell in sheet.rows[0] if cell.text)
            message = "the sheet is hidden, yet read; delete what is no part of the study"
            self.warnings.append((first, message))

    def _row(self, number: int, values: list[object]) -> list[Cell]:
        if number not in self._formatted_rows and _NO_DATES.issuperset(map(type, values)):
            texts = [each.strip() if isinstance(each, str) else cell_text(each) for each in values]
            if not has_private_symbols("".join(texts)):
                return plain_row(texts, self._place, number)
        warnings: list[tuple[Cell, str]] = []
        cells = [self._cell(value, number, column, warnings) for column, value in enumerate(values)]
        if len(warnings) > 1 and not any(cell.text for cell in cells):
            warnings = [(warnings[0][0], f"{warnings[0][1]}, and so is the rest of its row")]
        self.warnings += warnings
        return cells

    def _cell(self, value: object, row: int, column: int, warnings: list[tuple[Cell, str]]) -> Cell:
        format = self._appearance.formats.get((row, column), _PLAIN)
        shown = show(value, format, decodes_private=self._decodes_private)
        cell = Cell(shown.text, self._place, row, column, shown.formatted)
        if shown.warning:
            warnings.append((cell, shown.warning))
        if shown.remark:
            self.remarks.append((cell, shown.remark))
        return cell

    def _report_comments(self, rows: Sequence[Row]) -> None:
        """Report the user's comments. One on a mark gets a warning, as it is often a condition."""
        comments = self._appearance.comments
        by_number = {row[0].row: row for row in rows} if comments else {}
        for (number, column), comment in comments.items():
            row = by_number.get(number, ())
            cell = row[column] if column < len(row) else Cell("", self._place, number, column)
            own = re.sub(_THREAD_PREAMBLE, "", comment.partition(COMMENT_HEADING)[0]).strip()
            if not own or _is_exported_footnote(cell, own):
                continue
            message = f"the comment {quoted(own)} is not read"
            if len(cell.text) <= _LONGEST_MARK and parse_mark(cell.text):
                self.warnings.append((cell, f"{message}; if it is a condition, make it a footnote"))
            else:
                self.remarks.append((cell, message))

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


def _is_exported_footnote(cell: Cell, comment: str) -> bool:
    """Whether an export wrote the comment, to show the footnote whose sign the cell displays."""
    shows_sign = not cell.text or bool(cell.formatted and cell.formatted.suffix)
    return shows_sign and bool(re.match(r"\S{1,4}\.(?:\s|$)", comment))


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
