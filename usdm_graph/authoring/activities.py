"""Builds activities, with their concepts and conditions, from the rows of the input's `soa`."""

from collections.abc import Iterable, Iterator

from usdm_graph import models
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.soa import Activity, Soa
from usdm_graph.terminology.assessments import resolve_assessment


def add_activities(
    assembly: Assembly,
    given: Soa,
    design: models.StudyDesign,
    instances: list[models.ScheduledActivityInstance],
) -> None:
    """Add the activities to `design`, and to the instance of each column that marks them."""
    grid = _Grid(assembly, given, design, instances)
    for column, visit in enumerate(given.visits.items):
        grid.refer(visit.references, f"soa.visits.items[{column}]", instances[column], None)
    for index, row in enumerate(given.activities.items):
        grid.add(row, f"soa.activities.items[{index}]")
    assembly.link(design.activities)


class _Grid:
    def __init__(
        self,
        assembly: Assembly,
        given: Soa,
        design: models.StudyDesign,
        instances: list[models.ScheduledActivityInstance],
    ) -> None:
        self._assembly = assembly
        self._design = design
        self._columns = dict(zip(_column_indexes(given), instances, strict=True))
        self._concepts: dict[str, str] = {}
        self._surrogates: dict[str, str] = {}
        self._conditions: dict[str, models.Condition] = {}
        for index, each in enumerate(given.conditions.items):
            if each.reference in self._conditions:
                path = f"soa.conditions.items[{index}].reference"
                raise assembly.error(path, f"{each.reference!r} is used twice")
            self._conditions[each.reference] = assembly.named(
                models.Condition, each.reference, label=each.reference, text=each.text
            )
        assembly.version.conditions += self._conditions.values()

    def add(self, row: Activity, path: str) -> models.Activity:
        activity = self._scheduled(row, row.name, path)
        holder = activity
        if row.children and row.actions.bcs:
            holder = self._scheduled(row, f"{row.name} (concepts)", path)
            activity.childIds.append(holder.id)
            message = f"USDM allows a parent no concepts, so a child {holder.name!r} has them"
            self._assembly.report("info", f"{path}.actions", message)
        for name in row.actions.bcs:
            self._add_concept(holder, name.strip())
        for index, child in enumerate(row.children):
            activity.childIds.append(self.add(child, f"{path}.children[{index}]").id)
        return activity

    def refer(
        self,
        references: Iterable[str],
        path: str,
        instance: models.ScheduledActivityInstance,
        activity: models.Activity | None,
    ) -> None:
        """Link the conditions named in `references` to the instance, and to the activity if any."""
        for index, reference in enumerate(references):
            if reference not in self._conditions:
                message = f"{reference!r} is the reference of no item in soa.conditions"
                raise self._assembly.error(f"{path}.references[{index}]", message)
            _add_once(self._conditions[reference].contextIds, instance.id)
            if activity:
                _add_once(self._conditions[reference].appliesToIds, activity.id)

    def _scheduled(self, row: Activity, name: str, path: str) -> models.Activity:
        activity = self._assembly.named(models.Activity, name, label=name)
        self._design.activities.append(activity)
        for index, mark in enumerate(row.visits):
            place = f"{path}.visits[{index}]"
            if mark.index not in self._columns:
                known = f"they go from {min(self._columns)} to {max(self._columns)}"
                message = f"no timepoint has the index {mark.index}; {known}"
                raise self._assembly.error(f"{place}.index", message)
            _add_once(self._columns[mark.index].activityIds, activity.id)
            self.refer(mark.references, place, self._columns[mark.index], activity)
        return activity

    def _add_concept(self, activity: models.Activity, name: str) -> None:
        version = self._assembly.version
        resolution = resolve_assessment(name)
        if concept := resolution.concept:
            if concept.id not in self._concepts:
                version.biomedicalConcepts.append(self._assembly.concept(concept.id))
                self._concepts[concept.id] = version.biomedicalConcepts[-1].id
            _add_once(activity.biomedicalConceptIds, self._concepts[concept.id])
            return
        if name not in self._surrogates:
            surrogate = self._assembly.named(models.BiomedicalConceptSurrogate, name, label=name)
            version.bcSurrogates.append(surrogate)
            self._surrogates[name] = surrogate.id
            why = resolution.doubt or "is no CDISC biomedical concept"
            message = f"{name!r} {why}, so it is a surrogate{resolution.offer()}"
            self._assembly.report(
                "warning" if resolution.doubt else "info", "soa.activities", message
            )
        _add_once(activity.bcSurrogateIds, self._surrogates[name])


def _column_indexes(given: Soa) -> list[int]:
    """Return the index by which marks refer to each column.

    These are the timepoints' own ``index`` values. If those are missing or repeated, or only
    positions fit the marks, the positions 0, 1, 2 and so on are used instead.
    """
    stated = [each.index for each in given.timepoints.items if each.index is not None]
    positions = list(range(len(given.timepoints.items)))
    marked = set(_marked(given.activities.items))
    by_position = not marked <= set(stated) and marked <= set(positions)
    return positions if by_position or len(set(stated)) < len(positions) else stated


def _marked(rows: Iterable[Activity]) -> Iterator[int]:
    for row in rows:
        yield from (mark.index for mark in row.visits)
        yield from _marked(row.children)


def _add_once(ids: list[str], id: str) -> None:
    if id not in ids:
        ids.append(id)
