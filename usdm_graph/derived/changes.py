"""What changed from one revision to the next, as statements."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from usdm_graph.common.namespaces import USDM
from usdm_graph.derived.texts import XHTML_CLASSES, Texts
from usdm_graph.derived.triples import fact, fault, link
from usdm_graph.document.nodes import NOT_GIVEN, UNSTATED, Document
from usdm_graph.document.tree import Tree
from usdm_graph.document.wording import words

if TYPE_CHECKING:
    from usdm_graph.diff import Change


def change_statements(study: str, revision: int, old: Document, new: Document) -> str:
    """The changes from `old` to `new` as N-Triples. `new` is that `revision` of the IRI `study`.

    The statements link to no object of either document, so later revisions cannot outdate them.
    """
    try:
        with Tree(old) as earlier, Tree(new) as later:
            return "".join(_statements(study, revision, earlier, later))
    except Exception as error:  # noqa: BLE001 - the import must succeed without these facts
        return fault(study, f"the changes in revision {revision}", error)


def _statements(study: str, revision: int, old: Tree, new: Tree) -> Iterator[str]:
    from usdm_graph.diff import compare

    earlier, later = _Side(old), _Side(new)
    for number, change in enumerate(compare(old.document, new.document), 1):
        before = earlier.words(change, change.old, change.old_pointer)
        after = later.words(change, change.new, change.new_pointer)
        if before == after:
            before, after = _verbatim(change.old), _verbatim(change.new)
        yield link(study, "change", subject := f"{study}#change-{revision}-{number}")
        yield fact(subject, "revision", revision)
        yield fact(subject, "changeKind", change.kind)
        yield link(subject, "changedClass", USDM + change.type)
        yield fact(subject, "changedPath", _in_words(change.path))
        yield fact(subject, "changedAttribute", change.attribute)
        yield fact(subject, "before", _in_words(before))
        yield fact(subject, "after", _in_words(after))
        if change.attribute is None and change.kind in ("added", "removed"):
            side, role = (later, "after") if change.kind == "added" else (earlier, "before")
            held = side.contained_texts(change.new_pointer or change.old_pointer or "")
            for position, (kind, text) in enumerate(held, 1):
                yield link(subject, "changedPart", part := f"{subject}-{position}")
                yield link(part, "partClass", USDM + kind)
                yield fact(part, role, text)


class _Side:
    """One of the two revisions."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._texts = Texts()

    def contained_texts(self, pointer: str) -> Iterator[tuple[str, str]]:
        """The class and text of each part of an object, such as an objective's endpoints."""
        parts = self._tree.at(pointer).walk()[1:]
        for kind in XHTML_CLASSES:
            yield from ((kind, self._texts.plain(each)) for each in parts if each.kind == kind)

    def words(self, change: Change, value: Any, pointer: str | None) -> str | None:
        """A value as a reader sees it. An object that has a text is shown as that text."""
        if value is None:
            return None
        if (item := self._tree.at(pointer)) and change.kind != "moved":
            if change.attribute == "text" and item.text("text"):
                return self._texts.plain(item)
            if not change.attribute and change.type in XHTML_CLASSES:
                return self._texts.plain(item) or words(value)
        return words(value)


def _in_words(text: str | None) -> str | None:
    """A stand-in is no value. Within a longer text, it is put in words."""
    return None if text in (None, NOT_GIVEN) else str(text).replace(NOT_GIVEN, UNSTATED)


def _verbatim(value: Any) -> str | None:
    """The raw value, for a change that words do not show, such as in markup or a code system."""
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)
