"""A document as triples. The ontology drives it; a faulty document gets in whole.

The triples are written as N-Triples text, which a store loads in a third of the time that it takes
to build them as Python objects. Every term here is a string in that syntax.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, NamedNode, Quad, RdfFormat, Store, parse

from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import OBJECTS, RDF, UG, XSD, iri_step, object_iri
from usdm_graph.document.nodes import (
    USDM_VERSION,
    Cells,
    Document,
    Node,
    pointer_step,
    target_rank,
)
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.graph.values import JSON_TYPES, concept_iri, text_literal, to_literal

ENVELOPE = {"usdmVersion": USDM_VERSION, "systemName": None, "systemVersion": None}
"""What stands beside the study, where its graph says nothing else."""

MAX_VALUE_BYTES = 16_000_000
"""Oxigraph's parsers take no longer term."""

Index = dict[str, dict[str, list[str]]]
"""Objects in N-Triples, by the IRI of their predicate and then by that of their subject."""

_TYPE = RDF + "type"
_ID = UG + "id"
_CELL = UG + "cell"
_BOOLEANS = {each: f'"{str(each).lower()}"^^<{XSD}boolean>' for each in (True, False)}


class StudyGraph(NamedTuple):
    """The triples of one study."""

    name: NamedNode | DefaultGraph
    ntriples: str
    pointers: dict[str, str]
    """The JSON pointer of each object, by its IRI."""
    misfits: Sequence[str] = ()
    """The pointers of the values whose attribute USDM lacks, or has with another type."""

    @property
    def quads(self) -> list[Quad]:
        graph = f" {self.name} .\n" if isinstance(self.name, NamedNode) else " .\n"
        return list(parse(self.ntriples.replace(" .\n", graph), RdfFormat.N_QUADS, lenient=True))

    def add_to(self, store: Store) -> None:
        store.load(self.ntriples, RdfFormat.N_TRIPLES, to_graph=self.name, lenient=True)

    def in_memory(self) -> Store:
        self.add_to(store := Store())
        return store


def to_graph(
    document: Document, iri: str, cells: Cells | None = None, *, named: bool = True
) -> StudyGraph:
    """Map `document` to the graph `iri`, or to the default graph unless `named`."""
    mapper = _Mapper(document, iri, cells or {})
    pointers = {each.iri: each.pointer for each in mapper.objects}
    _check_lengths(mapper.lines, pointers)
    name = NamedNode(iri) if named else DefaultGraph()
    return StudyGraph(name, "".join(mapper.lines), pointers, mapper.misfits)


def to_index(document: Document, iri: str) -> tuple[Index, dict[str, str]]:
    """The triples of `to_graph` without the detour through text, and its `pointers`."""
    mapper = _Indexer(document, iri)
    pointers = {each.iri: each.pointer for each in mapper.objects}
    _check_lengths(mapper.lines, pointers)
    return mapper.index, pointers


def _check_lengths(lines: list[str], pointers: dict[str, str]) -> None:
    if max(map(len, lines), default=0) <= MAX_VALUE_BYTES // 4:
        return
    for line in lines:
        if (size := len(line.encode())) > MAX_VALUE_BYTES:
            pointer = pointers[line[1 : line.index(">")].partition("#")[0]]
            raise InputError(
                f"{pointer}: a value of {size:,} bytes is over the limit of {MAX_VALUE_BYTES:,}; "
                "if it holds an image, make that smaller"
            )


class _Object(NamedTuple):
    node: Node
    kind: ModelClass
    iri: str
    pointer: str


def _members(value: Any, pointer: str) -> Iterator[tuple[int | None, str, Any]]:
    """Position, pointer and value of a list's members, or of a single value."""
    if isinstance(value, list):
        for index, member in enumerate(value):
            yield index, f"{pointer}/{index}", member
    else:
        yield None, pointer, value


def _json_literal(value: Any) -> str:
    return json.dumps(json.dumps(value, separators=(",", ":")))


def _lossy_literal(text: str) -> str:
    return text_literal(text) or json.dumps(text.encode("ascii", "backslashreplace").decode())


