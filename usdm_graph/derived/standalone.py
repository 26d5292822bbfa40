"""The derived facts of studies that are in no repository, for an RDF file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pyoxigraph import DefaultGraph

from usdm_graph.derived.concept_labels import UsedConcepts
from usdm_graph.derived.derivation import derive
from usdm_graph.derived.profile.statements import base_of
from usdm_graph.derived.shared import shared_statements
from usdm_graph.document.nodes import Document
from usdm_graph.graph.to_graph import StudyGraph
from usdm_graph.terminology import reference


def graphs_with_facts(studies: Iterable[tuple[Document, StudyGraph]]) -> Iterator[StudyGraph]:
    """Yield each study's graph with its facts, and then one graph with what they share."""
    concepts = UsedConcepts(reference.ntriples().decode())
    summaries: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for document, graph in studies:
        facts = derive(document, graph)
        summaries[base_of(next(iter(graph.pointers)))].append(facts.summary)
        concepts.add_study(statements := graph.ntriples + facts.ntriples)
        yield graph._replace(ntriples=statements)
    shared = [line for base, each in summaries.items() for line in shared_statements(base, each)]
    concepts.learn("".join(shared))
    yield StudyGraph(DefaultGraph(), "".join(dict.fromkeys([*shared, *concepts.statements()])), {})
