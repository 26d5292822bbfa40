"""Turns a filled-in XHTML text into blocks. It tolerates the mistakes that authors make."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from usdm_graph.document.markup import Gap, Part, Tag
from usdm_graph.formats.word.numbers import formatted
from usdm_graph.formats.word.writing.blocks import (
    Block,
    Cell,
    Label,
    Paragraph,
    Run,
    Table,
    list_item,
    text_in,
)

_LOOKS = {
    **{name: name for name in ("b", "i", "u", "sup", "sub", "strike")},
    **{"strong": "b", "th": "b", "dt": "b", "em": "i", "cite": "i", "ins": "u"},
    **{"s": "strike", "del": "strike"},
}
_STYLES = {"caption": "Caption", "figcaption": "Caption"} | {
    f"h{level}": "Subheading" for level in range(1, 7)
}
_BLOCKS = {"p", "div", "li", "td", "th", "tr", "dl", "dt", "dd", "pre", "hr", "blockquote"}
_BLOCKS |= {"section", "article", "figure", "center", "address", *_STYLES}
_VOID = ("br", "hr", "img", "col", "wbr")
_CLOSES = {"li": ("li",), "td": ("td", "th"), "th": ("td", "th"), "tr": ("tr",), "p": ("p",)}
"""The open elements that a start tag ends, since authors leave out their end tags."""
_LIST_FORMATS = {
    **dict.fromkeys(("a", "lower-alpha", "lower-latin"), "lowerLetter"),
    **dict.fromkeys(("A", "upper-alpha", "upper-latin"), "upperLetter"),
    **dict.fromkeys(("i", "lower-roman"), "lowerRoman"),
    **dict.fromkeys(("I", "upper-roman"), "upperRoman"),
}
_ITEM_NUMBER = re.compile(r"[A-Z]{0,4}\d{1,3}[a-z]?\.?")
_SPACES = re.compile(r"[ \t\r\n]+")
_MAX_DEPTH = 60
_MAX_SPAN = 100


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    children: list["_Element | str | Gap"] = field(default_factory=list)

    def number(self, attribute: str, default: int = 1) -> int:
        value = self.attributes.get(attribute, "").strip()
        return int(value) if re.fullmatch("[0-9]{1,4}", value) else default

    def has_class(self, name: str) -> bool:
        return name in self.attributes.get("class", "").split()


def blocks_of(parts: Iterable[Part]) -> list[Block]:
    return _blocks(_parse(parts).children, Run(""))


def _parse(parts: Iterable[Part]) -> _Element:
    stack = [_Element("", {})]
    for part in parts:
        if not isinstance(part, Tag):
            stack[-1].children.append(part)
        elif part.is_end:
            _close(stack, (part.name,), ("table",))
        else:
            barriers: tuple[str, ...] = ("table", "ul", "ol") if part.name == "li" else ("table",)
            if part.name == "p":
                barriers = (*barriers, *_BLOCKS)
            _close(stack, _CLOSES.get(part.name, ()), barriers)
            stack[-1].children.append(element := _Element(part.name, part.attributes))
            if not (part.is_empty or part.name in _VOID) and len(stack) < _MAX_DEPTH:
                stack.append(element)
    return stack[0]


def _close(stack: list[_Element], names: tuple[str, ...], barriers: tuple[str, ...]) -> None:
    """End the innermost open element with one of `names`, unless a barrier is further in."""
    for at in range(len(stack) - 1, 0, -1):
        if stack[at].name in names:
            del stack[at:]
        if len(stack) <= at or stack[at].name in barriers:
            return


def _blocks(nodes: Iterable[_Element | str | Gap], like: Run) -> list[Block]:
    """`like` has the looks and the link that the text inherits."""
    found: list[Block] = []
    runs: list[Run] = []
    for each in (*_flow(nodes, like), None):
        if isinstance(each, Run):
            if not runs or runs[-1].text.endswith((" ", "\n")):
                each = each._replace(text=each.text.lstrip(" "))
            runs += [each] if each.text or each.picture else []
            continue
        if any(run.text.strip() or run.picture for run in runs):
            runs[-1] = runs[-1]._replace(text=runs[-1].text.rstrip())
            found.append(Paragraph(runs))
        runs = []
        found += [each] if each else []
    return found


def _flow(nodes: Iterable[_Element | str | Gap], like: Run) -> Iterator[Run | Block | None]:
    """The runs and blocks in order. None ends a paragraph."""
    for node in nodes:
        if isinstance(node, str):
            yield like._replace(text=node if "pre" in like.looks else _SPACES.sub(" ", node))
        elif isinstance(node, Gap):
            yield Run(f"[{node.name}: {node.why}]", like.looks | {"gap"})
        elif node.name == "br":
            yield Run("\n")
        elif node.name == "img":
            given = node.attributes
            yield Run(given.get("alt", ""), picture=given.get("src") or " ")
        elif node.name in ("ul", "ol", "table"):
            yield None
            yield from (_table if node.name == "table" else _list)(node, like)
        elif node.name in _BLOCKS:
            yield None
            yield from _division(node, like)
        elif node.name not in ("script", "style"):
            yield from _flow(node.children, _inside(node, like))


def _inside(element: _Element, like: Run) -> Run:
    look = _LOOKS.get(element.name, "pre" if element.name == "pre" else "")
    link = element.attributes.get("href", "") if element.name == "a" else ""
    is_safe = link.startswith(("http://", "https://", "mailto:"))
    return Run("", like.looks | {look} if look else like.looks, link if is_safe else like.link)


def _division(element: _Element, like: Run) -> list[Block]:
    blocks = _blocks(element.children, _inside(element, like))
    for each in blocks:
        if isinstance(each, Paragraph) and not each.label:
            each.style = _STYLES.get(element.name, each.style)
            each.is_centred |= element.has_class("text-center")
    return blocks


def _list(element: _Element, like: Run) -> Iterator[Block]:
    style = re.findall(r"[\w-]+", element.attributes.get("style", ""))
    forms = (_LIST_FORMATS.get(each) for each in (element.attributes.get("type", ""), *style))
    form, count = next(filter(None, forms), "decimal"), element.number("start")
    key = object()
    for child in element.children:
        blocks = _blocks([child], like)
        is_item = isinstance(child, _Element) and child.name == "li"
        if isinstance(child, _Element) and is_item and not _is_unmarked(element, child):
            count = child.number("value", count)
            number = f"{formatted(count, form)}." if element.name == "ol" else ""
            yield from list_item(blocks, Label(key, number, form, count))
            count += 1
            continue
        for each in blocks:
            if isinstance(each, Paragraph):
                each.depth += 1
            yield each


def _is_unmarked(*elements: _Element) -> bool:
    return any(each.has_class("no-bullets") for each in elements)


def _table(element: _Element, like: Run) -> Iterator[Block]:
    rows: list[_Element] = []
    yield from _blocks(list(_beside(element, ("tr",), rows)), like)
    places: list[dict[int, Cell]] = [{} for _ in rows]
    is_heading = []
    for at, row in enumerate(rows):
        sources: list[_Element] = []
        yield from _blocks(list(_beside(row, ("td", "th"), sources)), like)
        is_heading.append(all(each.name == "th" for each in sources))
        column = 0
        for source in sources:
            cell = Cell(_division(source, like), is_shaded=source.name == "th")
            while column in places[at]:
                column += 1
            down, across = (min(source.number(e), _MAX_SPAN) or 1 for e in ("rowspan", "colspan"))
            # Word cannot show cells that overlap, so a span stops where another one is.
            across = next((n for n in range(across) if column + n in places[at]), across)
            for below in places[at : at + down]:
                below.update(dict.fromkeys(range(column, column + across), cell))
    width = max((column + 1 for row in places for column in row), default=0)
    cells = [[row.get(column) or Cell() for column in range(width)] for row in places if row]
    if numbered := _as_list(cells):
        yield from numbered
    elif cells:
        headings = [*is_heading, False].index(False)
        yield Table(cells, heading_rows=headings if headings < len(cells) else 0)


def _beside(
    parent: _Element, names: tuple[str, ...], found: list[_Element]
) -> Iterator[_Element | str | Gap]:
    """Add the children with one of `names` to `found`, and yield what stands between them."""
    for child in parent.children:
        if isinstance(child, _Element) and child.name in names:
            found.append(child)
        elif isinstance(child, _Element) and child.name in ("thead", "tbody", "tfoot"):
            yield from _beside(child, names, found)
        else:
            yield child


def _as_list(rows: list[list[Cell]]) -> list[Block]:
    """A table that only sets a number beside each text is a list, as for criteria."""
    cells = [cell for row in rows for cell in row]
    if len(cells) != 2 * len(rows) or len(set(cells)) != len(cells):
        return []
    numbers = [text_in(row[0].blocks).strip() for row in rows]
    if not all(map(_ITEM_NUMBER.fullmatch, numbers)):
        return []
    key = object()
    return [
        block
        for number, row in zip(numbers, rows, strict=True)
        for block in list_item(row[1].blocks, Label.typed(key, number))
    ]
