"""Builds TA (Trial Arms) and TE (Trial Elements): the elements that each arm passes through."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from usdm_graph.document.durations import duration_from_days
from usdm_graph.document.nodes import Node
from usdm_graph.formats.sdtm.branches import Route, branches
from usdm_graph.formats.sdtm.codes import CodeRule, distinct_names, short_codes
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row, in_chain_order
from usdm_graph.formats.sdtm.epochs import epoch_names
from usdm_graph.formats.sdtm.text_limits import TextFitter, title_of
from usdm_graph.formats.sdtm.variables import Record

_ARMCD = CodeRule("ARMCD", 20)
_ETCD = CodeRule("ETCD", 8)


class _Step(NamedTuple):
    cell: Node
    epoch: Node
    element: Node


class Plan:
    """A design's arms, epochs and elements, with the codes and names that TA and TE share."""

    def __init__(
        self, design_graph: DesignGraph, fitter: TextFitter, codes: Mapping[str, Mapping[str, str]]
    ) -> None:
        self._design_graph, self._fitter = design_graph, fitter
        parts = in_chain_order(design_graph.rows("parts"), "part")
        self._arms, elements, self._epochs = (
            [row["part"] for row in parts if row["kind"] == kind]
            for kind in ("arm", "element", "epoch")
        )
        self._codes = short_codes(self._arms, _ARMCD, codes.get("arms", {}), design_graph)
        self._codes |= short_codes(elements, _ETCD, codes.get("elements", {}), design_graph)
        self._names = distinct_names(self._arms, "ARM", fitter, described=True)
        self._names |= distinct_names(elements, "ELEMENT", fitter, described=True)
        self._names |= epoch_names(self._epochs, design_graph, fitter)
        self._paths = self._find_paths(elements)

    def arms(self, is_randomized: bool, configured_branches: Mapping[str, str]) -> list[Record]:
        routes = [
            Route(arm, self._names[id(arm)], [(id(s.epoch), id(s.element)) for s in path])
            for arm in self._arms
            if (path := self._paths[id(arm)])
        ]
        branch_texts = branches(
            routes, is_randomized, configured_branches, self._design_graph, self._fitter
        )
        transitions = self._transitions()
        records = []
        for arm in self._arms:
            path = self._paths[id(arm)]
            if not path:
                message = f"the arm {title_of(arm)!r} is not in TA: no cell gives it an element"
                self._design_graph.report("warning", message, arm)
            last_steps = {id(step.epoch): number for number, step in enumerate(path, 1)}
            for number, (cell, epoch, element) in enumerate(path, 1):
                ends_epoch = last_steps[id(epoch)] == number
                values = {
                    "ARMCD": self._codes[id(arm)],
                    "ARM": self._names[id(arm)],
                    "TAETORD": number,
                    **self._element(element),
                    "TABRANCH": branch_texts.get((id(arm), number), ""),
                    "TATRANS": transitions.get(id(epoch), "") if ends_epoch else "",
                    "EPOCH": self._names[id(epoch)],
                }
                records.append(Record(values, (cell, arm, epoch, element)))
        return records

    def elements(self) -> list[Record]:
        lengths, records = self._lengths(), []
        for row in self._design_graph.rows("te"):
            element = row["element"]
            start = self._fitter.rule(row.get("start"), "TESTRL")
            end = self._fitter.rule(row.get("end"), "TEENRL")
            duration = "" if end else self._duration(element, lengths[id(element)])
            if not start:
                message = f"TESTRL is empty: the element {title_of(element)!r} has no start rule"
                self._design_graph.report("warning", message, element)
            values = {**self._element(element), "TESTRL": start, "TEENRL": end, "TEDUR": duration}
            records.append(Record(values, (element,)))
        return records

    def _element(self, element: Node) -> dict[str, str]:
        return {"ETCD": self._codes[id(element)], "ELEMENT": self._names[id(element)]}

    def _find_paths(self, elements: Sequence[Node]) -> dict[int, list[_Step]]:
        paths: dict[int, list[_Step]] = {id(arm): [] for arm in self._arms}
        order = {id(epoch): place for place, epoch in enumerate(self._epochs)}
        known = set(map(id, elements))
        for row in self._design_graph.rows("ta"):
            arm, epoch, element = (id(row.get(key)) for key in ("arm", "epoch", "element"))
            if arm in paths and epoch in order and element in known:
                paths[arm].append(_Step(row["cell"], row["epoch"], row["element"]))
            else:
                message = (
                    "a cell is not in TA: it lacks an arm, an epoch or an element of the design"
                )
                self._design_graph.report("warning", message, row["cell"])
        return {arm: sorted(path, key=lambda s: order[id(s.epoch)]) for arm, path in paths.items()}

    def _transitions(self) -> dict[int, str]:
        rules = defaultdict(list)
        for row in self._design_graph.rows("transitions"):
            if "epoch" in row and "targetEpoch" in row:
                target = self._names.get(id(row["targetEpoch"]), title_of(row["targetEpoch"]))
                rules[id(row["epoch"])].append(f"{row['condition']}: go to {target}")
        return {
            id(epoch): self._fitter.fitted("; ".join(rules[id(epoch)]), "TATRANS", epoch)
            for epoch in self._epochs
        }

    def _lengths(self) -> dict[int, set[float | None]]:
        """Map each element to its lengths in days across the arms. None is an unknown length."""
        days = {id(row.get("epoch")): row for row in self._design_graph.rows("epoch_days")}
        lengths = defaultdict(set)
        for path in self._paths.values():
            runs = [list(run) for _, run in groupby(path, key=lambda step: id(step.element))]
            for run, following in zip(runs, [*runs[1:], None], strict=False):
                epochs = [id(step.epoch) for step in run]
                is_alone = sum(id(step.epoch) in epochs for step in path) == len(run)
                length = None
                if is_alone and following:
                    length = _days_between([days.get(e) for e in (*epochs, id(following[0].epoch))])
                lengths[id(run[0].element)].add(length)
        return lengths

    def _duration(self, element: Node, lengths: set[float | None]) -> str:
        about = f"the element {title_of(element)!r} has no end rule"
        if len(lengths) == 1 and (days := next(iter(lengths))):
            message = f"{about}, so TEDUR is the time until the next epoch's first timepoint"
            self._design_graph.report("info", f"{message}, {duration_from_days(days)}", element)
            return duration_from_days(days)
        message = f"TEENRL and TEDUR are empty: {about}, and the schedule gives it no one length"
        self._design_graph.report("warning", message, element)
        return ""


def _days_between(epochs: Sequence[Row | None]) -> float | None:
    """Return the days from the start of the first epoch to the start of the last, or None.

    The result is None if an earlier epoch has cycles, since their number is not planned.
    """
    first, last = epochs[0], epochs[-1]
    if not first or not last or any(each and each["cycles"] > 1 for each in epochs[:-1]):
        return None
    days: float = last["first"] - first["first"]
    return days if days > 0 else None
