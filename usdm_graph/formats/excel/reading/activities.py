"""The lower part of a timeline sheet: activities, what they collect, and when they are done."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import (
    ParseError,
    quoted,
    split_entries,
    split_fields,
    split_names,
)
from usdm_graph.formats.excel.book import Cell, Row, Sheet, cell_in
from usdm_graph.formats.excel.reading.concepts import concept_for, concept_names
from usdm_graph.formats.excel.reading.footnotes import BRACKETS, Citation, Footnotes
from usdm_graph.formats.excel.reading.grid import (
    FIRST_TIMEPOINT,
    drawn_lines,
    split_footnote_lines,
    with_merged_cells,
)
from usdm_graph.formats.excel.reading.ordering import chain, sort_as
from usdm_graph.formats.excel.values.marks import (
    PLAIN_MARKS,
    Mark,
    parse_mark,
    says_no,
    split_footnotes,
)
from usdm_graph.formats.excel.workspace import Workspace

_COLLECTED = "definedProcedures", "biomedicalConceptIds", "bcCategoryIds", "bcSurrogateIds"
_ENTRY = re.compile(r"(BC|PR|TL)\s*:\s*(.*)", re.IGNORECASE | re.DOTALL)
_BEFORE_AN_ENTRY = re.compile(r'(?i)("[^"]*")|[;\n](?=\s*(?:BC|PR|TL)\s*:)')


class ActivityRows:
    """Reads the activity rows of each of a design's timelines."""

    def __init__(self, space: Workspace, version: Node, design: Node) -> None:
        self.space = space
        self.version = version
        self.design = design
        self._has_definitions = bool(design["activities"])
        self._by_label: dict[str, list[Node]] = defaultdict(list)
        for activity in design["activities"]:
            self._by_label[activity["label"]].append(activity)
        self._listed: dict[str, Node] = {}
        self.footnotes = Footnotes(space, version, design)
        self._procedures: set[tuple[str, str]] = set()

    def without_footnotes(self, rows: Sequence[Row]) -> Sequence[Row]:
        if self.space.is_release_1:
            return rows
        kept, lines = split_footnote_lines(rows, self._is_known)
        for cell, footnote in lines:
            self.footnotes.add_line(cell, footnote)
        return kept

    def read(
        self, sheet: Sheet, rows: Sequence[Row], instances: dict[int, Node], skipped: set[int]
    ) -> None:
        parent, covered = None, sheet.covered()
        merged, covered_rows = set(covered.values()), {number for number, _ in covered}
        width = max(instances, default=0) + 1
        for typed in rows:
            is_covered = typed[0].row in covered_rows
            row = with_merged_cells(typed, width, covered) if is_covered else typed
            if row[0].text:
                parent = self._activity(row[0])
            child = self._activity(cell_in(row, 1))
            if parent and child and parent is not child:
                _add(parent["childIds"], child["id"])
            if activity := child or (parent if row[0].text else None):
                self._note_cells(activity, row)
                self.footnotes.add_row(activity, row, instances)
                self._read_entries(activity, cell_in(row, 2))
                for index, cell in enumerate(row[FIRST_TIMEPOINT:], FIRST_TIMEPOINT):
                    if not cell.is_blank and index not in skipped:
                        self._read_mark(activity, cell, instances.get(index), cell in merged)
            elif row[0].is_blank and cell_in(row, 1).is_blank:
                for cell in [cell for cell in row if not cell.is_blank][:1]:
                    self.space.error(cell, "the row names no activity in column A or B")
        for cell in drawn_lines(rows, instances):
            advice = "if it draws a line from the mark before it, put an X in each cell"
            self.space.warn(cell, f"the dash is read as 'not done'; {advice}")
        for index, instance in instances.items() if rows else ():
            self.space.origins[instance["id"]].setdefault("activityIds", cell_in(rows[0], index))

    def arrange(self) -> None:
        """Order the activities by their timeline rows.

        The rest follow in their own sheet's order.
        """
        space, activities = self.space, self.design["activities"]
        sort_as(activities, self._listed)
        if space.is_release_1 and self.design["scheduleTimelines"] and not space.has_design_files:
            space.unplaced |= {each["id"]: each for each in activities[len(self._listed) :]}
            del activities[len(self._listed) :]
        chain(activities)

    def _is_known(self, name: str) -> bool:
        return self.space.knows(("Activity",), name) or bool(self._by_label.get(name))

    def _activity(self, cell: Cell) -> Node | None:
        if cell.is_blank:
            return None
        name, footnotes = split_footnotes(cell.text)
        is_cited = (
            footnotes and name and not self._is_known(cell.text) and not self.space.is_release_1
        )
        if is_cited and (self._is_known(name) or self.footnotes.has(footnotes)):
            if activity := self._activity(cell.with_text(name)):
                self.footnotes.cite(Citation(cell, footnotes, activity, None))
            return activity
        if not self.space.knows(("Activity",), cell.text):
            self.space.define(self._by_its_label(cell) or self._added(cell), cell)
        with self.space.errors_at(cell):
            activity = self.space.find(("Activity",), cell)
            self._listed[activity["id"]] = activity
            origins = self.space.origins[activity["id"]]
            for attribute in ("previousId", "nextId", "childIds"):
                origins.setdefault(attribute, cell)
            return activity
        return None

    def _note_cells(self, activity: Node, row: Row) -> None:
        origins, cell = self.space.origins[activity["id"]], cell_in(row, 2)
        if _COLLECTED[0] not in origins or (cell.text and not origins[_COLLECTED[0]].text):
            origins |= dict.fromkeys(_COLLECTED, cell)

    def _by_its_label(self, cell: Cell) -> Node | None:
        """Find the activity whose label a timeline uses as a name, and rename it to that label."""
        found = [each for each in self._by_label[cell.text] if each["id"] not in self._listed]
        if len(found) != 1:
            return None
        label, name = quoted(cell.text), quoted(found[0]["name"] or "")
        self.space.warn(cell, f"{label} is the label of {name}, and now its name too")
        found[0]["name"] = cell.text
        return found[0]

    def _added(self, cell: Cell) -> Node:
        name = cell.text
        if self._has_definitions:
            self.space.warn(cell, f"{quoted(name)} is not on the activities sheet; it is added")
        activity = self.space.new("Activity", cell, name=name, label=name, description=name)
        self.design["activities"].append(activity)
        return activity

    def _read_mark(
        self, activity: Node, cell: Cell, instance: Node | None, is_merged: bool
    ) -> None:
        mark = Mark() if cell.text in PLAIN_MARKS else parse_mark(cell.text, is_merged=is_merged)
        if not instance or "activityIds" not in instance:
            if not is_merged or not mark or not instance:
                self.space.warn(cell, f"{quoted(cell.text)} is under no Activity timepoint")
        elif mark:
            _add(instance["activityIds"], activity["id"])
            if mark.footnotes:
                self.footnotes.cite(Citation(cell, mark.footnotes, activity, instance))
            elif mark.is_bracketed:
                self.footnotes.cite(Citation(cell, BRACKETS, activity, instance))
        elif not says_no(cell.text):
            self.space.warn(cell, f"{quoted(cell.text)} is not read; an X marks an activity")

    def _read_entries(self, activity: Node, cell: Cell) -> None:
        if cell.is_blank:
            return
        text = _BEFORE_AN_ENTRY.sub(_as_comma, cell.text)
        for entry in split_entries(text, _ENTRY.match):
            if not (match := _ENTRY.fullmatch(entry)):
                self.space.error(
                    cell, f"{quoted(entry)} is not 'BC: name', 'PR: name' or 'TL: name'"
                )
            elif any(parts := split_fields(match[2])):
                prefix = match[1].upper()
                is_quoted = f'{match[2]}"' in text or match[2].endswith(('"', "”"))
                for name in [", ".join(parts)] if is_quoted else self._names(prefix, cell, parts):
                    self._add_entry(activity, prefix, cell.with_text(name))

    def _names(self, prefix: str, cell: Cell, parts: list[str]) -> list[str]:
        """Split an entry that lists several names after one prefix."""
        if prefix == "BC":
            return concept_names(self.space, cell, parts)
        whole, is_known = ", ".join(parts), partial(self.space.knows, ("Procedure",))
        names = split_names(whole.replace(";", ","), is_known)
        is_list = prefix == "PR" and not is_known(whole) and all(map(is_known, names))
        return names if is_list and names else [whole]

    def _add_entry(self, activity: Node, prefix: str, cell: Cell) -> None:
        if prefix == "BC":
            # This is not deferred, so that conditions can name it.
            self._add_concept(activity, cell)
        else:
            add = self._add_procedure if prefix == "PR" else self._add_timeline
            self.space.defer(cell, partial(add, activity, cell))

    def _add_procedure(self, activity: Node, cell: Cell) -> None:
        procedure = self.space.find(("Procedure",), cell)
        if (activity["id"], procedure["id"]) not in self._procedures:
            self._procedures.add((activity["id"], procedure["id"]))
            activity["definedProcedures"].append(self.space.place(procedure))

    def _add_timeline(self, activity: Node, cell: Cell) -> None:
        timeline = self.space.find(("ScheduleTimeline",), cell)
        if activity["timelineId"] not in (None, timeline["id"]):
            raise ParseError(f"{quoted(cell.text)} is not read: an activity has one timeline")
        activity["timelineId"] = timeline["id"]
        self.space.origins[activity["id"]]["timelineId"] = cell

    def _add_concept(self, activity: Node, cell: Cell) -> None:
        concept = concept_for(self.space, self.version, cell)
        is_known = concept["instanceType"] == "BiomedicalConcept"
        _add(activity["biomedicalConceptIds" if is_known else "bcSurrogateIds"], concept["id"])


def _add(ids: list[str], new: str) -> None:
    if new not in ids:
        ids.append(new)


def _as_comma(separator: re.Match[str]) -> str:
    """Turn a separator into a comma, and leave quoted text as it is."""
    return separator[1] or ","
