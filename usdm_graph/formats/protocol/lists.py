"""Nests paragraphs into lists by their numbers and indents, and writes them as XHTML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from usdm_graph.formats.protocol.model import Block, Paragraph, Run, Table
from usdm_graph.formats.registry.markup import escaped

SAME_INDENT = 8
"""Indents that differ by fewer points count as equal. Numbers may be aligned on the right."""

_DEEPEST = 12
_OPEN_END = re.compile(r"\b(?:a|an|and|at|by|for|from|in|least|of|on|or|than|the|to|with)$")


@dataclass
class Item:
    """A paragraph or table, with the sub-lists and further paragraphs that belong to it."""

    block: Block
    children: list["Item"] = field(default_factory=list)

    @property
    def number(self) -> str:
        return self.block.number if isinstance(self.block, Paragraph) else ""

    @property
    def text(self) -> str:
        return " ".join(self.block.text.split()) if isinstance(self.block, Paragraph) else ""

    @property
    def xhtml(self) -> str:
        """Its content without its own number. A single paragraph is only escaped text."""
        if not self.children:
            return escaped(self.text)
        return f"<p>{escaped(self.text)}</p>{_xhtml(self.children)}"


def is_bullet(number: str) -> bool:
    return bool(number) and (number == "o" or not any(map(str.isalnum, number)))


def form_of(number: str) -> str:
    """What the numbers of one list have in common: ``[12]`` and ``[13b]`` both give ``[1]``."""
    if is_bullet(number):
        return number
    if any(map(str.isdigit, number)):
        return re.sub(r"\d+[a-z]?", "1", number)
    for letters, form in ("[ivx]+", "i"), ("[IVX]+", "I"), ("[a-z]+", "a"), ("[A-Z]+", "A"):
        if re.fullmatch(letters, number.strip("()[].")):
            return re.sub(letters, form, number)
    return number


def mended(blocks: Iterable[Block]) -> list[Block]:
    """Join the halves of a sentence that a PDF's line break has split into two paragraphs."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined else None
        if isinstance(last, Paragraph) and isinstance(block, Paragraph) and _runs_on(last, block):
            joined[-1] = last._replace(runs=(*last.runs, Run(" "), *block.runs))
        else:
            joined.append(block)
    return joined


def _runs_on(first: Paragraph, second: Paragraph) -> bool:
    if second.number or first.level or second.level or first.is_bold != second.is_bold:
        return False
    start, text = second.text[:1], first.text
    is_hanging = bool(first.number) and second.indent > first.indent + SAME_INDENT
    if len(text) < 30 or text.endswith((".", ":", ";")) or second.text.lower() in ("or", "and"):
        return False
    if _OPEN_END.search(text[-8:]):
        return not (text.endswith((" or", " and")) and start.isupper())
    return (is_hanging and start.islower()) or start.isdigit() or start == "("


def nested(blocks: Iterable[Block]) -> list[Item]:
    top: list[Item] = []
    stack: list[tuple[str, Paragraph, Item]] = []
    for block in blocks:
        form = ""
        if isinstance(block, Table):
            stack.clear()
        elif block.number:
            form = _form_in(stack, block.number)
            del stack[_depth(stack, form, block) :]
        elif block.text.lower() not in ("or", "and"):
            while stack and block.indent <= stack[-1][1].indent + SAME_INDENT:
                stack.pop()
        item = Item(block)
        (stack[-1][2].children if stack else top).append(item)
        if form and isinstance(block, Paragraph) and len(stack) < _DEEPEST:
            stack.append((form, block, item))
    return top


def _form_in(stack: Sequence[tuple[str, Paragraph, Item]], number: str) -> str:
    """An ``i`` is a letter if an ``h`` came before it, and otherwise a Roman numeral."""
    letter = number.strip("()[].")
    before = number.replace(letter, chr(ord(letter) - 1)) if len(letter) == 1 else None
    earlier = (form for form, each, _ in stack if each.number == before and letter.isalpha())
    return next(earlier, form_of(number))


def _depth(stack: Sequence[tuple[str, Paragraph, Item]], form: str, item: Paragraph) -> int:
    for depth, (other, sibling, _) in reversed(list(enumerate(stack))):
        if other == form and abs(item.indent - sibling.indent) <= SAME_INDENT:
            return depth
    return sum(each.indent <= item.indent + SAME_INDENT for _, each, _ in stack)


def to_markup(blocks: Iterable[Block]) -> str:
    return _xhtml(nested(mended(blocks)))


def _xhtml(items: Sequence[Item]) -> str:
    return "".join(_parts(items))


def _parts(items: Sequence[Item]) -> Iterator[str]:
    for is_list, group in groupby(items, lambda item: bool(item.number)):
        yield "<ul>" * is_list
        for item in group:
            text = escaped(item.text)
            if isinstance(item.block, Table):
                yield _table(item.block)
            elif is_list:
                # The printed number stays in the text, since other sections may cite it.
                label = "" if is_bullet(item.number) else f"{escaped(item.number)} "
                yield f"<li>{label}{text}{_xhtml(item.children)}</li>"
            else:
                yield f"<p><b>{text}</b></p>" if item.block.is_bold else f"<p>{text}</p>"
                yield _xhtml(item.children)
        yield "</ul>" * is_list


def _table(table: Table) -> str:
    rows: list[list[str]] = [[] for _ in range(max(cell.row for cell in table.cells) + 1)]
    for cell in table.cells:
        spans = ("colspan", cell.column_span), ("rowspan", cell.row_span)
        attributes = "".join(f' {name}="{span}"' for name, span in spans if span > 1)
        text = "<br/>".join(escaped(each.numbered_text) for each in cell.paragraphs)
        rows[cell.row].append(f"<td{attributes}>{text}</td>")
    cells = ("".join(row) or "<td></td>" for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
