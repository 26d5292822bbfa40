"""The textReferences sheet, which locates the objects that texts cite if extraIds is deleted."""

from collections import Counter
from collections.abc import Callable, Iterator

from usdm_graph.document.nodes import Node
from usdm_graph.document.tree import Item
from usdm_graph.formats.excel.extras.objects import Keys
from usdm_graph.formats.excel.extras.sheets import CITATIONS, rows_of
from usdm_graph.formats.excel.workspace import Workspace


def places(objects: Keys, is_wanted: Callable[[Node], bool]) -> Iterator[tuple[Node, str]]:
    """Yield each wanted object with its path of attributes and names from the study."""

    def steps(item: Item) -> list[str]:
        if not (item.owner and (attribute := item.attribute)):
            return []
        is_keyed = attribute.is_list and attribute.ranges != ("StudyVersion",)
        key = f" ({objects.key(item.node)})" if is_keyed else ""
        return [*steps(item.owner), attribute.name + key]

    wanted = filter(is_wanted, objects.all)
    return ((node, " › ".join(steps(objects.tree.item(node))) or "study") for node in wanted)


def stated_ids(space: Workspace, study: Node) -> dict[str, str] | None:
    """Map each id that an export's texts cite to the id that its object has now.

    Returns None if the workbook has no textReferences sheet. An object that has been renamed since
    the export is not found.
    """
    if not space.take_sheet(space.book, CITATIONS.name):
        return None
    found = list(places(Keys(study), lambda _: True))
    counts = Counter(place for _, place in found)
    ids = {place: node["id"] for node, place in found if counts[place] == 1}
    rows = rows_of(space.book, CITATIONS)
    return {cited.text: ids[place.text] for cited, place in rows if place.text in ids}
