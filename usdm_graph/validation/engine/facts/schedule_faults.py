"""What `expand` finds wrong with each timeline, as facts about the objects at fault."""

from collections.abc import Iterator, Mapping

from usdm_graph.document.nodes import Document, Node
from usdm_graph.document.schema import load_model
from usdm_graph.schedule import Fault, expand_design
from usdm_graph.validation.engine.terms import COMMENT, TYPE, Fact, Index, Term, literal, ug

_PARTS = {"": ("activities", "scheduleTimelines"), "scheduleTimelines": ("instances", "timings")}


def fault_facts(document: Document, study: Index, pointers: Mapping[Term, str]) -> Iterator[Fact]:
    terms = {pointer: term for term, pointer in pointers.items()}
    for version, at_version in _children(document["study"], "/study", "versions"):
        for design, pointer in _children(version, at_version, "studyDesigns"):
            if faults := _faults(
                design, _sound_timelines(study, terms.get(pointer, ""), pointers), pointer
            ):
                places = {id(node): terms.get(at) for node, at in _parts(design, pointer)}
                yield from _statements(study, faults, places)


def _sound_timelines(study: Index, design: Term, pointers: Mapping[Term, str]) -> set[str]:
    """The pointers of the timelines that the derived facts have already expanded without fault."""
    if design in study[ug("scheduleWarning")] or design in study[ug("noDaysBecause")]:
        return set()
    instances = (study[ug("instance")][each][0] for each in study[ug("timepoint")].get(design, ()))
    return {pointers[each].rpartition("/instances/")[0] for each in instances}


def _faults(design: Node, sound: set[str], pointer: str) -> list[Fault]:
    """Those of the main timeline with all that it runs, and then those of the others."""
    faults: list[Fault] = []
    expanded: set[int] = set()
    timelines = [t for t, at in _children(design, pointer, "scheduleTimelines") if at not in sound]
    for timeline in sorted(timelines, key=lambda each: each.get("mainTimeline") is not True):
        if id(timeline) not in expanded:
            expansion = expand_design(design, timeline)
            expanded.update(id(passage.timeline) for passage in expansion.passages)
            faults += (each for each in expansion.faults if each.severity != "info")
    return faults


def _statements(
    study: Index, faults: list[Fault], places: Mapping[int, Term | None]
) -> Iterator[Fact]:
    seen = set()
    classes = load_model().classes
    for fault in faults:
        for node in (fault.node, *fault.others):
            owner = places.get(id(node))
            if not owner or (owner, fault.kind, fault.attribute) in seen:
                continue
            seen.add((owner, fault.kind, fault.attribute))
            record = f"{owner[:-1]}#fault-{len(seen)}>"
            yield owner, ug("scheduleFault"), record
            yield record, ug("faultKind"), literal(fault.kind)
            yield record, COMMENT, literal(fault.message)
            kind = classes.get(str(node.get("instanceType")))
            if kind and (attribute := kind.attributes.get(fault.attribute or "")):
                yield record, ug("faultAttribute"), f"<{attribute.iri}>"
                targets = study[f"<{attribute.iri}>"].get(owner, ())
                if all(each in study[TYPE] for each in targets):
                    yield from ((record, ug("faultTarget"), each) for each in targets)


def _parts(node: Node, pointer: str, key: str = "") -> Iterator[tuple[Node, str]]:
    """A design, and those of its objects that a fault can be about."""
    yield node, pointer
    for name in _PARTS.get(key, ()):
        for child, place in _children(node, pointer, name):
            yield from _parts(child, place, name)


def _children(node: Node, pointer: str, key: str) -> Iterator[tuple[Node, str]]:
    held = node.get(key)
    for index, child in enumerate(held if isinstance(held, list) else ()):
        if isinstance(child, dict):
            yield child, f"{pointer}/{key}/{index}"
