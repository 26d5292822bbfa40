"""The ``usdm:ref`` elements in texts, which name a class, an id and an attribute."""

import re
from html import escape

from usdm_graph.document.nodes import Node, walk
from usdm_graph.formats.json import renames
from usdm_graph.formats.json.upgrading import Upgrading

_REFERENCE = re.compile(r"<usdm:ref\b[^<>]*+>")
_BY_NAME = re.compile(r'\bnamexref="([^"]*+)"')
_ARGUMENT = re.compile(r"""(?<=\s)(klass|id|attribute)\s*+=\s*+(["'])([^"']*+)\2""")


def redirect_references(space: Upgrading, study: Node) -> None:
    """Point each reference at the object and attribute that have its value in USDM 4."""
    nodes = [node for _, node in walk(study)]
    classes = {str(node.get("id")): str(node.get("instanceType")) for node in nodes}
    ids = {(str(n.get("instanceType")), str(n.get("name"))): str(n.get("id")) for n in nodes}

    def redirect(element: re.Match[str]) -> str:
        return _redirect(space, classes, _by_id(ids, element[0]))

    for node in nodes:
        for key, value in node.items():
            if isinstance(value, str) and "<usdm:ref" in value:
                node[key] = _REFERENCE.sub(redirect, value)


def _arguments(element: str) -> dict[str, str]:
    return {name: value for name, _, value in _ARGUMENT.findall(element)}


def _by_id(ids: dict[tuple[str, str], str], element: str) -> str:
    """Some references still give the name that the workbook used."""
    if (name := _BY_NAME.search(element)) and (
        target := ids.get((_arguments(element).get("klass", ""), name[1]))
    ):
        return element.replace(name[0], f'id="{escape(target)}"')
    return element


def _redirect(space: Upgrading, classes: dict[str, str], element: str) -> str:
    old = _arguments(element)
    cls, target, attribute = (old.get(name, "") for name in ("klass", "id", "attribute"))
    if moved := space.redirects.get((target, attribute)):
        cls, target, attribute = moved[0]["instanceType"], str(moved[0].get("id")), moved[1]
    elif cls in renames.CLASSES:
        cls = classes.get(target, renames.CLASSES[cls])
    attribute = renames.ATTRIBUTES.get(cls, {}).get(attribute, attribute)
    new = {"klass": cls, "id": target, "attribute": attribute}

    def rewrite(argument: re.Match[str]) -> str:
        name, quote, value = argument.groups()
        return argument[0] if value == new[name] else f"{name}={quote}{escape(new[name])}{quote}"

    return _ARGUMENT.sub(rewrite, element)
