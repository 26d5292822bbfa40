"""Runs the SPARQL queries in `queries/` on one study design, and collects diagnostics."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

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
    """A queryable graph of one design in the study's last version, including its derived facts."""

    def __init__(self, reading: Reading, iri: str, design: str | None) -> None:
        graph = to_graph(reading.document, iri, named=False)
        self._store = graph.in_memory()
        self._store.load(
            derive(reading.document, graph).ntriples, RdfFormat.N_TRIPLES, lenient=True
        )
        self._reading, self._pointers = reading, graph.pointers
        self._tree = Tree(reading.document, iri)
        self._bindings: dict[str, str] = {}
        self.remarks: list[Diagnostic] = []
        self.study_name = text_of(reading.document["study"], "name")
        found = self.rows("designs")
        if not found:
            raise InputError(f"the study {self.study_name!r} has no version, and so no design")
        self.version: Node = found[0]["version"]
        chosen = _chosen([row["design"] for row in found if "design" in row], design)
        is_protocol = bool(chosen) and not reading.is_registry_record
        self._bindings = {
            "$version": f"<{self._tree.item(self.version).iri}>",
            # If there is no design, rdf:nil makes the queries about the design match nothing.
            "$design": f"<{self._tree.item(chosen).iri}>" if chosen else "rdf:nil",
            "$isProtocol": str(is_protocol and not self._has_registry_status()).lower(),
        }

    def rows(self, query: str) -> list[Row]:
        text = (QUERIES / f"{query}.rq").read_text(encoding="utf-8")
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
        return self._reading.moved.get(pointer, pointer), cell_at(self._reading.cells, pointer)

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
