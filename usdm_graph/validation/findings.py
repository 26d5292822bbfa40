"""An engine's results as findings: which object, which cell, and what was found there."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from usdm_graph.diagnostics import Severity
from usdm_graph.document import Node, Reading, cell_at
from usdm_graph.model import load_model
from usdm_graph.namespaces import OBJECTS, RDFS, SH, USDM, id_in
from usdm_graph.reports.report import Finding
from usdm_graph.validation.data_graph import DataGraph
from usdm_graph.validation.rules import Result, ShapeRule
from usdm_graph.validation.shapes_graph import ShapesGraph
from usdm_graph.validation.terms import TYPE, Term, text_at, text_of, ug
from usdm_graph.validation.wording import describe, describe_attribute

_SEVERITIES: dict[str | None, Severity] = {SH + "Warning": "warning", SH + "Info": "info"}
_SPARQL = f"<{SH}SPARQLConstraintComponent>"
_OMITS = ug("omits")
_LISTS = ("sh:and", "sh:or", "sh:xone", "sh:alternativePath")
_NESTED = ("sh:not", "sh:node", "sh:property")


class Locator:
    """Ties results to the document, and the workbook, that their graph was made from."""

    def __init__(self, reading: Reading, data: DataGraph) -> None:
        self._reading = reading
        self._data = data
        self._order = {node: place for place, node in enumerate(data.pointers)}
        self._names: dict[tuple[Term, str], list[str]] = {}
        objects = rf"{re.escape(data.iri + OBJECTS)}[\w%;.~-]*[\w%~-]"
        self._iris = re.compile(rf"{objects}|{re.escape(USDM)}(?:\w+-)?(\w+)")

    def findings(self, rule: ShapeRule, results: Iterable[Result]) -> list[Finding]:
        """The distinct findings, in the order of the document."""
        found = {(self._order.get(each.focus, -1), self._finding(rule, each)) for each in results}
        in_order = sorted(found, key=lambda item: (item[0], [part or "" for part in item[1]]))
        return [finding for _, finding in in_order]

    def _finding(self, rule: ShapeRule, result: Result) -> Finding:
        pointer = self._data.pointers.get(result.focus)
        kind = text_at(self._data.forward, result.focus, TYPE).partition(USDM)[2]
        names = self._attribute_names(rule.graph, result, kind)
        message = self._iris.sub(self._in_words, result.message or rule.title or "Not as required.")
        if result.component != _SPARQL:
            message = " ".join([message, *self._evidence(rule, result, names)])
        return Finding(
            rule=rule.id,
            severity=_SEVERITIES.get(rule.graph.text(result.shape, "sh:severity"), "error"),
            message=message,
            id=text_at(self._data.forward, result.focus, ug("id")) or None,
            pointer=pointer and self._reading.moved.get(pointer, pointer),
            cell=self._cell(pointer, names, result.value)
            if pointer and self._reading.cells
            else None,
            instance_type=kind or None,
            focus=_iri(result.focus),
            path=_iri(result.path),
            shape=_iri(result.shape) or _iri(rule.head),
            component=_iri(result.component),
        )

    def _attribute_names(self, shapes: ShapesGraph, result: Result, kind: str) -> list[str]:
        """The attributes of the focus node, whose class is `kind`, that a result is about."""
        if result.path == _OMITS and result.value:
            return [text_of(result.value)]
        start = result.path or result.shape
        if (start, kind) not in self._names:
            attributes = load_model().classes[kind].attributes.values() if kind else ()
            own = {f"<{each.iri}>": each.name for each in attributes}
            steps = dict.fromkeys(_first_steps(shapes, start, set()))
            self._names[start, kind] = [own[step] for step in steps if step in own]
        return self._names[start, kind]

    def _evidence(self, rule: ShapeRule, result: Result, names: list[str]) -> Iterator[str]:
        """SHACL puts no values into the message of a Core constraint, so they follow it."""
        if result.path and result.value:
            label = f"{names[0]} " if len(names) == 1 and result.path != _OMITS else ""
            yield f"Found: {label}{self._describe(result.value, with_release=_is_codelist(rule))}."
        elif names:
            node = self._node(result.focus)
            yield f"Found: {', '.join(describe_attribute(node, name) for name in names)}."
        if result.value and _is_codelist(rule):
            forward, codelist = self._data.forward, rule.graph[rule.head]["ug:codelist"]
            for lookup in self._data.values(result.value, ug("lookup")):
                if self._data.values(lookup, ug("codelist")) == codelist:
                    yield from map(text_of, forward[f"<{RDFS}comment>"].get(lookup, ()))

    def _cell(self, pointer: str, names: list[str], value: Term | None) -> str | None:
        cells = self._reading.cells
        if (inner := self._data.pointers.get(value or "", "")).startswith(f"{pointer}/"):
            return cell_at(cells, inner)
        with_cell = (name for name in names if name in cells.get(pointer, {}))
        name = next(with_cell, names[0] if names else "")
        # A contained object may have been read from a cell, or a sheet, of its own.
        if name not in cells.get(pointer, {}):
            for inner in (f"{pointer}/{name}", f"{pointer}/{name}/0"):
                if inner in cells:
                    return cell_at(cells, inner)
        return cell_at(cells, pointer, name)

    def _in_words(self, found: re.Match[str]) -> str:
        return found[1] or self._describe(f"<{found[0]}>")

    def _describe(self, term: Term, *, with_release: bool = False) -> str:
        if term in self._data.pointers:
            return describe(self._node(term), with_release=with_release)
        if term.startswith(f"<{self._data.iri}{OBJECTS}"):
            return f"{id_in(text_of(term))} (no such object)"
        return describe(text_of(term)) if term.endswith('"') else text_of(term)

    def _node(self, term: Term) -> Node:
        value: Any = self._reading.document
        for step in self._data.pointers[term].split("/")[1:]:
            value = value[int(step) if isinstance(value, list) else step]
        return dict(value)


def _is_codelist(rule: ShapeRule) -> bool:
    return "ug:codelist" in rule.graph[rule.head]


def _iri(term: Term | None) -> str | None:
    return term[1:-1] if term and term.startswith("<") else None


def _first_steps(shapes: ShapesGraph, node: Term, seen: set[Term]) -> Iterator[Term]:
    """The predicates by which a path, or a shape, leaves the focus node."""
    if node in seen:
        return
    seen.add(node)
    about = shapes[node]
    if not about:
        yield node
    parts = about.get("sh:path") or about.get("rdf:first")
    if not parts:
        lists = (each for key in _LISTS for each in about.get(key, ()))
        parts = [member for each in lists for member in shapes.items(each)]
        parts += [each for key in _NESTED for each in about.get(key, ())]
    for part in parts:
        yield from _first_steps(shapes, part, seen)
