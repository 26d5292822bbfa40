"""Updates an older workbook's references to attributes that USDM 4 has moved."""

import re
from functools import partial

from usdm_graph.document.measures import is_interval
from usdm_graph.document.references import Element, ElementName, replace_elements, write_element
from usdm_graph.formats.excel.book import Book, Cell, key_of
from usdm_graph.formats.excel.legacy.adaptation import Adaptation
from usdm_graph.formats.excel.sheets import design, schedule
from usdm_graph.formats.excel.sheets.documents import DICTIONARIES

_MOVED = {
    ("EligibilityCriterion", "text"): ("EligibilityCriterionItem", "text"),
    ("Estimand", "summaryMeasure"): ("Estimand", "populationSummary"),
    ("StudyIdentifier", "studyIdentifier"): ("StudyIdentifier", "text"),
}
_END_OF_RANGE = re.compile(r"@?(planned\w+)/Range/@?(minValue|maxValue|unit/Code/@?(\w+))", re.I)
_TEMPLATED = (
    design.CRITERIA_WITH_TEXT,
    design.OBJECTIVES,
    design.CHARACTERISTICS,
    schedule.CONDITIONS,
)
_BRACKETED = re.compile(r'\[([^\[\]<>&"]++)\]')


def adapt_dictionaries(work: Adaptation) -> None:
    entries = work.table(DICTIONARIES)
    for entry in entries:
        cls, path = _moved(work, entry["class"].text, entry["xref"].text, entry["attribute"].text)
        entry.put(**{"class": cls, "attribute": path})
    if tags := {entry["key"].text for entry in entries}:
        for row in (row for table in _TEMPLATED for row in work.table(table)):
            for name in row.keys() & {"text", "objectiveText", "endpointText"}:
                row.put(**{name: _with_tag_elements(row[name].text, tags)})


def _with_tag_elements(text: str, tags: set[str]) -> str:
    """The earliest workbooks wrote a tag as ``[min_age]``."""
    return _BRACKETED.sub(
        lambda m: write_element("tag", {"name": m[1]}) if m[1] in tags else m[0], text
    )


def with_current_references(work: Adaptation, book: Book) -> Book:
    def current(cell: Cell) -> Cell:
        if "<usdm:" not in cell.text:
            return cell
        text = replace_elements(cell.text, partial(_rewrite, work, "macro"), "macro")
        return cell.with_text(replace_elements(text, partial(_rewrite, work, "ref")))

    sheets = [s._replace(rows=[list(map(current, row)) for row in s.rows]) for s in book.sheets]
    return book._replace(sheets=sheets)


def _rewrite(work: Adaptation, kind: ElementName, element: Element) -> str:
    old = element.attributes
    if not {"klass", "attribute"} <= old.keys():
        return element.markup
    new = dict(old)
    if "namexref" in new:
        kind = "macro"
        new.update(id="xref", name=new.pop("namexref"))
    new["klass"], new["attribute"] = _moved(
        work, old["klass"], new.get("name", ""), old["attribute"]
    )
    if kind == "ref" and "id" in new:
        new["id"] = new["id"].replace(old["klass"], new["klass"])
    return element.markup if new == old else write_element(kind, new)


def _moved(work: Adaptation, cls: str, name: str, path: str) -> tuple[str, str]:
    """The class and attribute path that the value has in USDM 4."""
    if not (match := _END_OF_RANGE.fullmatch(path)):
        return _MOVED.get((cls, path.removeprefix("@")), (cls, path))
    attribute, end, of_unit = match.groups()
    rows = (
        row for row in work.table(design.POPULATIONS) if key_of(row["name"].text) == key_of(name)
    )
    steps = [attribute]
    if any(is_interval(row[attribute].text) for row in rows):
        steps.append("minValue" if of_unit else end)
    steps += ["unit", "standardCode", of_unit] if of_unit else ["value"]
    return cls, ".".join(steps)
