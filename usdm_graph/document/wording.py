"""The values of a document in the words of a protocol."""

import re
from typing import Any

from usdm_graph.document.nodes import Node, text_of

_COUNTED_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
_NAMING = ("label", "name", "versionIdentifier", "version", "abbreviatedText", "decode", "tag")
_TWO_WORDS = re.compile("(?<=[a-z])(?=[A-Z])")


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
    """Empty unless people think of `node` as one value."""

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
    return "; ".join(f"{_TWO_WORDS.sub(' ', key).capitalize()}: {t}" for key, t in texts if t)
