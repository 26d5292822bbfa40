"""All that queries see, as one RDF file."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, parse, serialize

from usdm_graph.common.errors import OutputError
from usdm_graph.common.namespaces import PREFIXES
from usdm_graph.common.outputs import replacing
from usdm_graph.graph.formats import RDF_FORMATS
from usdm_graph.graph.to_graph import StudyGraph
from usdm_graph.terminology import reference

# RDF/XML cannot hold every text.
_FORMATS = {name: syntax for name, syntax in RDF_FORMATS.items() if name != "rdf"}


def dataset_format(path: Path) -> str:
    """The file's extension, if that is a format which can hold all studies."""
    if (format := path.suffix.lower().removeprefix(".")) not in _FORMATS:
        known = " ".join(f".{name}" for name in _FORMATS)
        raise OutputError(f"{path}: the formats that hold all studies are {known}")
    return format


def write_dataset(path: Path, graphs: Iterable[StudyGraph], shared: Callable[[], str]) -> None:
    """Write the ontology and the terminology, the studies one by one, and then what they share.

    `shared` gives N-Triples, and is called only when all `graphs` have been read.
    """

    def shared_quads() -> Iterator[Quad]:
        yield from parse(shared(), RdfFormat.N_TRIPLES)

    syntax = _FORMATS[dataset_format(path)]
    studies = (quad for graph in graphs for quad in graph.quads)
    quads = chain(parse(reference.ntriples(), RdfFormat.N_TRIPLES), studies, shared_quads())
    content = quads if syntax.supports_datasets else (quad.triple for quad in quads)
    with replacing(path) as stream:
        serialize(content, stream, syntax, prefixes=PREFIXES)
