"""Turns the faults that `expand` finds in each timeline into triples about the faulty objects."""

from collections.abc import Iterator, Mapping

from usdm_graph.document.tree import Item, Tree
from usdm_graph.schedule import Fault, expand_design
from usdm_graph.validation.engine.terms import COMMENT, TYPE, Fact, Index, Term, literal, ug


def fault_facts(tree: Tree, study: Index, pointers: Mapping[Term, str]) -> Iterator[Fact]:
    for design in tree.study.all("versions", "studyDesigns"):
        sound = _sound_timelines(study, f"<{design.iri}>", pointers)
        yield from _statements(tree, study, _faults(design, sound))


def _sound_timelines(study: Index, design: Term, pointers: Mapping[Term, str]) -> set[str]:
    """Return the pointers of timelines that were already expanded, without faults, by `derive`."""
    if design in study[ug("scheduleWarning")] or design in study[ug("noDaysBecause")]:
        return set()
    instances = (study[ug("instance")][each][0] for each in study[ug("timepoint")].get(design, ()))
    return {pointers[each].rpartition("/instances/")[0] for each in instances}


def _faults(design: Item, sound: set[str]) -> list[Fault]:
    """The faults of the main timeline and its sub-timelines, and then those of the others."""
    faults: list[Fault] = []
    expanded: set[int] = set()
    timelines = [each for each in design.all("scheduleTimelines") if each.pointer not in sound]
    for timeline in sorted(timelines, key=lambda each: each.value("mainTimeline") is not True):
        if id(timeline.node) not in expanded:
            expansion = expand_design(design, timeline)
            expanded.update(id(occurrence.timeline) for occurrence in expansion.occurrences)
            faults += (each for each in expansion.faults if each.severity != "info")
    return faults


def _statements(tree: Tree, study: Index, faults: list[Fault]) -> Iterator[Fact]:
    seen = set()
    for fault in faults:
        for node in (fault.node, *fault.others):
            item = tree.item(node)
            owner = f"<{item.iri}>"
            if not item or (owner, fault.kind, fault.attribute) in seen:
                continue
            seen.add((owner, fault.kind, fault.attribute))
            record = f"{owner[:-1]}#fault-{len(seen)}>"
            yield owner, ug("scheduleFault"), record
            yield record, ug("faultKind"), literal(fault.kind)
            yield record, COMMENT, literal(fault.message)
            if attribute := item.model_class.attributes.get(fault.attribute or ""):
                yield record, ug("faultAttribute"), f"<{attribute.iri}>"
                targets = study[f"<{attribute.iri}>"].get(owner, ())
                if all(each in study[TYPE] for each in targets):
                    yield from ((record, ug("faultTarget"), each) for each in targets)
