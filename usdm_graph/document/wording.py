"""Puts a document's values, its class and attribute names, and counts into plain words."""

import re
from functools import cache
from typing import Any

from usdm_graph.document.nodes import Node, text_of

VALUE_CLASSES = (
    *("Code", "AliasCode", "Quantity", "Range", "Duration", "Strength", "Address"),
    *("GeographicScope", "StudyAmendmentReason", "StudyTitle", "StudyIdentifier", "PersonName"),
    "CommentAnnotation",
)
"""The classes whose objects people think of as one value."""

_COUNTED_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
_NAMING = ("label", "name", "versionIdentifier", "version", "abbreviatedText", "decode", "tag")
_EVERYDAY_NAMES = {
    "ScheduledActivityInstance": "timepoint",
    "ScheduledDecisionInstance": "decision",
    "ScheduleTimeline": "timeline",
    "InterventionalStudyDesign": "design",
    "ObservationalStudyDesign": "design",
    "StudyDesignPopulation": "population",
    "StudyDefinitionDocument": "document",
    "StudyDefinitionDocumentVersion": "document version",
    "NarrativeContent": "section",
    "StudyArm": "arm",
    "StudyCohort": "cohort",
    "StudyElement": "element",
    "StudyEpoch": "epoch",
    "StudyIntervention": "intervention",
    "StudyRole": "role",
}
_DESIGNERS_NAMES = {
    "Encounter": "Visit",
    "encounterId": "Visit",
    "encounters": "Visits",
    "instances": "Timepoints",
    "scheduleTimelines": "Timelines",
    "studyDesigns": "Designs",
    "EligibilityCriterionItem": "Criterion wording",
    "eligibilityCriterionItems": "Criterion wordings",
    "criterionItemId": "Wording",
    "NarrativeContentItem": "Section text",
    "narrativeContentItems": "Section texts",
    "contentItemId": "Text",
    "defaultConditionId": "Next step",
    "relativeFromScheduledInstanceId": "Timepoint",
    "relativeToScheduledInstanceId": "Counted from",
    "ParameterMap": "Dictionary entry",
}
_IRREGULAR_ENDINGS = {
    "childIds": "children",
    "criterionIds": "criteria",
    "ToIds": "To",
    "OfIds": "Of",
    "yIds": "ies",
}


def counted(number: int, noun: str, plural: str = "") -> str:
    """``1 arm`` or ``1,200 arms``. Give `plural` if it is not the noun with an s."""
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def in_words(name: str) -> str:
    """``study arm`` for ``StudyArm``."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()


@cache
def everyday_name(name: str) -> str:
    """A class or an attribute as a study designer calls it: ``arm`` for ``StudyArm``."""
    return _EVERYDAY_NAMES.get(name) or _without_id(name)


def heading(name: str) -> str:
    """``Planned age`` for ``plannedAge``, and ``Arm`` for ``armId``."""
    return _without_id(name).capitalize()


def designers_name(name: str) -> str:
    """A heading in a study designer's words: ``Visit`` for ``Encounter`` or ``encounterId``."""
    return _DESIGNERS_NAMES.get(name) or everyday_name(name).capitalize()


def _without_id(name: str) -> str:
    for ending, plain in _IRREGULAR_ENDINGS.items():
        name = name.replace(ending, plain)
    return in_words(re.sub("(?<=.)Id(s?)$", r"\1", name))


def words(value: Any) -> str:
    """Any JSON value of a document as plain text, such as ``18 to 75 years``."""
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case float():
            return repr(value).removesuffix(".0")
        case list():
            return ", ".join(filter(None, map(words, value)))
        case dict():
            return _value_words(value) or shown_name(value) or _pairs(value)
    return str(value)


def shown_name(node: Node) -> str:
    """What a person would call an object: its label, else its name."""
    return next(filter(str.strip, (text_of(node, key) for key in _NAMING)), "")


def _value_words(node: Node) -> str:
    """The words for an object of one of the `VALUE_CLASSES`. Any other gives the empty text."""

    def of(attribute: str) -> str:
        return words(node.get(attribute))

    match node.get("instanceType"):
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
            return f"{'about ' * (node.get('isApproximate') is True)}{least} to {most}"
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


def _pairs(node: Node) -> str:
    texts = ((key, words(node[key])) for key in node if key not in ("id", "instanceType"))
    return "; ".join(f"{heading(key)}: {t}" for key, t in texts if t)
