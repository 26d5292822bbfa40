"""Converts the populations of 2023, which had no cohorts and two columns for the age range."""

from usdm_graph.document.measures import parse_interval
from usdm_graph.document.typed_text import ParseError
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, Record, old
from usdm_graph.formats.excel.sheets.design import POPULATIONS

_BOTH_SEXES = ("both", "c49636")  # USDM 4 lists Female and Male instead.
_AGES = ("plannedMinimumAgeOfParticipants", "plannedMaximumAgeOfParticipants")
_OLD_COLUMNS = (
    old("description", "populationDescription"),
    old("plannedEnrollmentNumber", "plannedNumberOfParticipants"),
    *map(old, _AGES),
)


def adapt_populations(work: Adaptation) -> None:
    rows = work.table(POPULATIONS, *_OLD_COLUMNS)
    for number, row in enumerate(rows, 1):
        work.default(row, "name", f"Population {number}", shown="'Population' with a number")
        _join_ages(work, row)
        if key_of(row["plannedSexOfParticipants"].text) in _BOTH_SEXES:
            row.put(plannedSexOfParticipants="Female, Male")
    if len(rows) > 1 and "level" not in rows[0]:
        for row in rows:
            row.put(level="COHORT")
        whole = Record(rows[0].place, level="MAIN", name="Study population")
        rows.insert(0, whole)
        message = "a design has one population in USDM 4, so these become cohorts of a new one"
        work.warn(whole.place, message)
    for row in rows:
        if "includesHealthySubjects" not in row:
            work.default(row, "includesHealthySubjects", "N")


def _join_ages(work: Adaptation, row: Record) -> None:
    low, high = map(row.take, _AGES)
    span = f"{low.text}..{high.text}"
    if row["plannedAge"].is_blank and _is_range(span):
        row["plannedAge"] = low.with_text(span)
    else:
        for name, cell in zip(_AGES, (low, high), strict=True):
            work.keep(row, name, cell)


def _is_range(text: str) -> bool:
    try:
        parse_interval(text)
    except ParseError:
        return False
    return True
