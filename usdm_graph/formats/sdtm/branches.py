"""TABRANCH: where the arms part, and what sends a subject into each."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import TextFitter


class Route(NamedTuple):
    """An arm's way through the study. Two arms have an equal step where they share an element."""

    arm: Node
    name: str
    steps: Sequence[Hashable]


def branches(
    routes: Sequence[Route],
    is_randomized: bool,
    configured: Mapping[str, str],
    design_graph: DesignGraph,
    fitter: TextFitter,
) -> dict[tuple[int, int], str]:
    """Map the `id()` of an arm and a TAETORD to TABRANCH, and report the branches that lack it.

    USDM does not state branches. A randomized study is taken to randomize where its arms first
    part. A later branch may depend on a response, so it is left to the programmer.
    """
    # A crossover assigns the whole sequence at once, so no decision is made where sequences part.
    is_crossover = "crossover" in design_graph.traits
    texts, lacking, unused = {}, [], dict(configured)
    for route in routes if routes[1:] else ():
        shared = {other.name: _shared_steps(route, other) for other in routes if other is not route}
        first, *later = sorted(set(shared.values()))
        later = [] if is_crossover else later
        keys = [key for k in ("name", "label") if (key := text_of(route.arm, k)) in configured]
        if not first or (first == len(route.steps) and _is_like_all(route, routes)):
            lacking.append(f"{route.name!r}, for which no shared element ends in a branch")
            continue
        if keys:
            texts[id(route.arm), first] = fitter.fitted(configured[keys[0]], "TABRANCH", route.arm)
            unused.pop(keys[0], None)
        elif is_randomized:
            along = [each.name for each in routes if later and shared.get(each.name, 0) > first]
            text = f"Randomized to {' or '.join(sorted([route.name, *along]))}"
            texts[id(route.arm), first] = fitter.fitted(text, "TABRANCH", route.arm)
            message = "TABRANCH assumes that subjects are randomized where the arms first part"
            design_graph.report("info", f"{message}; [sdtm.branches] can set other words")
        else:
            later = [first, *later]
        lacking += (f"{route.name!r} at TAETORD {number}" for number in later)
    if lacking:
        message = "TABRANCH is still to supply, since the study does not say what decides the arm"
        design_graph.report("warning", f"{message}: {'; '.join(lacking)}")
    for name in unused:
        message = f"the configuration's TABRANCH for {name!r} is not used"
        design_graph.report("warning", f"{message}: no arm of that name has a branch")
    return texts


def _shared_steps(route: Route, other: Route) -> int:
    pairs = list(zip(route.steps, other.steps, strict=False))
    return next((number for number, (a, b) in enumerate(pairs) if a != b), len(pairs))


def _is_like_all(route: Route, routes: Sequence[Route]) -> bool:
    return all(each.steps == route.steps for each in routes)
