"""Finds the earlier versions of a protocol, in its own document and in its stored revisions."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from usdm_graph.common.errors import UsdmGraphError
from usdm_graph.document.nodes import Node, Reading, members, text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import one_line

Prepare = Callable[[Reading], Reading]


def version_name(version: Node) -> str:
    return one_line(text_of(version, "versionIdentifier"))


def earlier_versions(current: DesignGraph, prepare: Prepare) -> Iterator[DesignGraph]:
    """Yield the same design in each earlier version, oldest first, as it was last stored.

    `prepare` is applied to each earlier revision that is used.
    """
    if current.reading.is_registry_record or not current.design:
        return
    name, found = version_name(current.version), {}
    for reading in chain(_readable(current), [current.reading]):
        for index, version in enumerate(members(reading.document["study"], "versions")):
            found[version_name(version)] = reading, index
            if version_name(version) == name and _texts(version) != _texts(current.version):
                message = f"the criteria have changed within version {name!r}, and TI has only "
                current.report("info", f"{message}their last state; an amendment needs a new one")
    names = list(found)
    if all(re.fullmatch(r"[vV]? ?[0-9]{1,9}(\.[0-9]{1,9})*", each) for each in names):
        names.sort(key=lambda each: list(map(int, re.findall("[0-9]+", each))))
    earlier = [each for each in names[: names.index(name)] if each and name]
    if left := [repr(each) for each in names if each != name and each not in earlier]:
        message = f"TI leaves out the versions that are unnamed or come after {name!r}"
        current.report("warning", f"{message}: {', '.join(left)}")
    for each in earlier:
        reading, index = found[each]
        is_own = reading is current.reading
        graph = current if is_own else DesignGraph(prepare(reading), current.iri)
        version = members(graph.reading.document["study"], "versions")[index]
        if design := _same_design(current, graph.designs_of(version)):
            yield graph.of(version, design)
        else:
            message = f"TI leaves out version {each!r}, which has no design of the same name"
            current.report("warning", message)


def _readable(current: DesignGraph) -> Iterator[Reading]:
    try:
        yield from (each for each in current.reading.history if not each.is_registry_record)
    except UsdmGraphError as error:
        current.report("warning", f"TI may lack earlier versions of the criteria: {error}")


def _texts(version: Node) -> list[str]:
    return sorted(text_of(each, "text") for each in members(version, "eligibilityCriterionItems"))


def _same_design(current: DesignGraph, designs: list[Node]) -> Node | None:
    """Find the design by its name. A study's only design may have been renamed."""
    if len(designs) == len(current.designs_of(current.version)) == 1:
        return designs[0]
    name = text_of(current.design, "name")
    return next((each for each in designs if text_of(each, "name") == name), None)