class _Mapper:
    """Names all objects first, so that a reference can be linked wherever its target stands."""

    def __init__(self, document: Document, iri: str, cells: Cells) -> None:
        self.lines: list[str] = []
        self.objects: list[_Object] = []
        self.misfits: list[str] = []
        self._iri = iri
        self._cells = cells
        self._classes = load_model().classes
        self._by_id: dict[str, list[_Object]] = {}
        self._place(_Object(document["study"], self._classes["Study"], iri, "/study"), None)
        self._add_envelope(document)
        for each in self.objects:
            self._describe(each)

    def _add(self, subject: str, predicate: str, term: str) -> None:
        self.lines.append(f"<{subject}> <{predicate}> {term} .\n")

    def _place(self, owner: _Object, cell: str | None) -> None:
        """Record `owner` with its cell, then name and link the objects it contains."""
        self.objects.append(owner)
        cells = dict(self._cells.get(owner.pointer, ()))
        if cell := cells.pop("", cell):
            self._add(owner.iri, _CELL, _lossy_literal(cell))
        if cells:
            self._add(owner.iri, UG + "attributeCells", _json_literal(cells))
        attributes = owner.kind.attributes
        for key, value in owner.node.items():
            if type(value) is dict or (value and type(value) is list):
                attribute = attributes.get(key)
                if attribute and attribute.is_contained:
                    self._place_members(owner, attribute, cells.get(key, cell))

    def _place_members(self, owner: _Object, attribute: Attribute, cell: str | None) -> None:
        value = owner.node[attribute.name]
        for position, pointer, member in _members(value, f"{owner.pointer}/{attribute.name}"):
            if isinstance(member, dict):
                child = self._name(member, self._class_of(member, attribute), pointer)
                self._add(owner.iri, attribute.iri, f"<{child.iri}>")
                if position is not None:
                    self._add(child.iri, UG + "position", f'"{position}"^^<{XSD}integer>')
                self._place(child, cell)

    def _class_of(self, node: Node, attribute: Attribute) -> ModelClass:
        """The class that `node` claims, even where it is not allowed: the shapes report that."""
        claim = node.get("instanceType")
        if isinstance(claim, str) and (kind := self._classes.get(claim)) and not kind.is_abstract:
            return kind
        return load_model().class_of(node, attribute)

    def _name(self, node: Node, kind: ModelClass, pointer: str) -> _Object:
        """Give `node` its IRI. An id's own semicolons are escaped, so a suffix cannot collide."""
        id = node.get("id")
        if not id or not isinstance(id, str):
            iri = f"{self._iri}{OBJECTS}{kind.name};at{len(self.objects)}"
            return _Object(node, kind, iri, pointer)
        namesakes = self._by_id.setdefault(id, [])
        iri = object_iri(self._iri, id) + (f";{len(namesakes) + 1}" if namesakes else "")
        namesakes.append(_Object(node, kind, iri, pointer))
        return namesakes[-1]

    def _add_envelope(self, document: Document) -> None:
        envelope = {key: value for key, value in document.items() if key != "study"}
        said = dict(ENVELOPE)
        for key in ENVELOPE:
            value = envelope.get(key)
            if isinstance(value, str) and (literal := text_literal(value)):
                self._add(self._iri, UG + key, literal)
                said[key] = value
        if said != envelope:
            self._add(self._iri, UG + "envelope", _json_literal(envelope))

    def _describe(self, this: _Object) -> None:
        node, kind, iri, _ = this
        self._add(iri, _TYPE, f"<{kind.iri}>")
        attributes = kind.attributes
        for key, value in node.items():
            if attribute := attributes.get(key):
                # Plain text is most of a study, and needs none of the general case.
                if attribute.is_text and type(value) is str and (term := text_literal(value)):
                    self._add(iri, attribute.iri, term)
                elif value is None and not attribute.is_list:
                    continue
                elif type(value) is bool and attribute.datatype == "boolean":
                    self._add(iri, attribute.iri, _BOOLEANS[value])
                elif type(value) is dict and attribute.is_contained and not attribute.is_list:
                    continue
                elif value != [] or not attribute.is_list:
                    self._add_attribute(this, attribute, value)
            elif key == "id":
                self._add_id(this, value)
            elif key != "instanceType":
                self._add_irregular(this, key, "UnknownAttribute")
            elif value != kind.name:
                self._add_irregular(this, key, "WrongType")
        if not ("id" in node and "instanceType" in node and attributes.keys() <= node.keys()):
            for key in ("id", "instanceType", *attributes):
                if key not in node:
                    self._add(iri, UG + "omits", f'"{key}"')
        if kind.name == "Code" and (found := concept_iri(node.get("codeSystem"), node.get("code"))):
            self._add(iri, UG + "concept", f"<{found}>")

    def _add_id(self, this: _Object, id: Any) -> None:
        if isinstance(id, str) and (literal := text_literal(id)):
            self._add(this.iri, _ID, literal)
        elif id is not None:
            self._add_irregular(this, "id", "Verbatim" if isinstance(id, str) else "WrongType")

    def _add_attribute(self, this: _Object, attribute: Attribute, value: Any) -> None:
        members = value if isinstance(value, list) else [value]
        types = {dict} if attribute.is_contained else JSON_TYPES[attribute.datatype or "string"]
        well_typed = (members is value) == attribute.is_list and types.issuperset(
            map(type, members)
        )
        complete = attribute.is_contained or self._add_values(this, attribute, members)
        if not (well_typed and complete):
            self._add_irregular(this, attribute.name, "Verbatim" if well_typed else "WrongType")

    def _add_values(self, this: _Object, attribute: Attribute, members: list[Any]) -> bool:
        """Add texts, numbers or references, and tell whether each had a term."""
        terms = [term for each in members if (term := self._value(this, attribute, each))]
        for term in dict.fromkeys(terms):
            self._add(this.iri, attribute.iri, term)
        if len(terms) > 1:
            order = f"{this.iri}#{attribute.name}"
            self._add(this.iri, UG + "list", f"<{order}>")
            self._add(order, _TYPE, f"<{RDF}Seq>")
            self._add(order, UG + "attribute", f"<{attribute.iri}>")
            for number, term in enumerate(terms, 1):
                self._add(order, f"{RDF}_{number}", term)
        return len(terms) == len(members)

    def _value(self, this: _Object, attribute: Attribute, value: Any) -> str | None:
        if not (attribute.is_reference and isinstance(value, str)):
            return to_literal(value, attribute.datatype or "string")
        return f"<{self._target(this, attribute, value)}>" if value else None

    def _target(self, this: _Object, attribute: Attribute, id: str) -> str:
        targets = self._by_id.get(id)
        if not targets:
            return object_iri(self._iri, id)
        if len(targets) == 1:
            return targets[0].iri
        return max(
            targets,
            key=lambda each: target_rank(
                this.pointer, each.pointer, each.kind.name in attribute.ranges
            ),
        ).iri

    def _add_irregular(self, this: _Object, key: str, kind: str) -> None:
        if kind != "Verbatim":
            self.misfits.append(f"{this.pointer}/{pointer_step(key)}")
        record = f"{this.iri}#irregular-{iri_step(key)}"
        self._add(this.iri, UG + "irregular", f"<{record}>")
        self._add(record, _TYPE, f"<{UG}{kind}>")
        self._add(record, UG + "key", _lossy_literal(key))
        self._add(record, UG + "json", _json_literal(this.node[key]))
        if attribute := this.kind.attributes.get(key):
            self._add(record, UG + "attribute", f"<{attribute.iri}>")


class _Indexer(_Mapper):
    """Its `lines` are only those that may be too long."""

    def __init__(self, document: Document, iri: str) -> None:
        self.index: Index = defaultdict(dict)
        super().__init__(document, iri, {})

    def _add(self, subject: str, predicate: str, term: str) -> None:
        self.index[predicate].setdefault(subject, []).append(term)
        if len(term) > MAX_VALUE_BYTES // 8:
            super()._add(subject, predicate, term)
