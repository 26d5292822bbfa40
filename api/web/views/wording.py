"""Values in the words of a protocol."""

import re
from typing import Any

from usdm_graph.document import wording
from usdm_graph.document.nodes import NOT_GIVEN, UNSTATED
from usdm_graph.document.tree import Item, holds_ids

_VALUE_CLASSES = (
    *("Code", "AliasCode", "Quantity", "Range", "Duration", "Strength", "Address"),
    *("GeographicScope", "StudyAmendmentReason", "StudyTitle", "StudyIdentifier", "PersonName"),
    "CommentAnnotation",
)
_DURATION = re.compile(r"(\d+(?:\.\d+)?)([A-Z])")
_DATE_UNITS = {"Y": "years", "M": "months", "W": "weeks", "D": "days"}
_TIME_UNITS = {"H": "h", "M": "min", "S": "s"}
_WINDOW = re.compile(r"-?(\d+(?:\.\d+)?) *\.\. *\+?(\d+(?:\.\d+)?) *(.*)")

_MINUTES_IN_DAY = 24 * 60
# As in `Study.expand` the anchor is at 09:00, so a sample just before a dose has the dose's day.
_ANCHOR_MINUTE = 9 * 60


def words(value: Any) -> str:
    """Any value of a document, or any item, as plain text."""
    if isinstance(value, list):
        return ", ".join(filter(None, map(words, value)))
    if isinstance(value, Item):
        text = wording.words(value.node) if is_value(value) else value.shown
    else:
        text = wording.words(value)
    return UNSTATED if text == NOT_GIVEN else text


def is_value(item: Item) -> bool:
    """Whether people think of the object as one value, which needs no page of its own."""
    return item.kind in _VALUE_CLASSES


def described(item: Item) -> str:
    """As `Item.shown`, but an object without a name is called after what it refers to."""
    attributes = item.model_class.attributes
    references = (key for key in item.node if key in attributes and holds_ids(attributes[key]))
    targets = (each.shown for key in references for each in item.all(key))
    return wording.shown_name(item.node) or ", ".join(targets) or item.shown


def age(population: Item) -> str:
    """The planned ages. A registry record often has only one end, which USDM cannot state."""
    least, most = (", ".join(population.registered(end)) for end in ("minimumAge", "maximumAge"))
    ends = (least and f"{least} or more", most and f"up to {most}")
    return words(population.one("plannedAge")) or ", ".join(filter(None, ends))


def spaced(name: str) -> str:
    """``plannedAge`` as ``Planned age``, and ``armId`` as ``Arm``."""
    for ending, plain in {
        "childIds": "children",
        "ToIds": "To",
        "OfIds": "Of",
        "yIds": "ies",
    }.items():
        name = name.replace(ending, plain)
    name = re.sub("(?<=.)Id(s?)$", r"\1", name)
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", name).capitalize()


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def study_day(offset_days: float) -> tuple[str, str]:
    """The day, of which the anchor's is 1 and none is 0, and the time from the anchor's hour."""
    day, minute = divmod(round(offset_days * _MINUTES_IN_DAY) + _ANCHOR_MINUTE, _MINUTES_IN_DAY)
    rest = (minute - _ANCHOR_MINUTE) / _MINUTES_IN_DAY
    return str(day + 1) if day >= 0 else f"−{-day}", elapsed(rest) if rest else ""


def elapsed(offset_days: float) -> str:
    """The time from an anchor, such as ``+1 h 30 min``."""
    rest, parts = round(abs(offset_days) * 86_400), []
    for unit, seconds in (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(rest, seconds)
        if count:
            parts.append(f"{count} {unit}")
    return f"{'+' if offset_days > 0 else '−'}{' '.join(parts)}" if parts else "0"


def window(timing: Item) -> str:
    """A timing's window, such as ``±3 days``."""
    unit = ""
    if found := _WINDOW.fullmatch(label := timing.text("windowLabel").strip()):
        before, after, unit = found.groups()
    elif label:
        return label
    else:
        before, after = (
            duration(timing.text(end)) or "0" for end in ("windowLower", "windowUpper")
        )
    if before == after == "0":
        return ""
    sides = (f"{sign}{amount}" for sign, amount in (("−", before), ("+", after)) if amount != "0")
    return f"{f'±{before}' if before == after else '/'.join(sides)} {unit}".strip()


def duration(iso: str) -> str:
    """``PT90M`` as ``90 min``. No time at all is the empty text."""
    date, _, time = iso.partition("T")
    return " ".join(
        f"{number} {units.get(unit, unit)}".removesuffix("s" * (number == "1" and unit != "S"))
        for part, units in ((date, _DATE_UNITS), (time, _TIME_UNITS))
        for number, unit in _DURATION.findall(part)
        if float(number)
    )
