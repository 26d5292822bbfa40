"""The files that ship with the package or are derived from it."""

from collections.abc import Callable
from pathlib import Path

import usdm_graph.examples as examples
from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.outputs import indented_json
from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.graph.jsonld import context


def resource(name: str) -> bytes:
    """The content of ``ontology.ttl``, ``vocabulary.ttl``, ``shapes.ttl``, ``context.jsonld``,
    ``template.xlsx`` or ``example-study.xlsx``."""
    if name not in _RESOURCES:
        raise NotFoundError(f"no resource is named {name!r}; there are {', '.join(_RESOURCES)}")
    return _RESOURCES[name]()


def _shapes() -> bytes:
    from usdm_graph.validation.engine import shapes_turtle

    return shapes_turtle()


def _template() -> bytes:
    from usdm_graph.formats.excel.writing import blank_template

    return blank_template()


_RESOURCES: dict[str, Callable[[], bytes]] = {
    "ontology.ttl": (ONTOLOGY_FOLDER / "usdm.ttl").read_bytes,
    "vocabulary.ttl": (ONTOLOGY_FOLDER / "vocabulary.ttl").read_bytes,
    "shapes.ttl": _shapes,
    "context.jsonld": lambda: indented_json({"@context": context()}),
    "template.xlsx": _template,
    "example-study.xlsx": Path(examples.__file__).with_name("example-study.xlsx").read_bytes,
}
