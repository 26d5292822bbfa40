"""What one revision of a study changes in another: its edits, and its new findings."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from usdm_graph.derived import Texts, is_xhtml
from usdm_graph.diff import Change
from usdm_graph.diff.change import VALUE_CLASSES
from usdm_graph.diff.readable import Side, marked, whole, with_replacements
from usdm_graph.document.markup import Part, Tag, plain_text, read_markup
from usdm_graph.document.nodes import text_of
from usdm_graph.document.tree import Item, Tree
from usdm_graph.document.wording import heading
from usdm_graph.study import Study
from usdm_graph.validation.reports.baseline import BaselineEntry, accept_known
from usdm_graph.validation.reports.report import Report

from .item_text import words

_STEP = re.compile(r'(^| > )(\w+)(?= "| > |$)')
_REFERENCE = re.compile(r"<usdm:(?:ref|tag)\b[^<>]*>")
_PICTURE = re.compile(r"<img\b[^<>]*>")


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

    def __init__(self, old: Study, new: Study) -> None:
        self.changes = list(with_replacements(old.diff(new)))
        self._trees = Tree(old.reading.document), Tree(new.reading.document)

    def edits(self, changes: Iterable[Change]) -> Iterator[Edit]:
        old, new = map(_Reader, self._trees)
        for change in changes:
            before = old.read(change, change.old, change.old_pointer)
            after = new.read(change, change.new, change.new_pointer)
            yield _edit(change, before, after)


def new_findings(before: Report | None, after: Report) -> Report:
    """`after`, with only the open findings that `before` lacks. Ids and places do not count."""
    known = [BaselineEntry("", each.marks) for each in before.findings] if before else []
    findings = accept_known(after.findings, "", known)
    return replace(after, findings=tuple(each for each in findings if each.accepted is None))


class _Reader:
    """Puts the values of one side into words."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._texts = tree, Texts()

    def read(self, change: Change, value: Any, pointer: str | None) -> str:
        item = self._tree.at(pointer)
        if change.kind == "moved" and isinstance(value, int):
            return f"Place {value}"
        if change.kind == "moved" and isinstance(value, str):
            return _place(value)
        if isinstance(value, str) and change.attribute in item.node:
            return self._text(change.type, item, change.attribute, value)
        if isinstance(value, dict) and not change.attribute:
            return self._object(change.type, item, value)
        return words(value)

    def _object(self, kind: str, item: Item, value: dict[str, Any]) -> str:
        facts = []
        for key, each in value.items():
            if isinstance(each, str):
                text = self._text(kind, item, key, each)
            else:
                text = words([_named(one) for one in (each if isinstance(each, list) else [each])])
            if text and key not in ("instanceType", "previousId", "nextId"):
                facts.append(f"{heading(key)}: {text}")
        return " · ".join(facts)

    def _text(self, kind: str, item: Item, attribute: str, value: str) -> str:
        if item and is_xhtml(kind, attribute, item.text(attribute)):
            return _as_it_reads(self._texts.parts(item, attribute))
        return _as_it_reads(read_markup(value)) if "<usdm:" in value else words(value)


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
        return f"[{heading(given.get('attribute', ''))} of “{given.get('id', '')}”]"
    return tag


def _edit(change: Change, before: str, after: str) -> Edit:
    attribute, note = change.attribute or "", ""
    if change.kind != "changed":
        sides = whole(before), whole(after)
    elif before == after and not (note := _invisible_difference(change)):
        sides = marked(*(json.dumps(each, ensure_ascii=False) for each in (change.old, change.new)))
    elif _is_reference(change) or not isinstance(change.old or change.new, str):
        sides = whole(before, before != after), whole(after, before != after)
    else:
        sides = marked(before, after)
    subject = heading(change.type) + (f": {heading(attribute).lower()}" if attribute else "")
    return Edit(change.kind, subject, _place(change.path), *sides, note)


def _is_reference(change: Change) -> bool:
    return (change.attribute or "").endswith(("Id", "Ids"))


def _invisible_difference(change: Change) -> str:
    """What differs in two texts that read the same. Other values are then shown as JSON."""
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
    steps = _STEP.sub(lambda step: (" › " if step[1] else "") + heading(step[2]), path)
    return "" if path == "study" else steps
