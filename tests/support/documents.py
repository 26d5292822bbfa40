"""Hypothesis strategies for documents, drawn from the ontology."""

from itertools import count

from hypothesis import strategies as st

from usdm_graph.document.nodes import new_document, new_node, walk
from usdm_graph.document.schema import load_model

TEXT = st.text(max_size=12) | st.sampled_from(
    ["", " ", "PT48H", "a\r\nb", "=1+1", "<r>&</r>", ".."]
)
SCALARS = {
    "string": TEXT,
    "boolean": st.booleans(),
    "integer": st.integers(),
    "double": st.floats(allow_nan=False, allow_infinity=False) | st.integers(),
    "date": st.dates().map(str),
}
ANY_JSON = st.recursive(
    st.none() | st.one_of(*SCALARS.values()) | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=4,
)


@st.composite
def documents(draw):
    """Well-typed documents with any mix of classes. References may repeat or dangle."""
    numbers = count(1)

    def value(attribute, depth):
        if attribute.datatype:
            return draw(SCALARS[attribute.datatype])
        if attribute.is_reference:
            return f"id {draw(st.integers(1, 12))}"
        return node(draw(st.sampled_from(attribute.ranges)), depth + 1)

    def node(kind, depth):
        attributes = list(load_model().classes[kind].attributes.values())
        allowed = [each for each in attributes if depth < 5 or not each.is_contained]
        chosen = draw(st.lists(st.sampled_from(allowed), max_size=3)) if allowed else []
        values = {
            each.name: [value(each, depth) for _ in range(draw(st.integers(1, 3)))]
            if each.is_list
            else value(each, depth)
            for each in chosen
        }
        return new_node(kind, f"id {next(numbers)}", **values)

    return new_document(node("Study", 0) | {"versions": [node("StudyVersion", 1)]})


@st.composite
def faulty_documents(draw):
    """Documents with keys removed, added, or set to anything at all."""
    document = draw(documents())
    for _ in range(draw(st.integers(1, 4))):
        _, node = draw(st.sampled_from(list(walk(document))))
        keys = [key for key in node if key != "study"]
        key = draw(st.sampled_from([*keys, "id", "instanceType", "odd/key~"]))
        if draw(st.booleans()):
            node[key] = draw(ANY_JSON | st.sampled_from(["id 1", "Code", "Study", "Identifier"]))
        else:
            node.pop(key, None)
    return document
