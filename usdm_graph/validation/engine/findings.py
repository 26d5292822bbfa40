"""Turns SHACL results into findings, each with its object, its cell and the value found."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from usdm_graph.common.diagnostics import Severity
from usdm_graph.common.namespaces import OBJECTS, SH, USDM, id_in
from usdm_graph.document.days import offset_in_words
from usdm_graph.document.nodes import Node, Reading
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.wording import everyday_name
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.quoting import describe, name_of
from usdm_graph.validation.engine.result_paths import first_steps, result_path
from usdm_graph.validation.engine.rules import Result, ShapeRule
from usdm_graph.validation.engine.shapes_graph import ShapesGraph
from usdm_graph.validation.engine.terms import COMMENT, Term, number, text_at, text_of, ug
from usdm_graph.validation.reports.findings import Finding, is_design_check

_SEVERITIES: dict[str | None, Severity] = {SH + "Warning": "warning", SH + "Info": "info"}
_SPARQL = f"<{SH}SPARQLConstraintComponent>"
_COMPUTED = re.compile(r"(?<= )-?[0-9]+\.(?:[0-9]{9,}|0)(?= |\.|,)")
"""Matches a computed number that needs rounding in a message, such as 0.020833333 or 14.0."""
_OFFSET = re.compile(r"(?<= )(-?[0-9]+(?:\.[0-9]+)?(?:[eE]-?[0-9]+)?) days\b")
_OMITS = ug("omits")


class Locator:
    """Locates SHACL results in the document and the workbook that the graph was built from."""

    def __init__(self, reading: Reading, data: DataGraph) -> None:
        self._reading = reading
        self._data = data
        self._order = {node: place for place, node in enumerate(data.pointers)}
        self._names: dict[tuple[Term, str], list[str]] = {}
        objects = rf"{re.escape(data.iri + OBJECTS)}[\w%;.~-]*[\w%~-]"
        self._iris = re.compile(rf"{objects}|{re.escape(USDM)}(?:\w+-)?(\w+)")
        self._workbook = None
        if reading.cells:
            from usdm_graph.validation.engine.workbook import WorkbookPlaces

            self._workbook = WorkbookPlaces(reading.cells, data)

    def findings(self, rule: ShapeRule, results: Iterable[Result]) -> list[Finding]:
        """The distinct findings, in the order of the document."""
        found = {(self._order.get(each.focus, -1), self._finding(rule, each)) for each in results}
        return [finding for _, finding in sorted(found, key=_rank)]

    def _finding(self, rule: ShapeRule, result: Result) -> Finding:
        pointer = self._data.pointers.get(result.focus)
        kind = self._data.class_of(result.focus)
        names = self._attribute_names(rule.graph, result, kind)
        sentences = list(self._sentences(rule, result, kind, names))
        cell = None
        if pointer and self._workbook:
            cell, directions = self._workbook.place_to_edit(rule, result, names)
            sentences += directions
        path = result_path(rule.graph, result.path)
        return Finding(
            rule=rule.id,
            severity=_SEVERITIES.get(rule.graph.text(result.shape, "sh:severity"), "error"),
            message=" ".join(sentences),
            id=text_at(self._data.forward, result.focus, ug("id")) or None,
            pointer=pointer and self._reading.moved.get(pointer, pointer),
            cell=cell,
            instance_type=kind or None,
            focus=_iri(result.focus),
            path=_iri(result.path),
            shape=_iri(result.shape) or _iri(rule.head),
            component=_iri(result.component),
            value=result.value,
            result_path=None if isinstance(path, str) else path,
        )

    def _sentences(
        self, rule: ShapeRule, result: Result, kind: str, names: list[str]
    ) -> Iterator[str]:
        if result.focus in self._data.pointers:
            subject = self._subject(result.focus)
            yield f"{subject[0].upper()}{subject[1:]}:"
        message = result.message or rule.title or "Not as required."
        if self._workbook and result.component != _SPARQL:
            message = self._workbook.reworded(message, kind, names)
        if "ug:quotesOffsets" in rule.graph[rule.head]:
            message = _OFFSET.sub(lambda found: offset_in_words(float(found[1])), message)
        if is_design_check(rule.id):
            message = _COMPUTED.sub(
                lambda found: text_of(number(round(float(found[0]), 3))), message
            )
        yield self._iris.sub(self._in_words, message)
        if result.component != _SPARQL:
            yield from self._evidence(rule, result, kind, names)

    def _subject(self, term: Term) -> str:
        """Describe an object by its name, or else by the nearest enclosing object that has one."""
        pointer, kind = self._data.pointers[term], self._data.class_of(term)
        node = self._node(pointer)
        if name := name_of(node):
            return f"{everyday_name(kind)} {name}"
        words = f"code {describe(node)}" if kind == "Code" else everyday_name(kind)
        while pointer := pointer.rpartition("/")[0]:
            owner = self._data.objects.get(pointer)
            if owner and name_of(self._node(pointer)):
                return f"{words} of {self._subject(owner)}"
        return words

    def _attribute_names(self, shapes: ShapesGraph, result: Result, kind: str) -> list[str]:
        """Return the names of the focus node's attributes that a result is about."""
        if result.path == _OMITS and result.value:
            return [text_of(result.value)]
        start = result.path or result.shape
        if (start, kind) not in self._names:
            attributes = load_model().classes[kind].attributes.values() if kind else ()
            own = {f"<{each.iri}>": each.name for each in attributes}
            steps = dict.fromkeys(first_steps(shapes, start))
            self._names[start, kind] = [own[step] for step in steps if step in own]
        return self._names[start, kind]

    def _evidence(
        self, rule: ShapeRule, result: Result, kind: str, names: list[str]
    ) -> Iterator[str]:
        """Yield "Found: ..." sentences, since a SHACL Core message cannot include values."""
        is_codelist = "ug:codelist" in rule.graph[rule.head]
        if result.path and result.value:
            has_label = len(names) == 1 and result.path != _OMITS
            label = f"{self._called(kind, names[0])} " if has_label else ""
            # The code system and its version are omitted for a workbook, whose cells have neither.
            value = self._describe(result.value, with_release=is_codelist and not self._workbook)
            yield f"Found: {label}{value}."
        elif names:
            yield f"Found: {', '.join(self._values(result.focus, kind, names))}."
        if result.value and is_codelist:
            codelist = rule.graph[rule.head]["ug:codelist"]
            for lookup in self._data.values(result.value, ug("lookup")):
                if self._data.values(lookup, ug("codelist")) == codelist:
                    yield from map(text_of, self._data.values(lookup, COMMENT))

    def _values(self, focus: Term, kind: str, names: list[str]) -> Iterator[str]:
        """Yield each attribute's name and value. Attributes that share a column are merged."""
        held: dict[str, list[str]] = {}
        for name in names:
            value = describe(self._value(focus, load_model().classes[kind].attributes[name]))
            held.setdefault(self._called(kind, name), []).append(value)
        for name, values in held.items():
            given = [each for each in values if each not in ("missing", "empty")]
            yield f"{name} {' '.join(given) or ('empty' if self._workbook else values[0])}"

    def _value(self, focus: Term, attribute: Attribute) -> Any:
        """Return the attribute's value, with referenced ids replaced by their objects."""
        pointers = self._data.pointers
        value = self._node(pointers[focus]).get(attribute.name)
        terms = self._data.values(focus, f"<{attribute.iri}>") if attribute.is_reference else ()
        if not terms or not all(each in pointers for each in terms):
            return value
        targets = [self._node(pointers[each]) for each in terms]
        return targets if isinstance(value, list) else targets[0]

    def _called(self, kind: str, attribute: str) -> str:
        return self._workbook.called(kind, attribute) if self._workbook else attribute

    def _in_words(self, found: re.Match[str]) -> str:
        if found[1]:
            return everyday_name(found[1]) if self._workbook else found[1]
        return self._describe(f"<{found[0]}>")

    def _describe(self, term: Term, *, with_release: bool = False) -> str:
        if pointer := self._data.pointers.get(term):
            return describe(self._node(pointer), with_release=with_release)
        if term.startswith(f"<{self._data.iri}{OBJECTS}"):
            return f"{id_in(text_of(term))} (no such object)"
        return describe(text_of(term)) if term.endswith('"') else text_of(term)

    def _node(self, pointer: str) -> Node:
        value: Any = self._reading.document
        for step in pointer.split("/")[1:]:
            value = value[int(step) if isinstance(value, list) else step]
        node: Node = value
        return node


def _rank(placed: tuple[int, Finding]) -> tuple[int, str, str, str, str]:
    place, finding = placed
    return place, finding.message, finding.shape or "", finding.path or "", finding.value or ""


def _iri(term: Term | None) -> str | None:
    return term[1:-1] if term and term.startswith("<") else None
