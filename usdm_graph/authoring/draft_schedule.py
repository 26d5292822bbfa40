"""Builds a draft's timelines, activities and conditions from the schedules of a protocol."""

from collections.abc import Iterable, Sequence
from html import escape

from usdm_graph import models
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.draft_notes import Doubt, DraftNotes
from usdm_graph.authoring.timeline import add_route, epoch_type
from usdm_graph.document.durations import duration_words
from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.protocol.schedule.cells import key_of
from usdm_graph.formats.protocol.schedule.model import Column, Footnote, Row, Schedule

Instance = models.ScheduledActivityInstance

_LONGEST_NAME = 60


def add_schedules(
    assembly: Assembly, design: models.StudyDesign, schedules: Sequence[Schedule], notes: DraftNotes
) -> None:
    """Add a timeline for each schedule. The one with the most marks is the main timeline."""
    main = max(schedules, key=lambda s: sum(len(row.entries) for row in s.rows), default=None)
    builder = _Builder(assembly, design, notes)
    for number, schedule in enumerate(schedules, 1):
        timeline = builder.add(
            schedule, "Main timeline" if schedule is main else f"Timeline {number}"
        )
        timeline.mainTimeline = schedule is main
        if schedules[1:] and schedule is main:
            message = "this table is taken for the main timeline, since it has the most marks"
            notes.doubts.append(Doubt(message, schedule.page, timeline.id))
    design.scheduleTimelines.sort(key=lambda timeline: not timeline.mainTimeline)
    for objects in (design.epochs, design.encounters, design.activities):
        assembly.link(objects)


def _short(text: str) -> str:
    """A name to type in other sheets. The label keeps the whole text."""
    name = text.replace(",", "")
    return name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME].rsplit(" ", 1)[0]


class _Builder:
    def __init__(self, assembly: Assembly, design: models.StudyDesign, notes: DraftNotes) -> None:
        self._assembly, self._design, self._notes = assembly, design, notes
        self._epochs: dict[str, models.StudyEpoch] = {}
        self._activities: dict[str, models.Activity] = {}
        self._groups: dict[str, models.Activity] = {}

    def add(self, schedule: Schedule, name: str) -> models.ScheduleTimeline:
        columns = schedule.columns
        instances = [self._instance(each, number) for number, each in enumerate(columns, 1)]
        route, timings = self._timings(columns, instances)
        timeline = add_route(self._assembly, self._design, name, route, timings)
        timeline.label = schedule.title or None
        legends = (each.text for each in schedule.footnotes if not each.label)
        timeline.description = " ".join(legends) or None
        self._notes.pages[timeline.id] = schedule.page
        self._doubt(schedule.doubts, schedule.page, timeline.id)
        conditions = _Conditions(self._assembly, schedule.footnotes, self._notes)
        for column, instance in zip(columns, instances, strict=True):
            labels = [label for each in column.headings for label in each.text.labels]
            conditions.cite(labels, column.page, None, instance)
        used: set[str] = set()
        for row in schedule.rows:
            activity = self._activity(row, used)
            conditions.cite(row.name.labels, row.page, activity, None)
            for note in row.notes:
                conditions.state(note, row.page, activity, None)
            for at, entry in row.entries.items():
                instances[at].activityIds.append(activity.id)
                conditions.cite(entry.labels, row.page, activity, instances[at])
                if entry.words:
                    conditions.state(entry.words, row.page, activity, instances[at])
                if entry.doubt:
                    doubt = Doubt(entry.doubt, row.page, activity.id, "", instances[at].id)
                    self._notes.doubts.append(doubt)
        conditions.finish()
        return timeline

    def _doubt(self, messages: Iterable[str], page: int, id: str) -> None:
        self._notes.doubts += (Doubt(message, page, id) for message in dict.fromkeys(messages))

    def _instance(self, column: Column, number: int) -> Instance:
        visit = column.visit or column.time or column.epoch or f"Column {number}"
        printed = "; ".join(
            f"{each.row_label}: {each.text.words}" if each.row_label else each.text.words
            for each in column.headings
        )
        encounter = self._assembly.named(
            models.Encounter, _short(visit), label=visit, description=printed or None, type="Visit"
        )
        self._design.encounters.append(encounter)
        instance = self._assembly.named(
            Instance,
            encounter.name,
            label=column.time or visit,
            epochId=self._epoch(column),
            encounterId=encounter,
        )
        self._notes.pages |= {encounter.id: column.page, instance.id: column.page}
        self._doubt(column.doubts, column.page, instance.id)
        return instance

    def _epoch(self, column: Column) -> models.StudyEpoch | None:
        key, text = key_of(column.epoch), column.epoch
        if key and key not in self._epochs:
            kind = epoch_type(self._assembly, text, f"page {column.page}")
            epoch = self._assembly.named(models.StudyEpoch, _short(text), label=text, type=kind)
            self._design.epochs.append(self._epochs.setdefault(key, epoch))
            self._notes.pages[epoch.id] = column.page
        return self._epochs.get(key)

    def _timings(
        self, columns: Sequence[Column], instances: list[Instance]
    ) -> tuple[list[Instance], list[models.Timing]]:
        """Return the timeline's instances, which may gain an anchor, and their timings."""
        timed = [(c, i) for c, i in zip(columns, instances, strict=True) if c.days is not None]
        if not timed:
            return instances, []
        route = list(instances)
        if not (anchor := next((each for column, each in timed if not column.days), None)):
            anchor = self._assembly.named(Instance, "Start", label="Start")
            later = next((each for column, each in timed if (column.days or 0) > 0), None)
            route.insert(route.index(later) if later else len(route), anchor)
            page = columns[0].page
            message = "no column is Day 1 or Week 0, so this timepoint is added to count from"
            self._doubt([message], page, anchor.id)
            timed.append((Column([], page, time="Start", days=0, distance="P0D"), anchor))
        return route, [self._timing(column, each, anchor) for column, each in timed]

    def _timing(self, column: Column, instance: Instance, anchor: Instance) -> models.Timing:
        side = "Before" if (column.days or 0) < 0 else "After"
        timing = self._assembly.named(
            models.Timing,
            instance.name,
            label=column.time,
            type="Fixed Reference" if instance is anchor else side,
            value=column.distance,
            valueLabel=duration_words(column.distance) or column.time,
            relativeToFrom="Start to Start",
            relativeFromScheduledInstanceId=instance,
            relativeToScheduledInstanceId=anchor,
        )
        if column.window and instance is anchor:
            # USDM allows the anchor no window.
            timing.description = f"Window: {column.window.label}"
        elif column.window:
            timing.windowLower, timing.windowUpper, timing.windowLabel = column.window
        for encounter in self._design.encounters:
            if encounter.id == instance.encounterId:
                encounter.scheduledAtId = timing.id
        self._notes.pages[timing.id] = column.page
        return timing

    def _activity(self, row: Row, used: set[str]) -> models.Activity:
        """The row's activity. Tables share an activity of one name, but rows of a table do not."""
        key = key_of(row.name.words)
        activity = self._activities.get(key) if key not in used else None
        used.add(key)
        if not activity:
            if row.group and row.group not in self._groups:
                self._groups[row.group] = self._new_activity(row.group, row.page, is_group=True)
            activity = self._new_activity(row.name.words, row.page)
            activity.description = row.description or None
            self._activities.setdefault(key, activity)
            if row.group:
                self._groups[row.group].childIds.append(activity.id)
        self._doubt(row.doubts, row.page, activity.id)
        return activity

    def _new_activity(self, label: str, page: int, *, is_group: bool = False) -> models.Activity:
        name = _short(label.upper() if is_group else label)
        activity = self._assembly.named(models.Activity, name, label=label)
        self._design.activities.append(activity)
        self._notes.pages[activity.id] = page
        return activity


