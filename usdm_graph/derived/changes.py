"""What changed from one revision to the next, as statements."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from usdm_graph.common.namespaces import USDM
from usdm_graph.derived.objects import Objects
from usdm_graph.derived.texts import XHTML_CLASSES, Texts
from usdm_graph.derived.triples import fact, link
from usdm_graph.document.nodes import Document, text_of
from usdm_graph.document.wording import words

if TYPE_CHECKING:
    from usdm_graph.diff import Change


def change_statements(study: str, revision: int, old: Document, new: Document) -> str:
    """As N-Triples, what `diff` finds from `old` to `new`, which is `revision` of the IRI `study`.

    They name no object of either document, so they hold for as long as the study does.
    """
    try:
        return "".join(_statements(study, revision, old, new))
    except Exception as error:  # noqa: BLE001 - a fault here must not cost the import
        return fact(study, "derivationFault", f"the changes in revision {revision}: {error!r}")


def _statements(study: str, revision: int, old: Document, new: Document) -> Iterator[str]:
    from usdm_graph.diff import compare

    earlier, later = _Side(old), _Side(new)
    for number, change in enumerate(compare(old, new), 1):
        before = earlier.words(change, change.old, change.old_pointer)
        after = later.words(change, change.new, change.new_pointer)
        if before == after:
            before, after = _exactly(change.old), _exactly(change.new)
        yield link(study, "change", subject := f"{study}#change-{revision}-{number}")
        yield fact(subject, "revision", revision)
        yield fact(subject, "changeKind", change.kind)
        yield link(subject, "changedClass", USDM + change.type)
        yield fact(subject, "changedPath", change.path)
        yield fact(subject, "changedAttribute", change.attribute)
        yield fact(subject, "before", before)
        yield fact(subject, "after", after)
        if change.attribute is None and change.kind in ("added", "removed"):
            side, role = (later, "after") if change.kind == "added" else (earlier, "before")
            held = side.held_texts(change.new_pointer or change.old_pointer or "")
            for position, (kind, text) in enumerate(held, 1):
                yield link(subject, "changedPart", part := f"{subject}-{position}")
                yield link(part, "partClass", USDM + kind)
                yield fact(part, role, text)


class _Side:
    """One of the two revisions."""

    def __init__(self, document: Document) -> None:
        self._objects = Objects(document)
        self._texts = Texts(self._objects)

    def held_texts(self, pointer: str) -> Iterator[tuple[str, str]]:
        """The class and text of what comes and goes with an object, such as its endpoints."""
        for node in self._objects.of_class(*XHTML_CLASSES):
            if (about := self._objects.about(node)).pointer.startswith(f"{pointer}/"):
                yield about.kind, self._texts.plain(node)

    def words(self, change: Change, value: Any, pointer: str | None) -> str | None:
        """A value as a reader sees it. An object that has a text goes by that text."""
        if value is None:
            return None
        node = self._objects.at(pointer or "")
        if node is not None and change.kind != "moved":
            if change.attribute == "text" and text_of(node, "text"):
                return self._texts.plain(node)
            if not change.attribute and change.type in XHTML_CLASSES:
                return self._texts.plain(node) or words(value)
        return words(value)


def _exactly(value: Any) -> str | None:
    """For a change that words do not show, such as one of markup or of a code's system."""
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)
