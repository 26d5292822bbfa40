"""The textReferences sheet, which locates the objects that texts cite if extraIds is deleted."""

from collections import Counter
from collections.abc import Callable, Iterator

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.extras.objects import Objects, containers, members
from usdm_graph.formats.excel.extras.sheets import CITATIONS, rows_of
from usdm_graph.formats.excel.workspace import Workspace


def places(objects: Objects, is_wanted: Callable[[Node], bool]) -> Iterator[tuple[Node, str]]:
    """Yield each wanted object with its path of attributes and names from the study."""
    owners: dict[int, tuple[Node, str, bool]] = {}
    for owner in objects.all:
        for attribute in containers(owner["instanceType"]):
            if value := owner[attribute.name]:
                is_keyed = attribute.is_list and attribute.ranges != ("StudyVersion",)
                owners |= dict.fromkeys(map(id, members(value)), (owner, attribute.name, is_keyed))

    def steps(node: Node) -> list[str]:
        if id(node) not in owners:
            return []
        owner, attribute, is_keyed = owners[id(node)]
        return [*steps(owner), f"{attribute} ({objects.key(node)})" if is_keyed else attribute]

    return ((node, " › ".join(steps(node)) or "study") for node in objects.all if is_wanted(node))


def stated_ids(space: Workspace, study: Node) -> dict[str, str] | None:
    """Map each id that an export's texts cite to the id that its object has now.

    Returns None if the workbook has no textReferences sheet. An object that has been renamed since
    the export is not found.
    """
    if not space.take_sheet(space.book, CITATIONS.name):
        return None
    found = list(places(Objects(study), lambda _: True))
    counts = Counter(place for _, place in found)
    ids = {place: node["id"] for node, place in found if counts[place] == 1}
    rows = rows_of(space.book, CITATIONS)
    return {cited.text: ids[place.text] for cited, place in rows if place.text in ids}
