"""A landscape as data, as text and as a workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import NotFoundError, OutputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.common.tables import Table, printable, to_workbook
from usdm_graph.document.wording import counted
from usdm_graph.landscape.figures import Figure, Section, Spread, shown
from usdm_graph.landscape.sections import sections_of
from usdm_graph.landscape.standing import Standing, standings
from usdm_graph.query.rows import StudyRows
from usdm_graph.query.selection import Selection

if TYPE_CHECKING:
    from usdm_graph.query.queryable import Queryable

LEADING = 12
"""The text and the page show this many figures of a section, unless all are asked for."""
_NAMED = 3


class Landscape:
    """What some studies have in common. Get one from `Repository.landscape`."""

    def __init__(
        self, studies: int, sections: Sequence[Section], study: str, standing: Sequence[Standing]
    ) -> None:
        self.studies = studies
        """The number of selected studies."""
        self._sections, self._study, self._standing = sections, study, standing

    def to_dict(self) -> dict[str, Any]:
        """Every figure with the studies that it rests on, as in the JSON."""
        data: dict[str, Any] = {"studies": self.studies}
        if self._study:
            data |= {"study": self._study, "standing": list(map(_standing_data, self._standing))}
        for section in self._sections:
            figures = list(map(_figure_data, section.figures))
            data[section.key] = {
                "studies": section.studies,
                "note": section.note,
                "figures": figures,
            }
        return data

    def serialize(self, format: str = "text", *, full: bool = False) -> bytes:
        """As ``text``, ``json`` or ``xlsx``. Text has only the leading figures, unless `full`."""
        if format == "text":
            return "".join(f"{printable(line)}\n" for line in self._lines(full)).encode()
        if format == "json":
            return indented_json(self.to_dict())
        if format == "xlsx":
            return to_workbook(self._tables())
        raise OutputError(
            f"cannot write a landscape as {format!r}; the formats are text, json, xlsx"
        )

    def _figure(self, key: str) -> tuple[Section, Figure]:
        for section in self._sections:
            for figure in _with_time_frames(section):
                if figure.key == key:
                    return section, figure
        raise NotFoundError(f"the landscape of these studies has no figure {key[:80]!r}")

    def _lines(self, full: bool) -> Iterator[str]:
        yield f"The landscape of {_studies(self.studies)}"
        if self._study:
            yield from ("", f"Where {self._study} stands")
            yield from (f"  {each.sentence}" for each in self._standing)
            if not self._standing:
                yield "  It states no enrolment, dates, limits or primary endpoints."
        is_cut = False
        for section in self._sections if self.studies else ():
            yield from ("", f"{section.title} ({section.studies:,} of {_studies(self.studies)})")
            if section.note and section.figures:
                yield f"  {section.note}"
            figures = section.figures[: None if full else LEADING]
            for figure in figures:
                yield f"  {_figure_line(figure, full)}"
                frames = figure.time_frames[: None if full else _NAMED]
                yield from (f"         {_figure_line(each, full)}" for each in frames)
                if rest := len(figure.time_frames) - len(frames):
                    yield f"                and {counted(rest, 'more time frame')}"
            if rest := len(section.figures) - len(figures):
                yield f"         and {rest:,} more"
            is_cut |= bool(rest) or any(len(each.members) > _NAMED for each in figures)
        if is_cut and not full:
            yield from ("", "Each line starts with its number of studies. --full lists them all.")

    def _tables(self) -> Iterator[Table]:
        about = [(each.title, each.studies, each.note) for each in self._sections]
        rows = [("Selected studies", self.studies, ""), *about]
        yield Table(("section", "studies", "note"), rows, "Landscape")
        if self._study:
            columns = ("name", "value", "unit", "studies", "median", "sentence", "text")
            own = [[self._study, *map(_standing_data(e).get, columns)] for e in self._standing]
            yield Table(("study", *columns), own, "Standing")
        yield from map(_section_table, self._sections)
        members = [
            (section.title, name, each.study, each.value, figure.unit, each.text, each.id)
            for section in self._sections
            for top in section.figures
            for name, figure in (
                (top.name, top),
                *((f"{top.name}: {frame.name}", frame) for frame in top.time_frames),
            )
            for each in figure.members
        ]
        yield Table(
            ("section", "figure", "study", "value", "unit", "text", "id"), members, "Studies"
        )


def landscape_of(study: str | None, selection: Selection, graph: Queryable) -> Landscape:
    """The landscape of the selected studies, with the standing of `study` if one is named."""
    id = None if study is None else graph._iri_of(study).rpartition("/")[2]
    studies = StudyRows(graph, selection)
    sections = sections_of(studies)
    if id is None:
        return Landscape(len(studies.names), sections, "", ())
    own = StudyRows(graph, Selection(ids=frozenset([id])))
    standing = list(standings(sections_of(own), sections))
    return Landscape(len(studies.names), sections, own.names.get(id, id), standing)


def _studies(number: int) -> str:
    return counted(number, "study", "studies")


def _with_time_frames(section: Section) -> Iterator[Figure]:
    return (each for figure in section.figures for each in (figure, *figure.time_frames))


def _figure_data(figure: Figure) -> dict[str, Any]:
    data: dict[str, Any] = {"name": figure.name, **figure.facts, "studies": len(figure.members)}
    if spread := figure.spread:
        data |= spread._asdict()
    data["members"] = [
        {key: value for key, value in each._asdict().items() if value not in (None, "")}
        for each in figure.members
    ]
    if figure.time_frames:
        data["timeFrames"] = list(map(_figure_data, figure.time_frames))
    return data


def _standing_data(standing: Standing) -> dict[str, Any]:
    section, own, among, sentence = standing
    spread = among.spread if among else None
    return {
        "section": section,
        "name": own.name,
        **own.facts,
        "value": standing.member.value,
        "text": standing.member.text,
        "figure": among.name if among else None,
        "studies": len(among.members) if among else 0,
        "median": spread.median if spread else None,
        "sentence": sentence,
    }


def spread_in_words(figure: Figure) -> str:
    if not (spread := figure.spread):
        return ""
    if spread.min == spread.max:
        return shown(spread.median, figure.unit)
    low, q1, _, q3, high = map(shown, spread)
    median = shown(spread.median, figure.unit)
    return f"median {median}, quartiles {q1} to {q3}, range {low} to {high}"


def _figure_line(figure: Figure, full: bool) -> str:
    members = figure.members[: None if full else _NAMED]
    is_reason = figure.key.startswith("whyStopped:")
    names = ", ".join(f'{e.study} "{e.text}"' if is_reason else e.study for e in members)
    more = ", …" if len(members) < len(figure.members) else ""
    label = ": ".join(filter(None, (figure.name, spread_in_words(figure))))
    return " ".join(f"{len(figure.members):>5,}  {label}  [{names}{more}]".splitlines())


def _section_table(section: Section) -> Table:
    rows: list[list[Any]] = [[each.name, len(each.members)] for each in section.figures]
    columns = ["name", "studies"]
    if section.figures and section.figures[0].spread:
        columns += ["unit", *Spread._fields]
        for row, figure in zip(rows, section.figures, strict=True):
            row += [figure.unit, *(figure.spread or ())]
    if section.key == "endpoints":
        columns.append("time frames")
        for row, figure in zip(rows, section.figures, strict=True):
            row.append("\n".join(f"{e.name} ({len(e.members)})" for e in figure.time_frames))
    return Table(columns, rows, section.title)
