"""The order of amendments, and the document that each one changes."""

import re

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import nearest, quoted
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.reading.documents import DEFAULT_TEMPLATE
from usdm_graph.formats.excel.reading.ordering import chain
from usdm_graph.formats.excel.workspace import Workspace


def arrange_amendments(
    space: Workspace, root: Node, changes: list[Node], impacts: list[Node]
) -> None:
    amendments = root["versions"][0]["amendments"]
    amendments.sort(key=lambda amendment: _natural_order(amendment["number"] or ""))
    chain(amendments)
    for attribute, nodes in (("changes", changes), ("impacts", impacts)):
        for node in nodes:
            if amendments and (cell := space.cell(node, attribute)).is_blank:
                amendments[-1][attribute].append(space.place(node))
                if len(amendments) > 1:
                    space.warn(cell, "no amendment is named, so the last one is assumed")
    for amendment in amendments:
        sections = [each for change in amendment["changes"] for each in change["changedSections"]]
        if sections and root["documentedBy"]:
            document = _changed_document(space, amendment, root["documentedBy"])
            for section in sections:
                section["appliesToId"] = document["id"]


def _natural_order(number: str) -> list[tuple[int, str]]:
    """Return a sort key under which 2 comes before 10."""
    parts = (part.lstrip("0") for part in re.findall(r"\d+|\D", number.casefold()))
    return [(len(part), part) for part in parts]


def _changed_document(space: Workspace, amendment: Node, documents: list[Node]) -> Node:
    """Find the document that an amendment names by template, by name or by sheet of sections."""
    cell = space.cell(amendment, "template")
    for document in documents:
        sheets = [space.cell(each, "sheetName").text for each in document["versions"]]
        names = [document["templateName"] or "", document["name"] or "", *sheets]
        if key_of(cell.text or DEFAULT_TEMPLATE) in map(key_of, names):
            return document
    if not cell.is_blank:
        offer = nearest(cell.text, (document["templateName"] or "" for document in documents))
        space.error(cell, f"no template is named {quoted(cell.text)}, so the first is used{offer}")
    return documents[0]
