"""Converts a USDM document to triples, as the ontology directs. Invalid data is kept too.

The triples are written as N-Triples text, which a store loads in a third of the time that it takes
to build them as Python objects. Every term here is a string in that syntax.
"""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyoxigraph import DefaultGraph, NamedNode, Quad, RdfFormat, Store, parse

from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import RDF, UG, XSD, iri_step, object_iri
from usdm_graph.document.nodes import USDM_VERSION, Cells, Document, pointer_step
from usdm_graph.document.schema import Attribute
from usdm_graph.document.tree import Item, Tree
from usdm_graph.graph.values import JSON_TYPES, concept_iri, text_literal, to_literal

ENVELOPE = {"usdmVersion": USDM_VERSION, "systemName": None, "systemVersion": None}
"""The default values of the document's top-level keys other than ``study``."""

MAX_VALUE_BYTES = 16_000_000
"""The size limit for one value. Oxigraph's parsers reject longer terms."""

Index = dict[str, dict[str, list[str]]]
"""Maps a predicate IRI to a subject IRI to the objects, which are N-Triples terms."""

_TYPE = RDF + "type"
_ID = UG + "id"
_CELL = UG + "cell"
_FOLDER = re.compile(r"(?<=\[)(?:\w+:|~|\.\.)?[/\\](?:[^\]]*[/\\])?")
_BOOLEANS = {each: f'"{str(each).lower()}"^^<{XSD}boolean>' for each in (True, False)}


class StudyGraph(NamedTuple):
    """The triples of one study."""

    name: NamedNode | DefaultGraph
    ntriples: str
    pointers: dict[str, str]
    """The JSON pointer of each object, by its IRI."""
    misfits: Sequence[str] = ()
    """The JSON pointers of values that have an unknown attribute or the wrong type."""

    @property
    def quads(self) -> list[Quad]:
        return list(parse(self.nquads, RdfFormat.N_QUADS, lenient=True))

    @property
    def nquads(self) -> str:
        graph = f" {self.name} .\n" if isinstance(self.name, NamedNode) else " .\n"
        return self.ntriples.replace(" .\n", graph)

    def add_to(self, store: Store) -> None:
        store.load(self.ntriples, RdfFormat.N_TRIPLES, to_graph=self.name, lenient=True)

    def in_memory(self) -> Store:
        self.add_to(store := Store())
        return store


def to_graph(
    document: Document, iri: str, cells: Cells | None = None, *, named: bool = True
) -> StudyGraph:
    """Map `document` to the graph `iri`, or to the default graph unless `named`."""
    with Tree(document, iri) as tree:
        mapper = _Mapper(tree, cells or {})
    pointers = mapper.pointers
    _check_lengths(mapper.lines, pointers)
    name = NamedNode(iri) if named else DefaultGraph()
    return StudyGraph(name, "".join(mapper.lines), pointers, mapper.misfits)


def to_index(tree: Tree) -> tuple[Index, dict[str, str]]:
    """Like `to_graph`, but return the triples as an `Index` instead of text, with the pointers."""
    mapper = _Indexer(tree)
    _check_lengths(mapper.lines, mapper.pointers)
    return mapper.index, mapper.pointers


def lines_of(ntriples: str) -> list[str]:
    """Unlike `str.splitlines`, this does not split a literal at a Unicode line separator."""
    return [f"{line}\n" for line in ntriples.split("\n") if line]


def _without_folder(cell: str) -> str:
    """Keep a local path out of the graph: ``[/home/a/b.xlsx]c!A1`` becomes ``[b.xlsx]c!A1``."""
    return _FOLDER.sub("", cell) if "[" in cell else cell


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


def _json_literal(value: Any) -> str:
    return json.dumps(json.dumps(value, separators=(",", ":")))


def _lossy_literal(text: str) -> str:
    return text_literal(text) or json.dumps(text.encode("ascii", "backslashreplace").decode())


