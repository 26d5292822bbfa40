"""A document as triples. The ontology drives it; a faulty document gets in whole."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, Literal, NamedNode, Quad

from usdm_graph.document import USDM_VERSION, Cells, Document, Node
from usdm_graph.model import Attribute, ModelClass, load_model
from usdm_graph.rdf.namespaces import OBJECTS, RDF, UG, iri_step, object_iri
from usdm_graph.rdf.values import concept_iri, has_type, to_literal

ENVELOPE = {"usdmVersion": USDM_VERSION, "systemName": None, "systemVersion": None}
"""What stands beside the study, where its graph says nothing else."""

_term = cache(NamedNode)
_TYPE = NamedNode(RDF + "type")
_ID = NamedNode(UG + "id")
_POSITION = NamedNode(UG + "position")
_CELL = NamedNode(UG + "cell")


class StudyGraph(NamedTuple):
    """The quads of one study."""

    quads: list[Quad]
    pointers: dict[str, str]
    """The JSON pointer of each object, by its IRI."""


def to_graph(
    document: Document, iri: str, cells: Cells | None = None, *, named: bool = True
) -> StudyGraph:
    """Map `document` to the graph `iri`, or to the default graph unless `named`."""
    mapper = _Mapper(iri, cells or {}, NamedNode(iri) if named else DefaultGraph())
    return mapper.map(document)


class _Object(NamedTuple):
    node: Node
    kind: ModelClass
    term: NamedNode
    pointer: str


def _version_of(pointer: str) -> str:
    steps = pointer.split("/", 4)
    return steps[3] if len(steps) > 3 and steps[2] == "versions" else ""


def _members(value: Any, pointer: str) -> Iterator[tuple[int | None, str, Any]]:
    """Position, pointer and value of a list's members, or of a single value."""
    if isinstance(value, list):
        for index, member in enumerate(value):
            yield index, f"{pointer}/{index}", member
    else:
        yield None, pointer, value


