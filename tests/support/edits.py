"""Edits to documents, for the tests of comparison and of the saved queries."""

import copy
import json
import re

from support.needs import EXAMPLE_JSON
from usdm_graph.document.nodes import new_node, walk
from usdm_graph.document.schema import load_model


def example():
    return json.loads(EXAMPLE_JSON.read_text(encoding="utf-8"))


def version_of(document):
    return document["study"]["versions"][0]


def design_of(document):
    return version_of(document)["studyDesigns"][0]


def named(nodes, name):
    return next(node for node in nodes if node["name"] == name)


def code(value, decode, system="http://www.cdisc.org"):
    values = {"code": value, "decode": decode, "codeSystem": system, "codeSystemVersion": "1"}
    return new_node("Code", f"Code {value} {decode}", **values)


def with_ids(value, rename):
    """A copy in which each of its own ids is renamed, wherever it stands."""
    value = copy.deepcopy(value)
    nodes = [node for _, node in walk(value) if "instanceType" in node]
    ids = {node["id"]: rename(node["id"]) for node in nodes if node["instanceType"] != "Study"}

    def in_markup(found):
        return found[1] + ids.get(found[2], found[2])

    for node in nodes:
        attributes = load_model().classes[node["instanceType"]].attributes
        for key, held in node.items():
            if key in ("id", "valueId") or (key in attributes and attributes[key].is_reference):
                is_list = isinstance(held, list)
                node[key] = [ids.get(id, id) for id in held] if is_list else ids.get(held, held)
            elif isinstance(held, str):
                node[key] = re.sub(r'(<usdm:ref [^>]*?id=")([^"]*)', in_markup, held)
    return value


def renumbered(document):
    """A copy in which the objects have taken each other's ids."""
    nodes = [node for _, node in walk(document["study"])][1:]
    ids = list(dict.fromkeys(node["id"] for node in nodes))
    return with_ids(document, dict(zip(ids, ids[1:] + ids[:1], strict=True)).get)


def rechain(nodes, forward="nextId", backward="previousId"):
    """Link `nodes` in the order of their list, as a converter does."""
    ids = [None, *(node["id"] for node in nodes), None]
    for node, before, after in zip(nodes, ids, ids[2:], strict=False):
        node[forward] = after
        if backward:
            node[backward] = before
