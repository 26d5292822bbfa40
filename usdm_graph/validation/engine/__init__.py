"""Validates a study by running SHACL shapes on its graph and turning the results into a report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from pyoxigraph import RdfFormat, parse, serialize

from usdm_graph.common.errors import InputError, NotFoundError
from usdm_graph.common.namespaces import OBJECTS, PREFIXES
from usdm_graph.document.nodes import Reading
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.findings import Locator
from usdm_graph.validation.engine.native import NativeEngine
from usdm_graph.validation.engine.native.store import QueryStore
from usdm_graph.validation.engine.needs import terms_read_by
from usdm_graph.validation.engine.rules import (
    CannotRun,
    Result,
    ShapeRule,
    our_rules,
    shapes_turtle,
)
from usdm_graph.validation.engine.shapes_graph import ShapesGraph
from usdm_graph.validation.reports.findings import Finding, Rule, Status, is_design_check
from usdm_graph.validation.reports.report import Report

__all__ = ["ENGINES", "data_graph_turtle", "shapes_turtle", "validate"]

ENGINES = ("native", "pyshacl")


class _Engine(Protocol):
    def run(self, rule: ShapeRule) -> list[Result]: ...


def validate(
    reading: Reading,
    source: str,
    iri: str,
    engine: str = "native",
    shape_files: Sequence[Path] = (),
    rules: Sequence[str] = (),
) -> Report:
    """Check the study `iri` against our shapes and those in `shape_files`, or only `rules`."""
    if engine not in ENGINES:
        raise InputError(f"no engine {engine!r}; the engines are {', '.join(ENGINES)}")
    known = dict(our_rules())
    problems: dict[str, str] = {}
    if shape_files:
        from usdm_graph.validation.engine.sponsor import sponsor_rules

        added, problems = sponsor_rules(shape_files)
        known |= added
    chosen = _choose(known, rules)
    data = DataGraph(reading.document, iri, all_derived=bool(shape_files))
    locator = Locator(reading, data)
    engines: dict[ShapesGraph, _Engine] = {}
    findings = [Finding.from_diagnostic(each) for each in reading.diagnostics]
    misread = {each.cell for each in findings if each.severity == "error"} - {None}
    statuses: dict[str, Status] = {}
    for rule in chosen:
        if data.missing and (needed := sorted(terms_read_by(rule) & data.missing.keys())):
            problems.setdefault(rule.id, data.missing[needed[0]])
        if rule.graph not in engines:
            engines[rule.graph] = _engine_for(rule, engine, data)
        try:
            results = [] if rule.id in problems else engines[rule.graph].run(rule)
        except CannotRun as reason:
            results, problems[rule.id] = [], " ".join(str(reason).split())
        located = locator.findings(rule, results)
        if is_design_check(rule.id):
            # The reader has already reported these cells, and mending them may end the warning.
            located = [each for each in located if each.cell not in misread]
        statuses[rule.id] = "error" if rule.id in problems else "failed" if located else "passed"
        # A value that the reader refused is missing. The rule fails, but the reader has said why.
        findings += (e for e in located if rules or e.cell not in misread or _quotes_a_value(e))
    about = {
        rule.id: Rule(rule.title, rule.core_id, problems.get(rule.id), rule.why, rule.fix)
        for rule in chosen
    }
    rows = tuple(
        (reading.cells[pointer].get("biomedicalConceptIds", ""), *texts)
        for pointer, *texts in data.bindings
        if pointer in reading.cells
    )
    return Report(source, statuses, tuple(findings), about, _bindings=rows)


def data_graph_turtle(reading: Reading, iri: str) -> bytes:
    """Return the graph that the shapes run on, as Turtle: the study plus the facts that we add."""
    lines = sorted(DataGraph(reading.document, iri, all_derived=True).ntriples.split("\n"))
    triples = parse("\n".join(lines), RdfFormat.N_TRIPLES, lenient=True)
    return (
        serialize(triples, format=RdfFormat.TURTLE, prefixes=PREFIXES | {"": iri + OBJECTS}) or b""
    )


def _quotes_a_value(finding: Finding) -> bool:
    """Whether a finding judges a value of its object, and not the object as a whole."""
    return finding.value not in (None, f"<{finding.focus}>")


def _engine_for(rule: ShapeRule, engine: str, data: DataGraph) -> _Engine:
    is_ours = rule.id in our_rules()
    if is_ours and engine == "native":
        return NativeEngine(rule.graph, data)
    from usdm_graph.validation.engine.pyshacl_engine import PyshaclEngine
    from usdm_graph.validation.engine.pyshacl_graphs import OfflineGraph, StoreGraph

    graph = StoreGraph(QueryStore(data).whole()) if is_ours else OfflineGraph(data.ntriples)
    return PyshaclEngine(rule.graph, graph)


def _choose(known: Mapping[str, ShapeRule], wanted: Sequence[str]) -> list[ShapeRule]:
    """Return the rules in `wanted`, by own or CORE id in any case, or all rules if it is empty."""
    if not wanted:
        return list(known.values())
    names = {id: {id.upper(), rule.core_id} for id, rule in known.items()}
    for name in wanted:
        if not any(name.upper() in each for each in names.values()):
            raise NotFoundError(
                f"no rule {name!r}; a rule is named like DDF00006, CORE-000402 or UG001"
            )
    asked = {name.upper() for name in wanted}
    return [rule for id, rule in known.items() if names[id] & asked]
