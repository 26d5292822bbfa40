"""Writes studies as linked data, one study at a time, so that memory hardly grows with them."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, BinaryIO

from pyoxigraph import DefaultGraph, NamedNode

from usdm_graph.common.namespaces import study_iri
from usdm_graph.derived.concept_labels import UsedConcepts
from usdm_graph.derived.shared import shared_statements
from usdm_graph.graph.formats import write_graphs
from usdm_graph.graph.to_graph import StudyGraph, lines_of, to_graph
from usdm_graph.repository.backend import Backend
from usdm_graph.repository.editions import edition_of
from usdm_graph.repository.exporting.description import Description
from usdm_graph.repository.exporting.options import ExportOptions
from usdm_graph.repository.indexing import Indexed
from usdm_graph.repository.revisions import Archived, Revision, unpack
from usdm_graph.terminology import reference

_BLANK_NODE = re.compile(r"(?<!\S)_:[0-9a-f]+(?= )")


def write_dump(
    stream: BinaryIO,
    backend: Backend,
    studies: Sequence[Revision],
    fetch: Callable[[Revision], Archived],
    options: ExportOptions,
    is_selection: bool,
) -> None:
    """Write the ontology and the terminology, the studies, what they share, and a description."""
    base, derived = options.base or backend.base, options.derived
    description = Description(base, studies, derived)
    terminology = _with_numbered_blank_nodes(reference.ntriples().decode())
    concepts = UsedConcepts(terminology)
    # Text takes a fraction of the memory that the parsed summaries would.
    summaries: dict[str, str] = {}
    in_default_graph: set[str] = set()
    count = 0

    def counted(name: NamedNode | DefaultGraph, lines: list[str]) -> StudyGraph:
        nonlocal count
        if isinstance(name, DefaultGraph):
            lines = [line for line in lines if line not in in_default_graph]
            in_default_graph.update(lines)
        count += len(unique := dict.fromkeys(lines))
        return StudyGraph(name, "".join(unique), {})

    def graphs() -> Iterator[StudyGraph]:
        yield counted(DefaultGraph(), lines_of(terminology))
        provenance: list[str] = []
        for study in options.reporting(studies):
            iri, reading = study_iri(base, study.id), unpack(archived := fetch(study))
            record = edition_of(reading.document).summary if study.from_registry else None
            if derived:
                indexed = _index(backend, archived, base)
                statements = indexed.ntriples.decode()
                record = record or indexed.extract.summary.get("registryRecord")
            else:
                statements = to_graph(reading.document, iri, reading.cells).ntriples
            # Only the profile knows the parents of a MeSH heading that we do not ship.
            if concepts.add_study(statements) or derived:
                indexed = indexed if derived else _index(backend, archived, base)
                summaries[study.id] = json.dumps(indexed.extract.summary)
            provenance += description.of_study(study, record)
            yield counted(NamedNode(iri), lines_of(statements))
        others = backend.summaries() if derived and is_selection else {}
        shared = _shared(base, summaries, others, concepts)
        yield counted(DefaultGraph(), [*(shared if derived else ()), *concepts.statements()])
        yield counted(DefaultGraph(), provenance)
        yield counted(DefaultGraph(), description.of_dump(count))

    write_graphs(stream, graphs(), options.format)


def derived_graph(backend: Backend, archived: Archived, base: str) -> str:
    """One study with its derived facts and shared nodes as N-Triples, just as a dump has them.

    The result is empty for a registry record that is hidden behind its protocol.
    """
    indexed = _index(backend, archived, base)
    if not (statements := indexed.ntriples.decode()):
        return ""
    concepts = UsedConcepts(reference.ntriples().decode())
    concepts.add_study(statements)
    summaries = {archived.revision.id: json.dumps(indexed.extract.summary)}
    shared = _shared(base, summaries, backend.summaries(), concepts)
    return "".join([statements, *shared, *concepts.statements()])


def _index(backend: Backend, archived: Archived, base: str) -> Indexed:
    return backend.indexer().with_base(base).with_revisions([archived]).index(archived.revision)


def _shared(
    base: str,
    exported: Mapping[str, str],
    stored: Mapping[str, Mapping[str, Any]],
    concepts: UsedConcepts,
) -> list[str]:
    """The lines about the shared nodes of the `exported` summaries. `concepts` learns from them.

    All `stored` summaries vote on a label, so that it is the one that queries show.
    """
    lines = everything = shared_statements(base, map(json.loads, exported.values()))
    if others := [summary for id, summary in stored.items() if id not in exported]:
        subjects = {line.partition(" ")[0] for line in lines}
        everything = shared_statements(base, chain(map(json.loads, exported.values()), others))
        lines = [line for line in everything if line.partition(" ")[0] in subjects]
    concepts.learn("".join(everything))
    return lines


def _with_numbered_blank_nodes(ntriples: str) -> str:
    """The parser names the ontology's blank nodes at random, which would make all dumps differ."""
    numbers: dict[str, int] = {}
    return _BLANK_NODE.sub(lambda m: f"_:b{numbers.setdefault(m[0], len(numbers))}", ntriples)
