"""The USDM 4 classes and their attributes, as the ontology describes them."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import RdfFormat, parse

import usdm_graph.ontology as ontology
from usdm_graph.common.namespaces import NCIT, OWL, RDF, RDFS, SKOS, UG, USDM, XSD

ONTOLOGY_FOLDER = Path(ontology.__file__).parent

# Over a quarter of the triples, which every command would wait for and none needs.
_NOT_ASKED = {RDF + "type", SKOS + "closeMatch"}


class Attribute(NamedTuple):
    """An attribute other than `id` and `instanceType`, which every class has."""

    name: str
    iri: str
    declared_by: str
    datatype: str | None
    """``string``, ``boolean``, ``integer``, ``double`` or ``date``; None for objects."""
    ranges: tuple[str, ...]
    """The concrete classes that a contained or referenced object may have."""
    is_reference: bool
    min_count: int
    max_count: int | None
    non_empty: bool
    """Whether the API schema forbids the empty string."""
    codelist: str | None
    """The C-code of the CDISC codelist that binds it."""
    is_list: bool
    is_contained: bool
    is_text: bool
    """Whether it holds one string."""

    @property
    def required(self) -> bool:
        return self.min_count > 0


class ModelClass(NamedTuple):
    """A class with its own and its inherited attributes, in the order of the API schema."""

    name: str
    iri: str
    parent: str | None
    is_abstract: bool
    attributes: Mapping[str, Attribute]
    containers: tuple[Attribute, ...]
    """The attributes that hold objects."""
    references: tuple[str, ...]
    """The names of those that hold ids."""


class Model(NamedTuple):
    """Classes by name, and attributes by IRI."""

    classes: Mapping[str, ModelClass]
    properties: Mapping[str, Attribute]

    def class_of(self, node: Mapping[str, object], attribute: Attribute) -> ModelClass:
        """The allowed class that `node` claims, else the one that has most of its keys."""
        if (claim := node.get("instanceType")) in attribute.ranges:
            return self.classes[str(claim)]
        allowed = (self.classes[name] for name in attribute.ranges)
        return max(allowed, key=lambda each: len(each.attributes.keys() & node.keys()))


@cache
def load_model() -> Model:
    """The model in ontology/usdm.ttl."""
    facts = _Ontology(ONTOLOGY_FOLDER / "usdm.ttl")
    properties = {iri: facts.attribute(iri) for iri in facts.properties}
    own: dict[str | None, list[Attribute]] = defaultdict(list)
    for attribute in properties.values():
        own[attribute.declared_by].append(attribute)
    classes = {}
    for name, parent in facts.parents.items():
        attributes = {each.name: each for each in (*own[parent], *own[name])}
        ordered = dict(sorted(attributes.items(), key=lambda item: facts.position(item[1].iri)))
        classes[name] = ModelClass(
            name,
            USDM + name,
            parent,
            name in facts.abstract,
            ordered,
            containers=tuple(each for each in ordered.values() if each.is_contained),
            references=tuple(key for key, each in ordered.items() if each.is_reference),
        )
    return Model(classes, properties)


class _Ontology:
    """The ontology's triples, indexed for the few questions that the model asks."""

    def __init__(self, path: Path) -> None:
        self._values: dict[str, dict[str, str]] = defaultdict(dict)
        parents = {}
        subclass_of = RDFS + "subClassOf"
        for triple in parse(path=path, format=RdfFormat.TURTLE, lenient=True):
            if (key := triple.predicate.value) in _NOT_ASKED:
                continue
            subject, text = triple.subject.value, triple.object.value
            self._values[subject][key] = text
            if key == subclass_of and text.startswith(USDM):
                parents[subject] = text.removeprefix(USDM)
        self._bounds: dict[str, dict[str, str]] = defaultdict(dict)
        self.properties: list[str] = []
        self.parents: dict[str, str | None] = {}
        self.abstract: set[str] = set()
        for subject, values in self._values.items():
            if restricted := values.get(OWL + "onProperty"):
                self._bounds[restricted].update(values)
            elif RDFS + "domain" in values:
                self.properties.append(subject)
            elif subject.startswith(USDM):
                self.parents[subject.removeprefix(USDM)] = parents.get(subject)
                if UG + "abstract" in values:
                    self.abstract.add(subject.removeprefix(USDM))

    def position(self, iri: str) -> int:
        return int(self._values[iri][UG + "position"])

    def attribute(self, iri: str) -> Attribute:
        values, bounds = self._values[iri], self._bounds[iri]
        target = values[RDFS + "range"]
        is_value = target.startswith(XSD)
        exactly = bounds.get(OWL + "cardinality")
        most = bounds.get(OWL + "maxCardinality", exactly)
        relationship = values.get(UG + "relationship")
        return Attribute(
            name=values[RDFS + "label"],
            iri=iri,
            declared_by=values[RDFS + "domain"].removeprefix(USDM),
            datatype=target.removeprefix(XSD) if is_value else None,
            ranges=() if is_value else self._concrete_classes(target),
            is_reference=relationship == UG + "Reference",
            min_count=int(bounds.get(OWL + "minCardinality", exactly or 0)),
            max_count=int(most) if most else None,
            non_empty=UG + "nonEmpty" in values,
            codelist=values.get(UG + "codelist", "").removeprefix(NCIT) or None,
            is_list=most != "1",
            is_contained=relationship == UG + "Containment",
            is_text=most == "1" and target == XSD + "string",
        )

    def _concrete_classes(self, target: str) -> tuple[str, ...]:
        if target.startswith(USDM):
            name = target.removeprefix(USDM)
            if name not in self.abstract:
                return (name,)
            return tuple(child for child, parent in self.parents.items() if parent == name)
        members: list[str] = []
        rest = self._values[target][OWL + "unionOf"]
        while rest != RDF + "nil":
            members += self._concrete_classes(self._values[rest][RDF + "first"])
            rest = self._values[rest][RDF + "rest"]
        return tuple(members)
