"""Time and memory for a workbook, and for the same study made several times as large.

The larger workbooks repeat the schedule, criteria, objectives and narrative under new names.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import xlsxwriter

from benchmarks.peers import COMMAND, ROOT, run
from usdm_graph.document.typed_text import split_list
from usdm_graph.formats.excel.book import Book
from usdm_graph.formats.excel.files import open_workbook

Rows = list[list[str]]

_REPEATED_TABLES = {
    *("studyDesignActivities", "studyDesignEncounters", "studyDesignProcedures"),
    *("studyDesignTiming", "studyDesignConditions", "studyDesignEligibilityCriteria"),
    *("studyDesignOE", "documentContent"),
}
_NAME_HEADINGS = {"name", "activityName", "objectiveName", "endpointName"}
_READ_TWICE = """
import sys, time
from pathlib import Path
from usdm_graph.formats.excel import read_workbook
read_workbook(Path(sys.argv[1]))
start = time.process_time()
read_workbook(Path(sys.argv[1]))
print(time.process_time() - start)
"""


def enlarge(book: Book, factor: int) -> dict[str, Rows]:
    sheets = {each.name: [[cell.text for cell in row] for row in each.rows] for each in book.sheets}
    timelines = [name for name, rows in sheets.items() if rows and rows[0][2:3] == ["name"]]
    timelines = [name for name in timelines if sheets[name][0][0] == "Name"]
    tables = [
        name
        for name, rows in sheets.items()
        if rows and (name in _REPEATED_TABLES or "sectionNumber" in rows[0])
    ]
    names = {name for table in tables for name in _names(sheets[table])}
    names.update(name for each in timelines for name in (sheets[each][0][1], *sheets[each][0][3:]))

    def renamed(rows: Rows, copy: int) -> Rows:
        return [[_rename(text, names, copy) for text in row] for row in rows]

    for table in tables:
        body = sheets[table][1:]
        sheets[table] += [row for copy in range(1, factor) for row in renamed(body, copy)]
    added = {
        f"{name[:27]} {copy}": renamed(sheets[name], copy)
        for name in timelines
        for copy in range(1, factor)
    }
    others = next(row for row in sheets["studyDesign"] if row[0] == "otherTimelines")
    others[1:] = [", ".join([*others[1:], *added])]
    return sheets | added


def _names(rows: Rows) -> Iterator[str]:
    columns = [at for at, heading in enumerate(rows[0]) if heading in _NAME_HEADINGS]
    return (row[at] for row in rows[1:] for at in columns if at < len(row) and row[at])


def _rename(text: str, names: set[str], copy: int) -> str:
    if 'id="section"' in text:
        return ""  # This macro shows a whole table, which is already enlarged.
    items = [text] if text in names else split_list(text)
    if items and names.issuperset(item.removeprefix("PR:").strip() for item in items):
        return ", ".join(f"{item} {copy}" for item in items)
    return text


def save(sheets: dict[str, Rows], path: Path) -> Path:
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(path, options) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def measure(workbook: Path, runs: int) -> tuple[float, ...]:
    """The size of the JSON, the best time and memory of `convert`, and the time of reading."""
    target = workbook.with_suffix(".json")
    whole = [run([COMMAND, "convert", workbook, target], (0, 1)) for _ in range(runs)]
    reads = [run([sys.executable, "-c", _READ_TWICE, workbook]) for _ in range(runs)]
    return (
        target.stat().st_size / 1e6,
        min(each.seconds for each in whole),
        min(each.megabytes for each in whole),
        min(float(each.output) for each in reads),
    )


@click.command(help=__doc__)
@click.argument(
    "workbook",
    type=click.Path(exists=True, path_type=Path),
    default=ROOT / "examples" / "example-study.xlsx",
)
@click.option("--factor", "factors", type=int, multiple=True, default=[10], show_default=True)
@click.option("--runs", type=int, default=3, show_default=True)
def main(workbook: Path, factors: list[int], runs: int) -> None:
    book, _ = open_workbook(workbook)
    click.echo("| Size | JSON, MB | `convert`, s | Its memory, MB | Reading alone, CPU s |")
    click.echo("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for image in workbook.parent.glob("*.png"):
            shutil.copy(image, folder)
        first: tuple[float, ...] = ()
        for factor in (1, *factors):
            figures = measure(save(enlarge(book, factor), Path(folder, f"x{factor}.xlsx")), runs)
            first = first or figures
            shown = (
                f"{now:.2f} (×{now / was:.1f})" for now, was in zip(figures, first, strict=True)
            )
            click.echo(f"| ×{factor} | {' | '.join(shown)} |")


if __name__ == "__main__":
    main()
