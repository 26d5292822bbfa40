"""Writes a study's set-up as a workbook of forms by visit and fields by form."""

from collections.abc import Iterator, Sequence
from typing import Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.tables import Table, to_workbook
from usdm_graph.formats.odm.model import Setup, StudySetup

_FIELD_COLUMNS = (
    *("Form", "Concept", "Field", "Question", "Type", "Required", "Units", "Codelist"),
    *("SDTM domain", "SDTM variable", "OID"),
)
_VISIT_COLUMNS = ("Visit", "When", "Epoch", "Scheduled", "Mandatory", "Repeating", "OID")


def forms_workbook(study: StudySetup, remarks: Sequence[Diagnostic]) -> bytes:
    tables = []
    for number, design in enumerate(study.designs, 1):
        suffix = f" {number}" if study.designs[1:] else ""
        tables += [each._replace(name=each.name + suffix) for each in _tables(design)]
    if study.designs[1:]:
        names = [(number, each.name) for number, each in enumerate(study.designs, 1)]
        tables.insert(0, Table(("Number", "Design"), names, "Designs"))
    rows = [(each.severity, each.cell or each.pointer, each.message) for each in remarks]
    return to_workbook([*tables, Table(("Severity", "Place", "Remark"), rows, "Remarks")])


def _tables(design: Setup) -> list[Table]:
    marks = {True: "X", False: "(X)", None: None}
    matrix = [
        [
            form.name,
            *(marks[event.forms.get(form.oid)] for event in design.events),
            _yes(form.is_repeating),
            "\n".join(form.conditions) or None,
            form.oid,
        ]
        for form in design.forms
    ]
    columns = ["Form", *(each.name for each in design.events), "Repeating", "Conditions", "OID"]
    visits = [
        (
            *(each.name, each.description, each.epoch),
            *map(_yes, (each.is_scheduled, each.is_mandatory, each.is_repeating)),
            each.oid,
        )
        for each in design.events
    ]
    to_design = [(each.name, each.to_design, each.oid) for each in design.forms if each.to_design]
    return [
        Table(columns, matrix, "Forms by visit"),
        Table(_FIELD_COLUMNS, list(_fields(design)), "Fields by form"),
        Table(("Form", "Why", "OID"), to_design, "Still to design"),
        Table(_VISIT_COLUMNS, visits, "Visits"),
    ]


def _fields(design: Setup) -> Iterator[list[Any]]:
    for form in design.forms:
        for group in form.groups:
            for each in group.fields:
                units = ", ".join(unit.value for unit in each.units)
                choices = "; ".join(f"{c.value} = {c.decode}" for c in each.choices)
                yield [
                    *(form.name, group.name, each.name, each.question, each.datatype),
                    *(_yes(each.is_required), units, choices, group.domain, each.sdtm_name),
                    each.oid,
                ]


def _yes(flag: bool) -> str:
    return "Yes" if flag else "No"
