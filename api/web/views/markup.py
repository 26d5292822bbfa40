"""A study's filled-in texts as safe HTML."""

from collections.abc import Iterable, Iterator
from html import escape

import nh3
from markupsafe import Markup

from usdm_graph.document.markup import Gap, Part, Tag
from usdm_graph.document.tree import Item

from .study import StudyReview

_VOID = ("br", "hr", "img", "col", "wbr")
_UNMARKED_ITEM = Tag("li", ' class="no-bullets"', is_end=False, is_empty=False)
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
    """Renders the texts of one page as sanitised HTML."""

    def __init__(self, review: StudyReview) -> None:
        self._texts = review.texts()

    def __call__(self, item: Item, attribute: str = "text") -> Markup:
        html = "".join(map(_html, _with_sound_lists(self._texts.parts(item, attribute))))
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


def _with_sound_lists(parts: Iterable[Part]) -> Iterator[Part]:
    """Wrap content that stands between list items in an item, or a screen reader skips it."""
    needs_item = False
    for part in parts:
        match part:
            # Without its end tag an item absorbs what follows, and the numbering stays the same.
            case Tag(name="li", is_end=True):
                continue
            case str() if not part.strip():
                pass
            case Tag(name="li") | Tag(is_end=True):
                needs_item = False
            case _:
                if needs_item:
                    yield _UNMARKED_ITEM
                needs_item = isinstance(part, Tag) and part.name == "ul" and not part.is_empty
        yield part


def _html(part: Part) -> str:
    if isinstance(part, Gap):
        return _unresolved(f"{part.name}: {part.why}")
    if isinstance(part, Tag):
        return f"</{part.name}>" if part.is_end else _start_tag(part)
    return escape(part)


def _unresolved(why: str) -> str:
    return f'<span class="unresolved">[{escape(why)}]</span>'


def _start_tag(tag: Tag) -> str:
    """Write a start tag that means in HTML what it meant in XHTML."""
    name, more = tag.name, ""
    if name == "img":
        given = tag.attributes
        if not (source := given.get("src", "")).startswith("data:image/"):
            return _unresolved(f"image not embedded: {given.get('alt') or source[:200]}")
        more = "" if "alt" in given else ' alt="A picture of the protocol"'
    elif name == "ol":
        # Our content security policy bans styles, but a protocol cites its lists by letter.
        style = tag.attributes.get("style", "")
        more = "".join(f' type="{type}"' for each, type in _LIST_TYPES.items() if each in style)
    end = f"</{name}>" if tag.is_empty and name not in _VOID else ""
    return f"<{name}{tag.written_attributes}{more}>{end}"


def _kept(tag: str, attribute: str, value: str) -> str | None:
    if attribute == "class":
        return " ".join(each for each in value.split() if each in _CLASSES) or None
    starts = {"src": ("data:image/",), "href": ("http://", "https://", "mailto:")}
    return value if value.startswith(starts.get(attribute, "")) else None
