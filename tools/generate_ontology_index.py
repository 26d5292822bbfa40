"""Write ontology/usdm-index.json, a cache that saves each command from parsing the ontology.

python -m tools.generate_ontology_index
"""

from collections import defaultdict
from pathlib import Path

from pyoxigraph import RdfFormat, parse

from tools.derived import json_object, json_rows
from usdm_graph.common.namespaces import NCIT, OWL, RDF, RDFS, UG, USDM, XSD
from usdm_graph.document.schema import INDEX_FILE, ONTOLOGY_FOLDER, Attribute


def generate() -> str:
    """Return the index. A class lists its attributes, inherited ones too, by their positions.

    They are in the order of the API schema.
    """
    facts = _Ontology(ONTOLOGY_FOLDER / "usdm.ttl")
    listed = [facts.attribute(iri) for iri in facts.properties]
    own: dict[str | None, list[int]] = defaultdict(list)
    for number, attribute in enumerate(listed):
        own[attribute.declared_by].append(number)
    classes = []
    for name, parent in facts.parents.items():
        by_name = {listed[number].name: number for number in (*own[parent], *own[name])}
        numbers = sorted(by_name.values(), key=lambda number: facts.position(listed[number].iri))
        classes.append((name, parent, name in facts.abstract, numbers))
    return json_object({"attributes": json_rows(map(tuple, listed)), "classes": json_rows(classes)})


class _Ontology:
    """The ontology's triples, indexed for the few questions that the model asks."""

    def __init__(self, path: Path) -> None:
        self._values: dict[str, dict[str, str]] = defaultdict(dict)
        parents = {}
        subclass_of = RDFS + "subClassOf"
        for triple in parse(path=path, format=RdfFormat.TURTLE, lenient=True):
            subject, key, text = triple.subject.value, triple.predicate.value, triple.object.value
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


if __name__ == "__main__":
    INDEX_FILE.write_text(generate(), encoding="utf-8")