class _Conditions:
    """Makes the conditions of one schedule from its footnotes, its notes and its cells' words."""

    def __init__(
        self, assembly: Assembly, footnotes: Sequence[Footnote], notes: DraftNotes
    ) -> None:
        self._assembly, self._notes, self._footnotes = assembly, notes, footnotes
        self._places: dict[Footnote, dict[str, list[str]]] = {}
        """For each footnote, the timepoints at which each activity cites it."""
        self._missing: set[str] = set()

    def cite(
        self,
        labels: Iterable[str],
        page: int,
        activity: models.Activity | None,
        at: Instance | None,
    ) -> None:
        for label in labels:
            # Labels that are printed without commas, as in "ab", are tried one by one.
            parts = [label] if self._find(label, page) or not label.isalpha() else list(label)
            for part in parts:
                if footnote := self._find(part, page):
                    self._add(footnote, activity, at)
                elif part not in self._missing and (owner := activity or at):
                    self._missing.add(part)
                    message = f"the text of the footnote {quoted(part)} was not found"
                    self._notes.doubts.append(Doubt(message, page, owner.id))

    def state(self, words: str, page: int, activity: models.Activity, at: Instance | None) -> None:
        """Make a condition of `words`, or of the legend that explains them."""
        self._add(self._find(f"={words}", page) or Footnote("", words, page), activity, at)

    def finish(self) -> None:
        cited = {each.label for each in self._places}
        for footnote in self._footnotes:
            if footnote.label[:1] not in ("", "=") and footnote.label not in cited:
                condition = self._create(footnote, [], [])
                message = (
                    f"nothing in the table was seen to cite the footnote {quoted(footnote.label)}"
                )
                self._notes.doubts.append(Doubt(message, footnote.page, condition.id))
        for footnote, places in self._places.items():
            # A condition holds for each of its activities at each of its timepoints.
            groups: dict[tuple[bool, tuple[str, ...]], list[str]] = {}
            for activity, instances in places.items():
                contexts = () if "" in instances else tuple(dict.fromkeys(instances))
                groups.setdefault((bool(activity), contexts), []).append(activity)
            for (_, contexts), activities in groups.items():
                self._create(footnote, list(filter(None, activities)), list(contexts))

    def _find(self, label: str, page: int) -> Footnote | None:
        """Each page may have footnotes of its own, so the first from this page on is meant."""
        same = [each for each in self._footnotes if each.label == label]
        return next((each for each in same if each.page >= page), same[-1] if same else None)

    def _add(self, note: Footnote, activity: models.Activity | None, at: Instance | None) -> None:
        places = self._places.setdefault(note, {})
        places.setdefault(activity.id if activity else "", []).append(at.id if at else "")

    def _create(
        self, note: Footnote, activities: list[str], contexts: list[str]
    ) -> models.Condition:
        label = note.label.removeprefix("=")
        condition = self._assembly.named(
            models.Condition,
            f"Footnote {label}" if label else "Note",
            label=label or None,
            text=escape(note.text, quote=False),
            appliesToIds=activities,
            contextIds=contexts,
        )
        self._assembly.version.conditions.append(condition)
        self._notes.pages[condition.id] = note.page
        return condition
