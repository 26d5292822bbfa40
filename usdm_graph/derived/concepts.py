"""The concept that an uncoded object probably stands for, going by its name."""

from collections.abc import Iterator

from usdm_graph.derived.objects import Objects, text_of
from usdm_graph.derived.triples import link
from usdm_graph.document import Node, members
from usdm_graph.namespaces import NCIT
from usdm_graph.rdf.values import concept_iri
from usdm_graph.terminology.hierarchy import only_code

_GUESSED = ("BiomedicalConceptSurrogate", "Activity", "Procedure", "Indication")


def likely_concepts(objects: Objects) -> Iterator[str]:
    for node in objects.of_class(*_GUESSED):
        if not _is_coded(node):
            codes = {only_code(text_of(node, key)) for key in ("name", "label")} - {None}
            if len(codes) == 1:
                yield link(objects.iri(node), "likelyConcept", f"{NCIT}{codes.pop()}")


def _is_coded(node: Node) -> bool:
    """Whether it leads to a ``ug:concept``. An activity does so by its biomedical concepts."""
    codes = [node.get("code"), *members(node, "codes")]
    return bool(node.get("biomedicalConceptIds")) or any(
        concept_iri(text_of(code, "codeSystem"), text_of(code, "code")) for code in codes
    )
