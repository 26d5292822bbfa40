"""Reports in the SHACL results vocabulary."""

from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, parse, serialize

from usdm_graph.common.namespaces import DCTERMS, RDF, SH, UG, USDM
from usdm_graph.validation.reports.findings import Finding, ResultPath, Verdict

_SEVERITIES = {"error": "Violation", "warning": "Warning", "info": "Info"}
_TYPE = NamedNode(RDF + "type")


def validation_reports(reports: Sequence[Verdict]) -> bytes:
    """One sh:ValidationReport for each report, as Turtle."""
    triples = (t for n, report in enumerate(reports, 1) for t in _report(report, f"report{n}"))
    prefixes = {"sh": SH, "usdm": USDM, "ug": UG, "dcterms": DCTERMS}
    return serialize(triples, format=RdfFormat.TURTLE, prefixes=prefixes) or b""


def _literal(text: str) -> Literal:
    return Literal(text.encode(errors="backslashreplace").decode())


def _report(report: Verdict, name: str) -> Iterator[Triple]:
    node = BlankNode(name)
    broken = [rule for rule, status in report.rules.items() if status == "error"]
    results = {BlankNode(f"{name}-{n}"): each for n, each in enumerate(report.findings, 1)}
    yield Triple(node, _TYPE, NamedNode(SH + "ValidationReport"))
    yield Triple(node, NamedNode(DCTERMS + "source"), _literal(report.source))
    # In SHACL a result of any severity means that the data does not conform.
    yield Triple(node, NamedNode(SH + "conforms"), Literal(not results and not broken))
    yield from (Triple(node, NamedNode(UG + "ruleNotRun"), _literal(rule)) for rule in broken)
    ignored = (rule for rule, status in report.rules.items() if status == "ignored")
    yield from (Triple(node, NamedNode(UG + "ruleIgnored"), _literal(rule)) for rule in ignored)
    yield from (Triple(node, NamedNode(SH + "result"), result) for result in results)
    for result, finding in results.items():
        yield from _result(result, finding, report.source)


def _result(node: BlankNode, finding: Finding, source: str) -> Iterator[Triple]:
    links = {
        RDF + "type": SH + "ValidationResult",
        SH + "resultSeverity": SH + _SEVERITIES[finding.severity],
        SH + "focusNode": finding.focus,
        SH + "resultPath": None if finding.result_path else finding.path,
        SH + "sourceShape": finding.shape,
        SH + "sourceConstraintComponent": finding.component or UG + "ImportDiagnostic",
    }
    texts = {
        # SHACL requires a focus node, so a finding about the whole file uses the file's name.
        SH + "focusNode": None if finding.focus else source,
        SH + "resultMessage": finding.message,
        UG + "rule": finding.rule,
        UG + "pointer": finding.pointer,
        UG + "cell": finding.cell,
        UG + "accepted": finding.accepted,
    }
    yield from (Triple(node, NamedNode(key), _link(iri)) for key, iri in links.items() if iri)
    yield from (Triple(node, NamedNode(key), _literal(text)) for key, text in texts.items() if text)
    if finding.value:
        statement = f"{node} <{SH}value> {finding.value} .".encode(errors="backslashreplace")
        yield from (each.triple for each in parse(statement, RdfFormat.N_TRIPLES, lenient=True))
    if finding.result_path:
        yield from _path(node, SH + "resultPath", finding.result_path)


def _path(subject: BlankNode, predicate: str, path: ResultPath) -> Iterator[Triple]:
    if isinstance(path, str):
        yield Triple(subject, NamedNode(predicate), _link(path))
        return
    (kind, parts), node = path, BlankNode()
    yield Triple(subject, NamedNode(predicate), node)
    if kind == "alternativePath":
        yield from _path(node, SH + kind, ("sequence", parts))
    elif kind != "sequence":
        yield from _path(node, SH + kind, parts[0])
    else:
        yield from _path(node, RDF + "first", parts[0])
        yield from _path(node, RDF + "rest", ("sequence", parts[1:]) if parts[1:] else RDF + "nil")


def _link(iri: str) -> NamedNode | BlankNode:
    """Return a node for `iri`, or a blank node, since a sponsor's shape may have no IRI."""
    try:
        return NamedNode(iri)
    except ValueError:
        return BlankNode()
