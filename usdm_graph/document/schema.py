"""The USDM 4 classes and their attributes, as the ontology describes them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import usdm_graph.ontology as ontology
from usdm_graph.common.namespaces import USDM

ONTOLOGY_FOLDER = Path(ontology.__file__).parent

INDEX_FILE = ONTOLOGY_FOLDER / "usdm-index.json"
"""What the code needs of usdm.ttl, in a form that loads quickly. A tool generates it."""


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
    """The C-code of the CDISC codelist that its values must come from."""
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
    """The names of the attributes that hold ids."""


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
    index = json.loads(INDEX_FILE.read_bytes())
    listed = [
        Attribute._make(tuple(each) if type(each) is list else each for each in row)
        for row in index["attributes"]
    ]
    classes = {}
    for name, parent, is_abstract, numbers in index["classes"]:
        attributes = [listed[number] for number in numbers]
        classes[name] = ModelClass(
            name,
            USDM + name,
            parent,
            is_abstract,
            {each.name: each for each in attributes},
            containers=tuple(each for each in attributes if each.is_contained),
            references=tuple(each.name for each in attributes if each.is_reference),
        )
    return Model(classes, {each.iri: each for each in listed})
