"""Reads a sponsor's own SHACL rules, and detects those that would not run correctly."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, parse
from rdflib import SH

from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import OWL, UG, USDM
from usdm_graph.document.schema import load_model
from usdm_graph.graph.formats import RDF_FORMATS
from usdm_graph.validation.engine.pyshacl_engine import CLASS_TYPES, shared_definitions
from usdm_graph.validation.engine.pyshacl_graphs import parse_offline_query
from usdm_graph.validation.engine.rules import COMMON_SHAPES, CannotRun, ShapeRule, our_rules
from usdm_graph.validation.engine.shapes_graph import TARGETS, ShapesGraph
from usdm_graph.validation.engine.terms import Term, text_of
from usdm_graph.validation.reports.findings import IMPORT_RULE

_SHAPE_TYPES = {f"<{SH.NodeShape}>", f"<{SH.PropertyShape}>"}
_KNOWN_IMPORTS = (str(SH).rstrip("#"), USDM.rstrip("/"), UG)
_QUERIES = ("sh:select", "sh:ask", "sh:construct")
_USDM_NAME = re.compile(r"\busdm:([A-Z]\w*(?:-\w+)?)")
_XML_DECLARATION = re.compile(r"\A<\?xml\s[^>]*\?>")
_NOT_RUN = ("sh:rule", "sh:js", "sh:jsFunctionName", "sh:jsLibrary")
_SHAPE_VALUED = ("sh:node", "sh:property", "sh:not", "sh:qualifiedValueShape", "sh:sparql")


def sponsor_rules(files: Sequence[Path]) -> tuple[dict[str, ShapeRule], dict[str, str]]:
    """Return the rules in `files` by id, and the reason for each rule that cannot run."""
    quads = {path: _read(path) for path in files}
    common = parse(path=COMMON_SHAPES, rename_blank_nodes=True)
    graph = ShapesGraph.of([*common, *(quad for each in quads.values() for quad in each)])
    rules: dict[str, ShapeRule] = {}
    problems: dict[str, str] = {}
    subjects = {
        path: list(dict.fromkeys(str(quad.subject) for quad in statements))
        for path, statements in quads.items()
    }
    ids = _rule_ids(graph, subjects)
    for shape, id in ids.items():
        if graph.text(shape, "sh:deactivated") != "true":
            rules.setdefault(id, ShapeRule(id, graph, shape, [])).shapes.append(shape)
    for path, nodes in subjects.items():
        if unmet := "; ".join(_unsupported_requests(graph, nodes)):
            rules[path.name] = ShapeRule(path.name, graph, "", [])
            problems[path.name] = unmet
    if not (rules or ids):
        raise InputError(f"{files[0]}: holds no SHACL shape with a target")
    shared = shared_definitions(graph)
    for id, rule in rules.items():
        if problem := next(problems_in(graph, [*rule.shapes, *shared]), None):
            problems.setdefault(id, problem)
    return rules, problems


def _read(path: Path) -> list[Quad]:
    format = RDF_FORMATS.get(path.suffix.lower().removeprefix("."), RdfFormat.TURTLE)
    try:
        content = _in_utf8(path.read_bytes())
        if format == RdfFormat.RDF_XML and b"<!ENTITY" in content:
            raise InputError(f"{path}: XML entities are not read; save the file without them")
        quads = parse(content, format, base_iri=path.resolve().as_uri(), rename_blank_nodes=True)
        return [Quad(each.subject, each.predicate, each.object) for each in quads]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except (SyntaxError, ValueError) as error:
        cause = " ".join(str(getattr(error, "msg", error)).split())
        raise InputError(f"{path}: not valid {format.name}: {cause}") from None


def _in_utf8(content: bytes) -> bytes:
    """Convert to UTF-8 without a BOM. Windows editors and PowerShell save text as UTF-16."""
    if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)):
        return _XML_DECLARATION.sub("", content.decode("utf-16")).encode()
    return content.removeprefix(BOM_UTF8)


def _rule_ids(graph: ShapesGraph, subjects: Mapping[Path, list[Term]]) -> dict[Term, str]:
    """Give each shape with a target a rule id. Shapes share an id only through ``ug:rule``."""
    stated: dict[Term, str] = {}
    choices: dict[Term, list[str]] = {}
    for path, nodes in subjects.items():
        for number, shape in enumerate((n for n in nodes if _has_target(graph, n)), 1):
            names = _names_for(shape, path, number)
            own = graph.text(shape, "ug:rule")
            if (id := own or names[0]) in our_rules() or id == IMPORT_RULE:
                fault = f"{id} is the id of a built-in rule; name the shape otherwise"
                raise InputError(f"{path}: {fault}")
            if own:
                stated[shape] = own
            choices.setdefault(shape, [own] if own else names)
    uses = Counter(name for names in choices.values() for name in set(names))
    return {
        shape: stated.get(shape) or next((n for n in names if uses[n] == 1), names[-1])
        for shape, names in choices.items()
    }


def _names_for(shape: Term, path: Path, number: int) -> list[str]:
    """Return candidate ids, shortest first: ``ArmShape``, ``oncology-ArmShape``, the full IRI."""
    parts = re.split("[/#:]", text_of(shape))
    if shape.startswith("<") and parts[-1]:
        return [parts[-1], "-".join(parts[-2:]), text_of(shape)]
    return [f"{name}-{number}" for name in (path.stem, f"{path.parent.name}-{path.stem}", path)]


def _has_target(graph: ShapesGraph, node: Term) -> bool:
    types = set(graph[node].get("rdf:type", ()))
    is_class_and_shape = bool(types & _SHAPE_TYPES and types.intersection(CLASS_TYPES))
    return is_class_and_shape or not graph[node].keys().isdisjoint([*TARGETS, "sh:target"])


def _unsupported_requests(graph: ShapesGraph, nodes: list[Term]) -> Iterator[str]:
    """Yield a message for each unsupported file-level request: an entailment or an import."""
    for _, predicate, value in graph.triples(nodes):
        if predicate == "sh:entailment":
            yield "sh:entailment is not run"
        elif predicate == "owl:imports" and not value.startswith(_KNOWN_IMPORTS, 1):
            is_given = f"<{OWL}Ontology>" in graph[value].get("rdf:type", ())
            yield from () if is_given else [f"{value} is never fetched: add its file to the shapes"]


def problems_in(graph: ShapesGraph, shapes: list[Term]) -> Iterator[str]:
    """Yield the mistakes in `shapes` that pySHACL could silently ignore."""
    for _, predicate, value in graph.triples(graph.closure(shapes)):
        if predicate in _NOT_RUN:
            yield f"{predicate} is not run"
        elif predicate.startswith("sh:") and predicate[3:] not in SH:
            yield f"SHACL has no {predicate}"
        elif predicate in _SHAPE_VALUED and value.startswith("<") and not graph[value]:
            yield f"{value} is used but not defined"
        elif predicate in _QUERIES:
            try:
                parse_offline_query(text_of(value).replace("$PATH", "<urn:path>"))
            except CannotRun as reason:
                yield str(reason)
            yield from _unknown_names(_USDM_NAME.findall(text_of(value)))
        elif value.startswith(USDM, 1) and value.startswith("<"):
            yield from _unknown_names([text_of(value).removeprefix(USDM)])


def _unknown_names(names: list[str]) -> Iterator[str]:
    model = load_model()
    for name in filter(None, names):
        if name not in model.classes and USDM + name not in model.properties:
            yield f"the ontology has no usdm:{name}"
