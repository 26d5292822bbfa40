"""A study's XHTML as safe HTML, with its tags and references filled in."""

import re
from html import escape, unescape

import nh3
from markupsafe import Markup

from .items import Item
from .wording import words

_XHTML_CLASSES = (
    "NarrativeContentItem",
    "Characteristic",
    "Condition",
    "EligibilityCriterionItem",
    "Endpoint",
    "IntercurrentEvent",
    "Objective",
)
_BLOCK_END = re.compile("</(p|div|ul|ol|table)>")

_MOST_DEPTH = 20
_MOST_CHARACTERS = 30_000_000
_LEAST_COST = 200

_ATTRIBUTE = re.compile(r"""\s++([\w:.-]++)\s*+=\s*+("[^"<]*+"|'[^'<]*+'|[^\s"'<>/]++)""")
_TAG = re.compile(
    rf"<(?:(?P<end>/?)(?P<name>[A-Za-z][\w:-]*+)(?P<attributes>(?:{_ATTRIBUTE.pattern})*+)"
    r"\s*+(?P<empty>/?)>|(?P<comment>!--))?"
)
_VOID = ("br", "hr", "img", "col", "wbr")
_LIST_TYPES = {"lower-alpha": "a", "upper-alpha": "A", "lower-roman": "i", "upper-roman": "I"}

_TAGS = nh3.ALLOWED_TAGS - {"area", "map", "nav", "header", "footer", "aside"} | {"tfoot"}
_ATTRIBUTES = {
    "*": {"class", "title"},
    "a": {"href"},
    "img": {"src", "alt", "width"},
    "ol": {"start", "type"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan", "scope"},
}
_CLASSES = {"text-center", "no-bullets", "usdm-warning", "usdm-note", "unresolved"}


def is_xhtml(item: Item, attribute: str) -> bool:
    """Besides the texts that USDM names, CDISC's examples have it in rationales and summaries."""
    if attribute in ("rationale", "summary"):
        return bool(_BLOCK_END.search(item.text(attribute)))
    return attribute == "text" and item.kind in _XHTML_CLASSES


class Prose:
    """Fills in the texts of one page.

    References can double a text at each step, so all of the page's share one budget.
    """

    def __init__(self) -> None:
        self._budget = _MOST_CHARACTERS

    def __call__(self, item: Item, attribute: str = "text") -> Markup:
        filled = self._filled(item.text(attribute), item, (item,))
        return Markup(
            nh3.clean(
                filled.encode(errors="replace").decode(),
                tags=_TAGS,
                attributes=_ATTRIBUTES,
                attribute_filter=_kept,
                url_schemes={"http", "https", "mailto", "data"},
            )
        )

    def _filled(self, xhtml: str, item: Item, within: tuple[Item, ...]) -> str:
        def replace(tag: re.Match[str]) -> str:
            if not tag["name"]:
                return tag[0] if tag["comment"] else "&lt;"  # as in "ALT <ULN"
            name = tag["name"].lower()
            if tag["end"]:
                return f"</{name}>"
            pairs = _ATTRIBUTE.findall(tag["attributes"])
            given = {key: unescape(value.strip("\"'")) for key, value in pairs}
            if name == "usdm:tag":
                return self._tag(given.get("name", ""), item, within)
            if name == "usdm:ref":
                return self._reference(given, item, within)
            return _html_tag(name, given, tag)

        return _TAG.sub(replace, xhtml)

    def _tag(self, name: str, item: Item, within: tuple[Item, ...]) -> str:
        for entry in item.all("dictionaryId", "parameterMaps"):
            if entry.text("tag") == name:
                return self._included(entry.text("reference"), entry, within)
        return _unresolved(f"{name}: not in the dictionary")

    def _reference(self, given: dict[str, str], item: Item, within: tuple[Item, ...]) -> str:
        id, attribute = given.get("id", ""), given.get("attribute", "")
        if (target := item.known.get(id)) is None:
            return _unresolved(f"{id}: no such object")
        if attribute not in target.values:
            return _unresolved(f"{id}: no attribute {attribute}")
        if is_xhtml(target, attribute):
            return self._included(target.text(attribute), target, within)
        return self._included(escape(words(target.values[attribute])), Item(), within)

    def _included(self, xhtml: str, source: Item, within: tuple[Item, ...]) -> str:
        if source in within:
            return _unresolved(f"{source.shown}: refers to itself")
        self._budget -= max(len(xhtml), _LEAST_COST)
        if self._budget < 0 or len(within) > _MOST_DEPTH:
            return _unresolved("too many references to show")
        return self._filled(xhtml, source, (*within, source))


def _unresolved(why: str) -> str:
    return f'<span class="unresolved">[{escape(why)}]</span>'


def _html_tag(name: str, given: dict[str, str], tag: re.Match[str]) -> str:
    """A start tag that HTML reads as XHTML did."""
    if name == "img" and not given.get("src", "").startswith("data:image/"):
        return _unresolved(f"image not embedded: {given.get('alt') or given.get('src', '')[:200]}")
    # The policy allows no style attribute, and a protocol cites the letters of its lists.
    style = given.get("style", "") if name == "ol" else ""
    numbering = "".join(f' type="{type}"' for each, type in _LIST_TYPES.items() if each in style)
    end = f"</{name}>" if tag["empty"] and name not in _VOID else ""
    return f"<{name}{tag['attributes']}{numbering}>{end}"


def _kept(tag: str, attribute: str, value: str) -> str | None:
    if attribute == "class":
        return " ".join(each for each in value.split() if each in _CLASSES) or None
    starts = {"src": ("data:image/",), "href": ("http://", "https://", "mailto:")}
    return value if value.startswith(starts.get(attribute, "")) else None
