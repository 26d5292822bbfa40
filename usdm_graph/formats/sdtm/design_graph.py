"""Runs the SPARQL queries of the SDTM and ODM exports on a design, and collects diagnostics."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Any, Self

from pyoxigraph import Literal, NamedNode, QuerySolutions, RdfFormat

from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.common.errors import InputError, NotFoundError
from usdm_graph.common.namespaces import PREFIXES, XSD
from usdm_graph.derived import derive
from usdm_graph.document.nodes import Node, Reading, cell_at, text_of
from usdm_graph.document.tree import Tree
from usdm_graph.graph.to_graph import to_graph

Row = dict[str, Any]
"""A query result, keyed by variable. IRIs become USDM objects; unbound variables are absent."""

QUERIES = Path(__file__).with_name("queries")

_NUMBERS = {XSD + name for name in ("integer", "decimal", "double")}


class DesignGraph:
    """A queryable graph of a study with its derived facts. `of` aims its queries at one design."""

    def __init__(self, reading: Reading, iri: str) -> None:
        graph = to_graph(reading.document, iri, named=False)
        self._store = graph.in_memory()
        self._store.load(
            derive(reading.document, graph).ntriples, RdfFormat.N_TRIPLES, lenient=True
        )
        self.reading, self.iri, self._pointers = reading, iri, graph.pointers
        self._tree = Tree(reading.document, iri)
        self._bindings: dict[str, str] = {}
        self.remarks: list[Diagnostic] = []
        self.study_name = text_of(reading.document["study"], "name")
        self._designs = self.rows("designs")
        if not self._designs:
            raise InputError(f"the study {self.study_name!r} has no version, and so no design")
        self.version: Node = self._designs[-1]["version"]
        self.design: Node | None = None

    def designs_of(self, version: Node) -> list[Node]:
        return [r["design"] for r in self._designs if r["version"] is version and "design" in r]

    def of(self, version: Node, design: Node | None) -> Self:
        """Return a view of one design. It shares the graph, but has its own remarks."""
        view = copy(self)
        view.version, view.design, view.remarks = version, design, []
        is_protocol = bool(design) and not self.reading.is_registry_record
        view._bindings = {
            "$version": f"<{self._tree.item(version).iri}>",
            # If there is no design, rdf:nil makes the queries about the design match nothing.
            "$design": f"<{self._tree.item(design).iri}>" if design else "rdf:nil",
            "$isProtocol": str(is_protocol and not self._has_registry_status()).lower(),
        }
        return view

    def chosen(self, design: str | None) -> Self:
        """Return a view of the last version's only design, or of the one with this id or name."""
        return self.of(self.version, _chosen(self.designs_of(self.version), design))

    @property
    def traits(self) -> set[str]:
        """Which of ``interventional``, ``stratified`` and ``crossover`` the design is."""
        return {row["trait"] for row in self.rows("traits")}

    def rows(self, query: str, folder: Path = QUERIES) -> list[Row]:
        text = (folder / f"{query}.rq").read_text(encoding="utf-8")
        for name, term in self._bindings.items():
            text = text.replace(name, term)
        answer = self._store.query(text, prefixes=PREFIXES)
        assert isinstance(answer, QuerySolutions)
        names = [variable.value for variable in answer.variables]
        rows = ({name: self._value(row[name]) for name in names} for row in answer)
        return [{name: value for name, value in row.items() if value is not None} for row in rows]

    def report(self, severity: Severity, message: str, node: Node | None = None) -> None:
        pointer, cell = self.place(node) if node else (None, None)
        if (diagnostic := Diagnostic(severity, message, None, cell, pointer)) not in self.remarks:
            self.remarks.append(diagnostic)

    def place(self, node: Node) -> tuple[str, str | None]:
        """The JSON pointer of an object in the input, and its cell."""
        pointer = self._tree.item(node).pointer
        return self.reading.moved.get(pointer, pointer), cell_at(self.reading.cells, pointer)

    def kind(self, node: Node) -> str:
        return self._tree.item(node).kind

    def position(self, node: Node | None) -> int:
        """Return an object's position in document order, or -1 for None."""
        return self._tree.item(node).number if node else -1

    def _has_registry_status(self) -> bool:
        """Whether the study has a registry status, the only sign of a re-imported
        registry record.
        """
        return bool(self._store.query("ASK { ?study ug:registryStatus ?any }", prefixes=PREFIXES))

    def _value(self, term: object) -> Any:
        if isinstance(term, NamedNode):
            item = self._tree.at(self._pointers.get(term.value))
            return item.node if item else None
        if not isinstance(term, Literal):
            return None
        if term.datatype.value == XSD + "boolean":
            return term.value == "true"
        return float(term.value) if term.datatype.value in _NUMBERS else term.value


def in_chain_order(rows: Sequence[Row], key: str) -> list[Row]:
    """Sort `rows` by following their ``next`` links. Unlinked rows keep their relative order."""
    by_object = {id(row[key]): row for row in rows}
    followers = {id(row["next"]) for row in rows if "next" in row}
    starts = [row for row in rows if id(row[key]) not in followers]
    ordered = []
    for start in (*starts, *rows):
        node = start[key]
        while row := by_object.pop(id(node), None):
            ordered.append(row)
            node = row.get("next")
    return ordered


def _chosen(designs: Sequence[Node], wanted: str | None) -> Node | None:
    names = ", ".join(repr(text_of(each, "name")) for each in designs) or "none"
    if wanted is None:
        if designs[1:]:
            raise InputError(f"the study has several designs, {names}; choose one with --design")
        return designs[0] if designs else None
    for key in ("id", "name", "label"):
        for each in designs:
            if text_of(each, key) == wanted:
                return each
    raise NotFoundError(f"no design is called {wanted!r}; the study has {names}")
