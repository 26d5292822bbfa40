"""Links the footnote labels on a schedule's marks, such as the a in ``Xa``, to conditions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import plain, quoted
from usdm_graph.document.xhtml import to_fragment
from usdm_graph.formats.excel.book import Cell, Row, cell_in
from usdm_graph.formats.excel.values.marks import Footnote, labels_in
from usdm_graph.formats.excel.workspace import Workspace

BRACKETS = "(X)"
"""The footnote label that a bracketed mark such as ``(X)`` is taken to cite."""

_MOVE = "a footnote does not move with its mark, so edit its 'context' on studyDesignConditions"

Contexts = dict[str, list[str]]
"""Maps the id of what a condition applies to, to its context ids. No ids means everywhere."""


class Citation(NamedTuple):
    cell: Cell
    footnotes: str
    activity: Node
    instance: Node | None
    """The timepoint of the mark, or None if the label follows the activity's name."""


class Footnotes:
    """The citations and footnote lines of one design's timelines."""

    def __init__(self, space: Workspace, version: Node, design: Node) -> None:
        self._space = space
        self._version = version
        self._design = design
        self._citations: list[Citation] = []
        self._lines: list[tuple[Cell, Footnote]] = []
        self._made: dict[Cell, Node] = {}
        self._rows: list[tuple[Node, Row, dict[int, Node]]] = []

    def add_row(self, activity: Node, row: Row, instances: dict[int, Node]) -> None:
        self._rows.append((activity, row, instances))

    def cite(self, citation: Citation) -> None:
        self._citations.append(citation)

    def add_line(self, cell: Cell, footnote: Footnote) -> None:
        self._lines.append((cell, footnote))

    def has(self, footnotes: str) -> bool:
        """Whether a condition or a line has one of the labels in `footnotes`."""
        lines = {footnote.label for _, footnote in self._lines}
        return any(each in lines or self._labelled(each) for each in self._labels(footnotes))

    def link_citations(self) -> None:
        """Link each citation to its condition.

        Call this after the conditions' references resolve.
        """
        cited: dict[str, list[Citation]] = defaultdict(list)
        for citation in self._citations:
            for label in self._labels(citation.footnotes):
                if condition := self._condition(citation, label):
                    cited[condition["id"]].append(citation)
        for condition in list(self._version["conditions"]):
            if condition["id"] in cited:
                self._apply(condition, cited[condition["id"]])
        for cell, footnote in self._lines:
            if cell not in self._made:
                self._report_line(cell, footnote)
        if self._version["conditions"] and not self._space.book.is_as_exported:
            self._warn_of_moved_marks()

    def _warn_of_moved_marks(self) -> None:
        """Warn where a mark and its condition have parted, as when an exported mark is moved."""
        for activity, row, instances in self._rows:
            # A protocol may put a footnote on an empty cell, so typed workbooks are left alone.
            if not (self._space.keeps_ids or any(c.formatted and c.formatted.suffix for c in row)):
                continue
            parts = set(_parts(activity))
            own = [c for c in self._version["conditions"] if parts.intersection(c["appliesToIds"])]
            marks = [(cell_in(row, at), each) for at, each in instances.items()] if own else []
            for cell, instance in marks:
                here = [each for each in own if instance["id"] in each["contextIds"]]
                if cell.formatted and cell.formatted.suffix and not here:
                    sign = quoted(cell.formatted.suffix)
                    self._space.warn(cell, f"the mark shows {sign}, but has no footnote; {_MOVE}")
                for condition in here if cell.is_blank else ():
                    if self._is_left_behind(condition, instance):
                        name = quoted(condition["name"] or "")
                        message = f"the condition {name} holds here, where there is no mark"
                        self._space.warn(cell, f"{message}; {_MOVE}")

    def _is_left_behind(self, condition: Node, instance: Node) -> bool:
        """Whether a timepoint does nothing that `condition` applies to."""
        return all(self._is_not_done(each, {instance["id"]}) for each in condition["appliesToIds"])

    def _labels(self, footnotes: str) -> list[str]:
        whole = _bare(footnotes)
        lines = {footnote.label for _, footnote in self._lines}
        if footnotes == BRACKETS or whole in lines or self._labelled(whole):
            return [whole]
        return labels_in(footnotes) or [footnotes]

    def _labelled(self, label: str) -> list[Node]:
        """Find conditions by label, else by name. An exact match beats one that ignores case."""
        for fold in (str, str.casefold):
            for key in ("label", "name"):
                conditions = self._version["conditions"]
                if found := [
                    c for c in conditions if fold(_bare(c[key] or "")) == fold(label) != ""
                ]:
                    return found
        return []

    def _condition(self, citation: Citation, label: str) -> Node | None:
        sheet, made = citation.cell.sheet, [each["id"] for each in self._made.values()]
        found = [each for each in self._labelled(label) if each["id"] not in made]
        if len(found) > 1:
            found = [each for each in found if _subjects(each, citation.activity)] or found
        if len(found) == 1:
            return found[0]
        lines = [(cell, note) for cell, note in self._lines if note.label == label]
        lines = [(cell, note) for cell, note in lines if cell.sheet == sheet] or lines
        if not found and len(lines) == 1:
            return self._made.get(lines[0][0]) or self._make(*lines[0])
        if citation.footnotes == BRACKETS:
            advice = f"give the label {quoted(BRACKETS)} to a condition that says when it is done"
            self._space.warn(citation.cell, f"{quoted(citation.cell.text)} is read as X; {advice}")
            return None
        fault = "several conditions have" if found or lines else "no condition has"
        message = f"{quoted(citation.cell.text)} is read without its footnote: {fault} the label"
        self._space.warn(citation.cell, f"{message} {quoted(label)}; see studyDesignConditions")
        return None

    def _make(self, cell: Cell, footnote: Footnote) -> Node:
        name, text = self._free_name(f"Footnote {footnote.label}"), to_fragment(footnote.text)
        condition = self._space.new("Condition", cell, name=name, label=footnote.label, text=text)
        self._version["conditions"].append(condition)
        self._made[cell] = condition
        self._space.report("info", cell, f"the footnote becomes the condition {quoted(name)}")
        return condition

    def _apply(self, condition: Node, citations: Sequence[Citation]) -> None:
        """Set what a condition applies to, and where, from the marks that cite it.

        In USDM a condition holds for every subject in every context. If the marks need different
        contexts for different subjects, the condition is copied.
        """
        given = condition["contextIds"]
        contexts: Contexts = {each: list(given) for each in condition["appliesToIds"]}
        everywhere = set()
        for _, _, activity, instance in citations:
            for subject in _subjects(condition, activity) or [activity["id"]]:
                own = contexts.setdefault(subject, [] if condition["appliesToIds"] else list(given))
                if not instance:
                    everywhere.add(subject)
                elif instance["id"] not in own:
                    own.append(instance["id"])
        contexts |= {subject: [] for subject in everywhere}
        if narrowed := [each for each in condition["appliesToIds"] if contexts[each] and not given]:
            cell = next(
                c.cell for c in citations if set(_subjects(condition, c.activity)) & {*narrowed}
            )
            message = f"{quoted(condition['name'] or '')} holds only where a mark cites it"
            self._space.report("info", cell, f"the condition {message}")
        first, *others = self._groups(contexts)
        condition["appliesToIds"], condition["contextIds"] = first
        for subjects, places in others:
            copy = self._space.copy(condition) | {"name": self._free_name(condition["name"] or "")}
            self._version["conditions"].append(
                copy | {"appliesToIds": subjects, "contextIds": places}
            )

    def _groups(self, contexts: Contexts) -> list[tuple[list[str], list[str]]]:
        """Group subjects that can share one condition, as (subject ids, context ids).

        Subjects can share one if that attaches the footnote to no mark that does not cite it.
        """
        union = list(dict.fromkeys(place for places in contexts.values() for place in places))
        if all(
            own and self._is_not_done(each, {*union} - {*own}) for each, own in contexts.items()
        ):
            return [(list(contexts), union)]
        groups: dict[frozenset[str], tuple[list[str], list[str]]] = {}
        for subject, places in contexts.items():
            groups.setdefault(frozenset(places), ([], places))[0].append(subject)
        return list(groups.values())

    def _is_not_done(self, subject: str, places: set[str]) -> bool:
        owners = {each["id"] for each in self._design["activities"] if subject in _parts(each)}
        instances = (i for each in self._design["scheduleTimelines"] for i in each["instances"])
        idle = {each["id"] for each in instances if owners.isdisjoint(each.get("activityIds", ()))}
        return places <= idle

    def _free_name(self, name: str) -> str:
        taken, free, number = {each["name"] for each in self._version["conditions"]}, name, 1
        while free in taken:
            number += 1
            free = f"{name} ({number})"
        return free

    def _report_line(self, cell: Cell, footnote: Footnote) -> None:
        message = f"{quoted(cell.text)} is taken for a footnote, and is not read"
        same = self._labelled(footnote.label)
        if any(plain(each["text"] or "") == plain(to_fragment(footnote.text)) for each in same):
            self._space.report("info", cell, f"{message}; studyDesignConditions has it")
        elif same:
            self._space.warn(cell, f"{message}; studyDesignConditions has another text for it")
        elif footnote.label:
            self._space.warn(cell, f"{message}; no mark cites it, as X{footnote.label} would")
        else:
            self._space.warn(cell, f"{message}; if it is an activity, put it on their sheet")


def _bare(label: str) -> str:
    return label.strip("()[]. ")


def _parts(activity: Node) -> list[str]:
    """The ids of an activity and of all that it collects or does."""
    procedures = (each["id"] for each in activity["definedProcedures"])
    collected = activity["biomedicalConceptIds"], activity["bcSurrogateIds"]
    return [activity["id"], *procedures, *collected[0], *collected[1], *activity["bcCategoryIds"]]


def _subjects(condition: Node, activity: Node) -> list[str]:
    return [each for each in _parts(activity) if each in condition["appliesToIds"]]
