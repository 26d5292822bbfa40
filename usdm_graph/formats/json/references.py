"""Upgrades the ``usdm:ref`` elements in a USDM 3 study's texts."""

from html import escape

from usdm_graph.document.nodes import Node, walk
from usdm_graph.document.references import Element, replace_elements
from usdm_graph.formats.json import renames
from usdm_graph.formats.json.context import UpgradeContext


def redirect_references(context: UpgradeContext, study: Node) -> None:
    """Point each reference at the object and attribute that have its value in USDM 4."""
    nodes = [node for _, node in walk(study)]
    classes = {str(node.get("id")): str(node.get("instanceType")) for node in nodes}
    ids = {(str(n.get("instanceType")), str(n.get("name"))): str(n.get("id")) for n in nodes}

    def redirect(ref: Element) -> str:
        return _redirect(context, classes, _by_id(ids, ref))

    for node in nodes:
        for key, value in node.items():
            if isinstance(value, str):
                node[key] = replace_elements(value, redirect)


def _by_id(ids: dict[tuple[str, str], str], ref: Element) -> Element:
    """Some references still give the name that the workbook used, and no id."""
    if "namexref" in ref.attributes and (
        target := ids.get((ref.get("klass"), ref.get("namexref")))
    ):
        markup = ref.rewritten(namexref=escape(target)).replace("namexref", "id", 1)
        return Element(markup, ref.attributes | {"id": target})
    return ref


def _redirect(context: UpgradeContext, classes: dict[str, str], ref: Element) -> str:
    cls, target, attribute = map(ref.get, ("klass", "id", "attribute"))
    if moved := context.redirects.get((target, attribute)):
        cls, target, attribute = moved[0]["instanceType"], str(moved[0].get("id")), moved[1]
    elif cls in renames.CLASSES:
        cls = classes.get(target, renames.CLASSES[cls])
    attribute = renames.ATTRIBUTES.get(cls, {}).get(attribute, attribute)
    new = {"klass": cls, "id": target, "attribute": attribute}
    return ref.rewritten(**{key: escape(new[key]) for key in new if new[key] != ref.get(key)})
