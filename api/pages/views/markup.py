"""A study's filled-in texts as safe HTML."""

from html import escape

import nh3
from markupsafe import Markup

from usdm_graph.derived import Gap, Part, Tag
from usdm_graph.review.items import Item
from usdm_graph.review.study import StudyReview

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


class Prose:
    """Shows the texts of one page."""

    def __init__(self, review: StudyReview) -> None:
        self._texts = review.texts()

    def __call__(self, item: Item, attribute: str = "text") -> Markup:
        html = "".join(map(_html, self._texts.parts(item, attribute)))
        return Markup(
            nh3.clean(
                html.encode(errors="replace").decode(),
                tags=_TAGS,
                attributes=_ATTRIBUTES,
                attribute_filter=_kept,
                # A wide table scrolls, so the keyboard must reach it.
                set_tag_attribute_values={"table": {"tabindex": "0"}},
                url_schemes={"http", "https", "mailto", "data"},
            )
        )


def _html(part: Part) -> str:
    if isinstance(part, Gap):
        return _unresolved(f"{part.name}: {part.why}")
    if isinstance(part, Tag):
        return f"</{part.name}>" if part.is_end else _start_tag(part)
    return escape(part)


def _unresolved(why: str) -> str:
    return f'<span class="unresolved">[{escape(why)}]</span>'


def _start_tag(tag: Tag) -> str:
    """A start tag that HTML reads as XHTML did."""
    name, more = tag.name, ""
    if name == "img":
        given = tag.attributes
        if not (source := given.get("src", "")).startswith("data:image/"):
            return _unresolved(f"image not embedded: {given.get('alt') or source[:200]}")
        more = "" if "alt" in given else ' alt="A picture of the protocol"'
    elif name == "ol":
        # The policy allows no style attribute, and a protocol cites the letters of its lists.
        style = tag.attributes.get("style", "")
        more = "".join(f' type="{type}"' for each, type in _LIST_TYPES.items() if each in style)
    end = f"</{name}>" if tag.is_empty and name not in _VOID else ""
    return f"<{name}{tag.written_attributes}{more}>{end}"


def _kept(tag: str, attribute: str, value: str) -> str | None:
    if attribute == "class":
        return " ".join(each for each in value.split() if each in _CLASSES) or None
    starts = {"src": ("data:image/",), "href": ("http://", "https://", "mailto:")}
    return value if value.startswith(starts.get(attribute, "")) else None