class _Mapper:
    """Writes the triples of a tree's objects."""

    def __init__(self, tree: Tree, cells: Cells) -> None:
        self.lines: list[str] = []
        self.misfits: list[str] = []
        self._iri = tree.iri
        self._iris = [item.iri for item in tree.items]
        self.pointers = {self._iris[item.number]: item.pointer for item in tree.items}
        self._add_places(tree, cells)
        self._add_envelope(tree.document)
        for item in tree.items:
            self._describe(item)

    def _add(self, subject: str, predicate: str, term: str) -> None:
        self.lines.append(f"<{subject}> <{predicate}> {term} .\n")

    def _add_places(self, tree: Tree, cells: Cells) -> None:
        """Link each object to its owner, and record its position and its cells."""
        object_cells: list[str | None] = []
        for item, iri in zip(tree.items, self._iris, strict=True):
            cell = None
            if (owner := item.owner) is not None and item.attribute is not None:
                self._add(self._iris[owner.number], item.attribute.iri, f"<{iri}>")
                if item.index is not None:
                    self._add(iri, UG + "position", f'"{item.index}"^^<{XSD}integer>')
                if cells:
                    # An object without a cell of its own inherits one from its owner.
                    inherited = object_cells[owner.number]
                    cell = cells.get(owner.pointer, {}).get(item.attribute.name, inherited)
            if cells:
                own = dict(cells.get(item.pointer, ()))
                object_cells.append(cell := own.pop("", cell))
                if cell:
                    self._add(iri, _CELL, _lossy_literal(_without_folder(cell)))
                if own:
                    own = {name: _without_folder(each) for name, each in own.items()}
                    self._add(iri, UG + "attributeCells", _json_literal(own))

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

    def _describe(self, this: Item) -> None:
        node, kind, iri = this.node, this.model_class, self._iris[this.number]
        self._add(iri, _TYPE, f"<{kind.iri}>")
        attributes = kind.attributes
        for key, value in node.items():
            if attribute := attributes.get(key):
                # This is a fast path for plain text, which makes up most of a study.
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

    def _add_id(self, this: Item, id: Any) -> None:
        if isinstance(id, str) and (literal := text_literal(id)):
            self._add(self._iris[this.number], _ID, literal)
        elif id is not None:
            self._add_irregular(this, "id", "Verbatim" if isinstance(id, str) else "WrongType")

    def _add_attribute(self, this: Item, attribute: Attribute, value: Any) -> None:
        members = value if isinstance(value, list) else [value]
        types = {dict} if attribute.is_contained else JSON_TYPES[attribute.datatype or "string"]
        well_typed = (members is value) == attribute.is_list and types.issuperset(
            map(type, members)
        )
        complete = attribute.is_contained or self._add_values(this, attribute, members)
        if not (well_typed and complete):
            self._add_irregular(this, attribute.name, "Verbatim" if well_typed else "WrongType")

    def _add_values(self, this: Item, attribute: Attribute, members: list[Any]) -> bool:
        """Add literals or references, and return whether every member could be written as RDF."""
        iri = self._iris[this.number]
        terms = [term for each in members if (term := self._value(this, attribute, each))]
        for term in dict.fromkeys(terms):
            self._add(iri, attribute.iri, term)
        if len(terms) > 1:
            order = f"{iri}#{attribute.name}"
            self._add(iri, UG + "list", f"<{order}>")
            self._add(order, _TYPE, f"<{RDF}Seq>")
            self._add(order, UG + "attribute", f"<{attribute.iri}>")
            for number, term in enumerate(terms, 1):
                self._add(order, f"{RDF}_{number}", term)
        return len(terms) == len(members)

    def _value(self, this: Item, attribute: Attribute, value: Any) -> str | None:
        if not (attribute.is_reference and isinstance(value, str)):
            return to_literal(value, attribute.datatype or "string")
        return f"<{self._target(this, attribute, value)}>" if value else None

    def _target(self, this: Item, attribute: Attribute, id: str) -> str:
        target = this.resolve(id, *attribute.ranges)
        return self._iris[target.number] if target else object_iri(self._iri, id)

    def _add_irregular(self, this: Item, key: str, kind: str) -> None:
        if kind != "Verbatim":
            self.misfits.append(f"{this.pointer}/{pointer_step(key)}")
        record = f"{this.iri}#irregular-{iri_step(key)}"
        self._add(this.iri, UG + "irregular", f"<{record}>")
        self._add(record, _TYPE, f"<{UG}{kind}>")
        self._add(record, UG + "key", _lossy_literal(key))
        self._add(record, UG + "json", _json_literal(this.node[key]))
        if attribute := this.model_class.attributes.get(key):
            self._add(record, UG + "attribute", f"<{attribute.iri}>")


class _Indexer(_Mapper):
    """Collects the triples in an index. `lines` gets only those whose length must be checked."""

    def __init__(self, tree: Tree) -> None:
        self.index: Index = defaultdict(dict)
        super().__init__(tree, {})

    def _add(self, subject: str, predicate: str, term: str) -> None:
        self.index[predicate].setdefault(subject, []).append(term)
        if len(term) > MAX_VALUE_BYTES // 8:
            super()._add(subject, predicate, term)
