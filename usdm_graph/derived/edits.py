"""The changes between two documents in a designer's words, for the pages and for Word."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from usdm_graph.derived.texts import Texts, is_xhtml
from usdm_graph.diff import Change, compare
from usdm_graph.diff.change import VALUE_CLASSES
from usdm_graph.diff.readable import Side, marked, whole, with_replacements
from usdm_graph.document.item_wording import words
from usdm_graph.document.markup import Part, Tag, plain_text, read_markup
from usdm_graph.document.nodes import NOT_GIVEN, UNSTATED, Document, text_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.document.wording import designers_name

_STEP = re.compile(r'(^| > )(\w+)(?= "| > |$)')
_REFERENCE = re.compile(r"<usdm:(?:ref|tag)\b[^<>]*>")
_PICTURE = re.compile(r"<img\b[^<>]*>")
_UNTOLD = ("instanceType", "previousId", "nextId", "criterionItemId")


class Edit(NamedTuple):
    """A change, with its old and new text ready for display."""

    kind: str
    subject: str
    """The class, and the attribute if only one differs."""
    place: str
    before: Side
    after: Side
    note: str
    """An explanation of what differs, if the two sides look the same."""


class Difference:
    """The changes from one study to another. Edits are rendered on demand."""

    def __init__(self, old: Document, new: Document) -> None:
        self.changes = list(with_replacements(compare(old, new)))
        self._trees = Tree(old), Tree(new)

    def edits(self, changes: Iterable[Change], *, complete: bool = False) -> Iterator[Edit]:
        """Long texts are shortened. With `complete`, only wording that did not change is."""
        old, new = map(_Reader, self._trees)
        for change in changes:
            before = old.read(change, change.old, change.old_pointer)
            after = new.read(change, change.new, change.new_pointer)
            yield _edit(
                change,
                *(each.replace(NOT_GIVEN, UNSTATED) for each in (before, after)),
                complete=complete,
            )


class _Reader:
    """Puts the values of one side into words."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._texts = tree, Texts()

    def read(self, change: Change, value: Any, pointer: str | None) -> str:
        item = self._tree.at(pointer)
        if change.kind == "moved" and isinstance(value, int):
            return _among_neighbours(item, value)
        if change.kind == "moved" and isinstance(value, str):
            return _place(value)
        if isinstance(value, str) and change.attribute in item.node:
            return self._text(change.type, item, change.attribute, value)
        if isinstance(value, dict) and not change.attribute:
            return self._object(change.type, item, value)
        return words(value)

    def _object(self, kind: str, item: Item, value: dict[str, Any]) -> str:
        facts = []
        if wording := item.one("criterionItemId"):
            facts.append(_as_it_reads(self._texts.parts(wording)))
        for key, each in value.items():
            if isinstance(each, str):
                text = self._text(kind, item, key, each)
            else:
                text = words([_named(one) for one in (each if isinstance(each, list) else [each])])
            if text and key not in _UNTOLD and text != UNSTATED:
                facts.append(f"{designers_name(key)}: {text}")
        return " · ".join(facts)

    def _text(self, kind: str, item: Item, attribute: str, value: str) -> str:
        if item and is_xhtml(kind, attribute, item.text(attribute)):
            return _as_it_reads(self._texts.parts(item, attribute))
        return _as_it_reads(read_markup(value)) if "<usdm:" in value else words(value)


def _among_neighbours(item: Item, place: int) -> str:
    """An object can move and still keep its number, so the objects around it are named."""
    siblings = item.owner.all(item.attribute.name) if item.owner and item.attribute else []
    if item not in siblings:
        return f"Place {place}"
    at = siblings.index(item)
    after = [f"after “{each.shown}”" for each in siblings[:at][-1:]]
    before = [f"before “{each.shown}”" for each in siblings[at + 1 :][:1]]
    return ", ".join([f"Place {place}", *after, *before])


def _in_detail(value: Any) -> str:
    """A value with all its attributes, for two values whose short forms are the same."""
    if isinstance(value, list):
        return "; ".join(map(_in_detail, value))
    if not isinstance(value, dict):
        return f"“{value}”" if isinstance(value, str) else words(value) or "Nothing"
    given = {key: each for key, each in value.items() if key != "instanceType" and each != []}
    return ", ".join(
        f"{designers_name(key).lower()} {_in_detail(each)}" for key, each in given.items()
    ).replace(NOT_GIVEN, UNSTATED)


def _named(value: Any) -> Any:
    """Show a part of an added object by its name, since its texts may hold markup."""
    if isinstance(value, dict) and value.get("instanceType") not in VALUE_CLASSES:
        return text_of(value, "label") or text_of(value, "name") or words(value)
    return value


def _as_it_reads(parts: Iterable[Part]) -> str:
    return plain_text(_tag_in_words(each) if isinstance(each, Tag) else each for each in parts)


def _tag_in_words(tag: Tag) -> Part:
    """Replace a picture or a reference by words. In a change, a ref's id is the target's name."""
    if tag.name == "img" and not tag.is_end:
        source = tag.attributes.get("src", "")
        return (
            " [picture] " if source.startswith("data:") else f" [picture not embedded: {source}] "
        )
    if tag.name == "usdm:ref" and not tag.is_end:
        given = tag.attributes
        return f"[{designers_name(given.get('attribute', ''))} of “{given.get('id', '')}”]"
    return tag


def _edit(change: Change, before: str, after: str, *, complete: bool) -> Edit:
    attribute, note = change.attribute or "", ""
    if change.kind != "changed":
        sides = whole(before, complete=complete), whole(after, complete=complete)
    elif before == after and not (note := _invisible_difference(change)):
        sides = marked(_in_detail(change.old), _in_detail(change.new), complete=complete)
    elif _is_reference(change) or not isinstance(change.old or change.new, str):
        differs = before != after
        sides = whole(before, differs, complete=complete), whole(after, differs, complete=complete)
    else:
        sides = marked(before, after, complete=complete)
    subject = designers_name(change.type) + (
        f": {designers_name(attribute).lower()}" if attribute else ""
    )
    return Edit(change.kind, subject, _place(change.path), *sides, note)


def _is_reference(change: Change) -> bool:
    return (change.attribute or "").endswith(("Id", "Ids"))


def _invisible_difference(change: Change) -> str:
    """What differs in two texts that read the same. Other values are then shown in detail."""
    if _is_reference(change):
        return "It refers to another object of the same name."
    if not (isinstance(change.old, str) and isinstance(change.new, str)):
        return ""
    if _PICTURE.findall(change.old) != _PICTURE.findall(change.new):
        return "A picture differs."
    if _REFERENCE.findall(change.old) != _REFERENCE.findall(change.new):
        return "The wording is the same, but a reference in it differs."
    return "Only the formatting or the spacing differs."


def _place(path: str) -> str:
    steps = _STEP.sub(lambda step: (" › " if step[1] else "") + designers_name(step[2]), path)
    return "" if path == "study" else steps.replace(NOT_GIVEN, UNSTATED)
