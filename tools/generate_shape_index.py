"""Write shapes/index.json, a cache that saves each validation from parsing the shapes.

python -m tools.generate_shape_index
"""

from pyoxigraph import RdfFormat, parse

from tools.derived import compact, json_object
from usdm_graph.validation.engine.rules import INDEX_FILE, shapes_checksum, shapes_turtle
from usdm_graph.validation.engine.shapes_graph import ShapesGraph


def generate() -> str:
    turtle = shapes_turtle()
    graph = ShapesGraph.of(parse(turtle, RdfFormat.TURTLE))
    # The parser names blank nodes at random, so they are renumbered to keep the output stable.
    names: dict[str, str] = {}

    def stable(term: str) -> str:
        return names.setdefault(term, f"_:b{len(names)}") if term.startswith("_:") else term

    nodes = {
        stable(node): compact({key: [*map(stable, values)] for key, values in about.items()})
        for node, about in graph.nodes.items()
    }
    return json_object({"checksum": compact(shapes_checksum(turtle)), "nodes": json_object(nodes)})


if __name__ == "__main__":
    INDEX_FILE.write_text(generate(), encoding="utf-8")