class _Mapper:
    """Names all objects first, so that a reference can be linked wherever its target stands."""

    def __init__(self, iri: str, cells: Cells, graph: NamedNode | DefaultGraph) -> None:
        self._iri = iri
        self._cells = cells
        self._graph = graph
        self._classes = load_model().classes
        self._quads: list[Quad] = []
        self._objects: list[_Object] = []
        self._by_id: dict[str, list[_Object]] = {}

    def map(self, document: Document) -> StudyGraph:
        study = _Object(document["study"], self._classes["Study"], NamedNode(self._iri), "/study")
        self._place(study, None)
        self._add_envelope(study.term, document)
        for each in self._objects:
            self._describe(each)
        return StudyGraph(self._quads, {each.term.value: each.pointer for each in self._objects})

    def _add(self, subject: NamedNode, predicate: NamedNode, value: NamedNode | Literal) -> None:
        self._quads.append(Quad(subject, predicate, value, self._graph))

    def _place(self, owner: _Object, cell: str | None) -> None:
        """Record `owner` with its cell, then name and link the objects it contains."""
        self._objects.append(owner)
        cells = self._cells.get(owner.pointer, {})
        if cell := cells.get("", cell):
            self._add(owner.term, _CELL, Literal(cell))
        if attribute_cells := {key: at for key, at in cells.items() if key}:
            text = json.dumps(attribute_cells, separators=(",", ":"))
            self._add(owner.term, _term(UG + "attributeCells"), Literal(text))
        for key, attribute in owner.kind.attributes.items():
            if not attribute.is_contained or (value := owner.node.get(key)) in (None, []):
                continue
            for position, pointer, member in _members(value, f"{owner.pointer}/{key}"):
                if isinstance(member, dict):
                    child = self._name(member, self._class_of(member, attribute), pointer)
                    self._add(owner.term, _term(attribute.iri), child.term)
                    if position is not None:
                        self._add(child.term, _POSITION, Literal(position))
                    self._place(child, cells.get(key, cell))

    def _class_of(self, node: Node, attribute: Attribute) -> ModelClass:
        """The class that `node` claims, else the allowed one that has most of its keys."""
        claim = node.get("instanceType")
        if isinstance(claim, str) and (kind := self._classes.get(claim)) and not kind.is_abstract:
            return kind
        allowed = (self._classes[name] for name in attribute.ranges)
        return max(allowed, key=lambda each: len(each.attributes.keys() & node.keys()))

    def _name(self, node: Node, kind: ModelClass, pointer: str) -> _Object:
        """Give `node` its IRI. An id's own semicolons are escaped, so a suffix cannot collide."""
        id = node.get("id")
        if not id or not isinstance(id, str):
            iri = f"{self._iri}{OBJECTS}{kind.name};at{len(self._objects)}"
            return _Object(node, kind, NamedNode(iri), pointer)
        namesakes = self._by_id.setdefault(id, [])
        iri = object_iri(self._iri, id) + (f";{len(namesakes) + 1}" if namesakes else "")
        namesakes.append(_Object(node, kind, NamedNode(iri), pointer))
        return namesakes[-1]

    def _add_envelope(self, study: NamedNode, document: Document) -> None:
        envelope = {key: value for key, value in document.items() if key != "study"}
        said = dict(ENVELOPE)
        for key in ENVELOPE:
            value = envelope.get(key)
            if isinstance(value, str) and (literal := to_literal(value, "string")) is not None:
                self._add(study, _term(UG + key), literal)
                said[key] = value
        if said != envelope:
            self._add(study, _term(UG + "envelope"), Literal(json.dumps(envelope)))

    def _describe(self, this: _Object) -> None:
        node, attributes = this.node, this.kind.attributes
        self._add(this.term, _TYPE, _term(this.kind.iri))
        for key, value in node.items():
            if attribute := attributes.get(key):
                if value != ([] if attribute.is_list else None):
                    self._add_attribute(this, attribute, value)
            elif key == "id":
                self._add_id(this, value)
            elif key != "instanceType":
                self._add_irregular(this, key, "UnknownAttribute")
            elif value != this.kind.name:
                self._add_irregular(this, key, "WrongType")
        for key in ("id", "instanceType", *attributes):
            if key not in node:
                self._add(this.term, _term(UG + "omits"), Literal(key))
        if this.kind.name == "Code" and (
            concept := concept_iri(node.get("codeSystem"), node.get("code"))
        ):
            self._add(this.term, _term(UG + "concept"), NamedNode(concept))

    def _add_id(self, this: _Object, id: Any) -> None:
        if not isinstance(id, str):
            if id is not None:
                self._add_irregular(this, "id", "WrongType")
        elif (literal := to_literal(id, "string")) is None:
            self._add_irregular(this, "id", "Verbatim")
        else:
            self._add(this.term, _ID, literal)

    def _add_attribute(self, this: _Object, attribute: Attribute, value: Any) -> None:
        members = value if isinstance(value, list) else [value]
        well_typed = isinstance(value, list) == attribute.is_list
        if attribute.is_contained:
            well_typed &= all(isinstance(member, dict) for member in members)
            complete = True
        else:
            datatype = attribute.datatype or "string"
            well_typed &= all(has_type(member, datatype) for member in members)
            complete = self._add_values(this, attribute, members)
        if not (well_typed and complete):
            self._add_irregular(this, attribute.name, "Verbatim" if well_typed else "WrongType")

    def _add_values(self, this: _Object, attribute: Attribute, members: list[Any]) -> bool:
        """Add texts, numbers or references, and tell whether each had a term."""
        terms = [term for each in members if (term := self._value(this, attribute, each))]
        predicate = _term(attribute.iri)
        for term in dict.fromkeys(terms):
            self._add(this.term, predicate, term)
        if len(terms) > 1:
            order = NamedNode(f"{this.term.value}#{attribute.name}")
            self._add(this.term, _term(UG + "list"), order)
            self._add(order, _TYPE, _term(RDF + "Seq"))
            self._add(order, _term(UG + "attribute"), predicate)
            for number, term in enumerate(terms, 1):
                self._add(order, _term(f"{RDF}_{number}"), term)
        return len(terms) == len(members)

    def _value(self, this: _Object, attribute: Attribute, value: Any) -> NamedNode | Literal | None:
        if not (attribute.is_reference and isinstance(value, str)):
            return to_literal(value, attribute.datatype or "string")
        if not value:
            return None
        targets = self._by_id.get(value)
        if not targets:
            return NamedNode(object_iri(self._iri, value))
        if len(targets) == 1:
            return targets[0].term
        # Ids need be unique only within a study version.
        version = _version_of(this.pointer)
        return max(
            targets,
            key=lambda each: (
                _version_of(each.pointer) == version,
                each.kind.name in attribute.ranges,
            ),
        ).term

    def _add_irregular(self, this: _Object, key: str, kind: str) -> None:
        record = NamedNode(f"{this.term.value}#irregular-{iri_step(key)}")
        self._add(this.term, _term(UG + "irregular"), record)
        self._add(record, _TYPE, _term(UG + kind))
        self._add(record, _term(UG + "key"), Literal(key.encode(errors="replace").decode()))
        self._add(record, _term(UG + "json"), Literal(json.dumps(this.node[key])))
        if attribute := this.kind.attributes.get(key):
            self._add(record, _term(UG + "attribute"), _term(attribute.iri))
