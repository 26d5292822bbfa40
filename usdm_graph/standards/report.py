"""The verdict on each criterion of some studies, as text, JSON or a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from usdm_graph.common.errors import OutputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, printable, write_table
from usdm_graph.diff.readable import Side
from usdm_graph.document.wording import counted
from usdm_graph.query.rows import CATEGORIES, IDENTIFIER, INCLUSION, StudyRows, in_number_order
from usdm_graph.standards.matching import Matcher, marked_difference

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable
    from usdm_graph.query.selection import Selection
    from usdm_graph.standards.library import Library

VERDICTS = {"same": "Same as a standard", "differs": "Differs from one", "none": "Like none"}
FORMATS = ("text", "json", "csv", "xlsx")

_CRITERIA = (
    "GRAPH ?iri { ?criterion usdm:EligibilityCriterion-criterionItemId ?item }",
    "?item ug:plainText ?text",
)
_DETAILS = (
    IDENTIFIER,
    "?criterion usdm:EligibilityCriterion-category ?category . ?category usdm:Code-code ?code",
)
_COLUMNS = ("study", "criterion", "standard", "verdict", "category", "identifier", "marked", "iri")


class Criterion(NamedTuple):
    """One criterion of a study, with its verdict."""

    study: str
    criterion: str
    """Its text, without markup and with its tags filled in."""
    standard: str | None
    """The name of the standard that it is the same as, or differs from."""
    verdict: str
    category: str
    identifier: str
    standard_text: str
    iri: str

    def sides(self) -> tuple[Side, Side]:
        """The standard and the criterion in pieces, each with whether it differs."""
        if self.verdict == "differs":
            return marked_difference(self.standard_text, self.criterion)
        return [(self.standard_text, False)], [(self.criterion, False)]


class StandardsReport:
    """Iterates over the criteria, by study. Get one from `Repository.standards`.

    A criterion has `study`, `criterion`, `standard` and `verdict`, as in the JSON.
    """

    def __init__(self, criteria: Sequence[Criterion], studies: int, library: Library) -> None:
        self._criteria, self._studies = criteria, studies
        self.warnings = library.warnings
        """What was left out of the library's file, or is doubtful in it."""

    def __iter__(self) -> Iterator[Criterion]:
        return iter(self._criteria)

    def __len__(self) -> int:
        return len(self._criteria)

    def serialize(self, format: str = "text", *, raw: bool = False) -> bytes:
        """The report as ``text``, ``json``, ``csv`` or ``xlsx``. `raw` leaves CSV unguarded."""
        if format not in FORMATS:
            known = ", ".join(FORMATS)
            raise OutputError(f"cannot write the report as {format!r}; the formats are {known}")
        if format == "text":
            return "".join(f"{printable(line)}\n" for line in self._lines()).encode()
        records = list(map(_record, self))
        if format == "json":
            return indented_json(records)
        for each in records:
            each["marked"] = each["marked"] and "\n".join(each["marked"].values())
        rows = [list(each.values()) for each in records]
        return write_table(Table(_COLUMNS, rows, "Criteria"), format, raw=raw)

    def _lines(self) -> Iterator[str]:
        study = None
        for each in self:
            # Two studies may have one name, so the start of the IRI tells them apart.
            if (study_iri := each.iri.rpartition("/")[0]) != study:
                study = study_iri
                yield each.study
            label = f"{each.category} {each.identifier}".strip()
            verdict = {"same": "same as", "differs": "differs from"}.get(each.verdict)
            yield f"  {label}: {f'{verdict} {each.standard}' if verdict else 'like none'}"
            if marks := _marks(each):
                yield f"    standard:  {marks['standard']}"
                yield f"    criterion: {marks['criterion']}"
            else:
                yield f"    {each.criterion}"
        counts = Counter(each.verdict for each in self)
        yield (
            f"{counted(len(self), 'criterion', 'criteria')} in "
            f"{counted(self._studies, 'study', 'studies')}: {counts['same']:,} the same as a "
            f"standard, {counts['differs']:,} different, {counts['none']:,} like none"
        )


def check_wording(library: Library, selection: Selection, graph: Queryable) -> StandardsReport:
    """Compare each criterion of the selected studies with the library."""
    studies = StudyRows(graph, selection)
    places = {id: place for place, id in enumerate(studies.names)}
    match = cache(Matcher(library.standards).match)
    rows = studies.rows("?criterion ?text ?identifier ?code", _CRITERIA, _DETAILS)
    # A study that was stored between the two queries is left out.
    rows = [row for row in rows if row[0] in places]
    rows.sort(key=lambda r: (places[r[0]], r[4] != INCLUSION, in_number_order(r[3], r[1])))
    criteria = []
    for id, iri, text, identifier, code in rows:
        verdict, standard = match(text)
        name, wording = standard or (None, "")
        about = CATEGORIES.get(code, ""), identifier or "", wording, iri
        criteria.append(Criterion(studies.names[id], text, name, verdict, *about))
    return StandardsReport(criteria, len(places), library)


def _marks(criterion: Criterion) -> dict[str, str] | None:
    """Both texts of a criterion that differs, with marks as in a word diff."""
    if criterion.verdict != "differs":
        return None
    old, new = criterion.sides()
    return {
        "standard": "".join(f"[-{text}-]" if differs else text for text, differs in old),
        "criterion": "".join(f"{{+{text}+}}" if differs else text for text, differs in new),
    }


def _record(criterion: Criterion) -> dict[str, Any]:
    values = criterion._asdict() | {"marked": _marks(criterion)}
    return {column: values[column] for column in _COLUMNS}
