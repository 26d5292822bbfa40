"""Builds epochs, encounters, instances and timings from the columns of the input's `soa`."""

from itertools import pairwise

from usdm_graph import models
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.soa import Soa, Timepoint, Window
from usdm_graph.document.durations import TIME_UNITS
from usdm_graph.document.measures import plain_number
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.everyday import everyday_term
from usdm_graph.terminology.nodes import sponsor_values

_EPOCH_TYPES = "C99079"
_DURATIONS = {unit.name: unit.iso_form for unit in TIME_UNITS}


def add_timeline(
    assembly: Assembly, given: Soa, design: models.StudyDesign
) -> list[models.ScheduledActivityInstance]:
    """Add the main timeline to `design`. The result has one instance for each column."""
    epochs = _epoch_of_each_column(assembly, given, design)
    columns = list(zip(given.timepoints.items, given.visits.items, epochs, strict=True))
    instances = []
    for number, (timepoint, visit, epoch) in enumerate(columns, 1):
        texts = [text for text in (visit.text, timepoint.text) if text.strip()] or [f"V{number}"]
        encounter = assembly.named(models.Encounter, texts[0], label=texts[0], type="Visit")
        design.encounters.append(encounter)
        instances.append(
            assembly.named(
                models.ScheduledActivityInstance,
                texts[-1],
                label=texts[-1],
                epochId=epoch,
                encounterId=encounter,
            )
        )
    assembly.link(design.encounters)
    timings = _timings(assembly, given, instances)
    for column, timing in timings.items():
        design.encounters[column].scheduledAtId = timing.id
    add_route(assembly, design, "Main timeline", instances, list(timings.values()))
    return instances


def add_route(
    assembly: Assembly,
    design: models.StudyDesign,
    name: str,
    instances: list[models.ScheduledActivityInstance],
    timings: list[models.Timing],
) -> models.ScheduleTimeline:
    """Add a main timeline to `design` that passes through `instances` in their order."""
    for earlier, later in pairwise(instances):
        earlier.defaultConditionId = later.id
    end = assembly.create(models.ScheduleTimelineExit)
    instances[-1].timelineExitId = end.id
    timeline = assembly.named(
        models.ScheduleTimeline,
        name,
        mainTimeline=True,
        entryCondition="The subject enters the study",
        entryId=instances[0],
        exits=[end],
        instances=instances,
        timings=timings,
    )
    design.scheduleTimelines.append(timeline)
    return timeline


def _epoch_of_each_column(
    assembly: Assembly, given: Soa, design: models.StudyDesign
) -> list[models.StudyEpoch | None]:
    """Create the epochs, and return each column's. A blank or repeated text continues an epoch."""
    epoch, found = None, []
    for index, each in enumerate(given.epochs.items):
        text = each.text.strip()
        if text and (epoch is None or text.casefold() != str(epoch.label).casefold()):
            kind = epoch_type(assembly, text, f"soa.epochs.items[{index}].text")
            epoch = assembly.named(models.StudyEpoch, text, label=text, type=kind)
            design.epochs.append(epoch)
        found.append(epoch)
    assembly.link(design.epochs)
    return found


def epoch_type(assembly: Assembly, text: str, path: str) -> models.Code | str:
    """Return the epoch type for a text such as ``Screening period``.

    The longest CDISC term that the text contains wins. If no term matches, a sponsor code is made.
    """

    def letters(words: str) -> str:
        return "".join(filter(str.isalpha, words.lower()))

    terms = load_terminology().codelist(_EPOCH_TYPES).terms.values()
    if found := [term for term in terms if letters(term.submission_value) in letters(text)]:
        return max(found, key=lambda term: len(term.submission_value)).code
    if term := everyday_term(load_terminology(), _EPOCH_TYPES, text):
        return term.code
    assembly.report("info", path, f"{text!r} is no CDISC epoch, so its type is a sponsor's code")
    return assembly.create(models.Code, **sponsor_values(text, assembly.version.versionIdentifier))


def _timings(
    assembly: Assembly, given: Soa, instances: list[models.ScheduledActivityInstance]
) -> dict[int, models.Timing]:
    """Return the timings, keyed by column index. A column with no value gets no timing."""
    timepoints = given.timepoints.items
    values = {at: each.value for at, each in enumerate(timepoints) if each.value is not None}
    anchor = next((at for at, value in values.items() if value >= 0), next(iter(values), 0))
    timings = {}
    for column, timepoint in enumerate(timepoints):
        if column != anchor and column not in values:
            path = f"soa.timepoints.items[{column}].value"
            assembly.report("warning", path, "is empty, so the timepoint has no timing")
            continue
        distance = 0 if column == anchor else _distance(timepoint, timepoints[anchor])
        timing = timings[column] = assembly.named(
            models.Timing,
            instances[column].name,
            type="Fixed Reference" if column == anchor else "Before" if distance < 0 else "After",
            value=_duration(distance, timepoint.unit),
            valueLabel=timepoint.text
            or f"{plain_number(timepoint.value or 0)} {timepoint.unit or ''}",
            relativeToFrom="Start to Start",
            relativeFromScheduledInstanceId=instances[column],
            relativeToScheduledInstanceId=instances[anchor],
        )
        window = given.windows.items[column] if given.windows.items else Window()
        if column == anchor and (window.before or window.after):
            timing.description = f"Window: {_window_label(window)}"
            message = "USDM allows the anchor no window; it is kept as the timing's description"
            assembly.report("warning", f"soa.windows.items[{column}]", message)
        elif window.before or window.after:
            timing.windowLower = _duration(window.before, window.unit)
            timing.windowUpper = _duration(window.after, window.unit)
            timing.windowLabel = _window_label(window)
    return timings


def _distance(timepoint: Timepoint, anchor: Timepoint) -> float:
    """Return the time from the anchor to a timepoint, in the timepoint's unit."""
    value, origin = timepoint.value or 0, anchor.value or 0
    if timepoint.unit != anchor.unit:
        return value
    # Where the anchor is day 1, the day before it is day -1: there is no day 0.
    skips_zero = timepoint.unit == "days" and value < 0 < origin
    return value - origin + skips_zero


def _duration(amount: float, unit: str | None) -> str:
    return _DURATIONS[unit or "days"].format(plain_number(abs(amount)))


def _window_label(window: Window) -> str:
    return f"-{plain_number(abs(window.before))}..{plain_number(abs(window.after))} {window.unit}"
