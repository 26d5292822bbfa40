"""Values in the words of a protocol."""

import re
from typing import Any

from .items import Item

_DURATION = re.compile(r"(\d+(?:\.\d+)?)([A-Z])")
_DATE_UNITS = {"Y": "years", "M": "months", "W": "weeks", "D": "days"}
_TIME_UNITS = {"H": "h", "M": "min", "S": "s"}
_COUNTED_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
_WINDOW = re.compile(r"-?(\d+(?:\.\d+)?) *\.\. *\+?(\d+(?:\.\d+)?) *(.*)")

_MINUTES_IN_DAY = 24 * 60
# As in `Study.expand` the anchor is at 09:00, so a sample just before a dose has the dose's day.
_ANCHOR_MINUTE = 9 * 60


def words(value: Any) -> str:
    """Any value of a document, as plain text."""
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case float():
            return repr(value).removesuffix(".0")
        case list():
            return ", ".join(map(words, value))
        case Item():
            return _object_words(value.values) or value.shown
        case dict():
            return _object_words(value) or "; ".join(_pairs(value))
    return str(value)


def _object_words(values: dict[str, Any]) -> str:
    def of(attribute: str) -> str:
        return words(values.get(attribute))

    match values.get("instanceType"):
        case "Code":
            return of("decode") or of("code")
        case "AliasCode":
            return of("standardCode")
        case "Quantity":
            number, unit = of("value"), of("unit")
            if unit.lower() in _COUNTED_UNITS:
                unit = unit.lower() + "s" * (number != "1")
            return f"{number} {unit}".strip()
        case "Range":
            least, most = of("minValue"), of("maxValue")
            number, _, unit = least.partition(" ")
            least = number if unit == most.partition(" ")[2] else least
            return f"{'about ' * (values.get('isApproximate') is True)}{least} to {most}"
        case "Duration":
            return of("quantity") or of("text") or of("reasonDurationWillVary")
        case "Address":
            parts = ("lines", "district", "city", "state", "postalCode", "country")
            return of("text") or ", ".join(filter(None, map(of, parts)))
        case "GeographicScope":
            return of("code") or of("type")
        case "Strength":
            return " / ".join(filter(None, (of("numerator"), of("denominator"))))
        case "StudyAmendmentReason":
            return of("otherReason") or of("code")
        case "StudyTitle" | "StudyIdentifier" | "PersonName" | "CommentAnnotation":
            return of("text")
    return ""


def _pairs(values: dict[str, Any]) -> list[str]:
    texts = ((key, words(value)) for key, value in values.items() if key != "instanceType")
    return [f"{spaced(key)}: {text}" for key, text in texts if text]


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
