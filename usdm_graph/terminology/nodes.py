"""Builds USDM objects, such as Code and BiomedicalConcept, from terms, places and concepts."""

from collections.abc import Callable

from usdm_graph.document.nodes import Node
from usdm_graph.terminology.codelists import Term
from usdm_graph.terminology.concepts import Concept, Property, concept_labels
from usdm_graph.terminology.places import Entry

CDISC = "http://www.cdisc.org"
SPONSOR = "SPONSOR"

# These code systems follow CDISC's published examples, which use the country system for regions
# too.
_SYSTEMS = {
    "country": ("ISO 3166 1 alpha3", "2020-08"),
    "region": ("ISO 3166 1 alpha3", "2020-08"),
    "language": ("ISO", "1"),
}

NodeFactory = Callable[..., Node]
"""A function ``new(class_name, **attributes)`` that creates an object with a new id."""


def code_values(coded: Term | Entry) -> dict[str, str]:
    """The attributes of the Code for a term, country, region or language."""
    if isinstance(coded, Term):
        return _values(coded.code, CDISC, coded.release, coded.preferred_term)
    return _values(coded.code, *_SYSTEMS[coded.kind], coded.name)


def sponsor_values(text: str, version: str = "") -> dict[str, str]:
    """Return the attributes of a sponsor-defined Code, for a text that is in no codelist."""
    return _values(text, SPONSOR, version, text)


def concept_node(concept: Concept, new: NodeFactory, release: str) -> Node:
    """Build a BiomedicalConcept with its properties and responses, coded as of `release`.

    Their names start with the concept's id, because names must be unique within a study.
    """
    labels = concept_labels()

    def code(value: str) -> Node:
        return new("Code", **_values(value, CDISC, release, labels[value]))

    def response(each: Property, value: str) -> Node:
        name, label = f"{concept.id} {each.name} {value}", labels[value]
        return new("ResponseCode", name=name, label=label, isEnabled=True, code=code(value))

    def item(each: Property) -> Node:
        return new(
            "BiomedicalConceptProperty",
            name=f"{concept.id} {each.name}",
            label=each.name,
            isRequired=each.is_required,
            isEnabled=True,
            datatype=each.datatype,
            responseCodes=[response(each, value) for value in each.responses],
            code=new("AliasCode", standardCode=code(each.code)),
        )

    return new(
        "BiomedicalConcept",
        name=concept.name,
        label=concept.name,
        synonyms=list(concept.synonyms),
        reference=concept.reference,
        properties=[item(each) for each in concept.properties],
        code=new("AliasCode", standardCode=code(concept.code)),
    )


def surrogate_node(name: str, new: NodeFactory) -> Node:
    """Build a BiomedicalConceptSurrogate, for a name that matches no known concept."""
    return new("BiomedicalConceptSurrogate", name=name, label=name, description=name)


def _values(code: str, system: str, version: str, decode: str) -> dict[str, str]:
    return {"code": code, "codeSystem": system, "codeSystemVersion": version, "decode": decode}
