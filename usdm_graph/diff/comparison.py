"""The differences between two matched trees."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

from usdm_graph.diff.change import VALUE_CLASSES, Change, describe
from usdm_graph.diff.matching import match
from usdm_graph.diff.nodes import DiffNode, Target, comparable, diff_tree, title_of
from usdm_graph.diff.order import (
    UNORDERED,
    is_in_list_order,
    is_only_rewired,
    is_same,
    out_of_place,
)
from usdm_graph.document.nodes import Document
from usdm_graph.document.tree import Tree


def compare(old_document: Document, new_document: Document) -> list[Change]:
    """What differs in meaning from the old document to the new, in document order."""
    with Tree(old_document) as old_tree, Tree(new_document) as new_tree:
        old, new = diff_tree(old_tree), diff_tree(new_tree)
    match(old, new)
    return _group_release_changes(list(_differences(old, new)))


def _differences(old: DiffNode, new: DiffNode) -> Iterator[Change]:
    for key in dict.fromkeys([*new.node, *old.node, *new.values, *old.values]):
        if _value_differs(old, new, key):
            yield _changed(old, new, key)
        elif key in old.links or key in new.links:
            yield from _link_differences(old, new, key)
        if key in old.children or key in new.children:
            yield from _child_differences(old, new, key)


def _change(
    kind: Literal["added", "removed", "changed", "moved"],
    old: DiffNode | None,
    new: DiffNode | None,
    key: str | None,
    values: tuple[Any, Any],
) -> Change:
    item = new or old
    assert item
    pointers = old.pointer if old else None, new.pointer if new else None
    return Change(kind, item.path, item.kind, key and key.removeprefix("../"), *values, *pointers)


def _changed(old: DiffNode, new: DiffNode, key: str) -> Change:
    return _change("changed", old, new, key, (old.plain_value(key), new.plain_value(key)))


def _value_differs(old: DiffNode, new: DiffNode, key: str) -> bool:
    if comparable(old.values.get(key)) != comparable(new.values.get(key)):
        return True
    return not _are_same(old.mentions.get(key, ()), new.mentions.get(key, ()))


def _are_same(old: Sequence[Target], new: Sequence[Target]) -> bool:
    return len(old) == len(new) and all(map(is_same, old, new))


def _link_differences(old: DiffNode, new: DiffNode, key: str) -> Iterator[Change]:
    before, after = old.links.get(key, []), new.links.get(key, [])
    if _are_same(before, after) or is_only_rewired(old, new, key):
        return
    if not new.holds_list(key):
        yield _changed(old, new, key)
        return
    carried = Counter(
        each.partner or each if isinstance(each, DiffNode) else each for each in before
    )
    removed, added = carried - Counter(after), Counter(after) - carried
    for target in removed.elements():
        yield _change("removed", old, new, key, (title_of(target), None))
    for target in added.elements():
        yield _change("added", old, new, key, (None, title_of(target)))
    is_reordered = [t for t in carried if t in after] != [t for t in Counter(after) if t in carried]
    has_own_order = not (is_in_list_order(before) and is_in_list_order(after))
    if has_own_order and (is_reordered or not (removed or added)):
        yield _change("moved", old, new, key, (old.plain_value(key), new.plain_value(key)))


def _child_differences(old: DiffNode, new: DiffNode, key: str) -> Iterator[Change]:
    before, after = old.children.get(key, []), new.children.get(key, [])
    if not new.holds_list(key) and _is_one_value(before, after):
        yield _changed(old, new, key)
        return
    for child in before:
        if not child.partner:
            yield _added_or_removed("removed", child, old, new)
    moved = _moved(old, after)
    for child in after:
        if not (partner := child.partner):
            yield _added_or_removed("added", child, old, new)
            continue
        if partner.owner is not old:
            yield _change("moved", partner, child, None, (partner.path, child.path))
        elif child in moved:
            yield _change("moved", partner, child, None, (partner.position + 1, child.position + 1))
        if _is_one_value([partner], [child]):
            yield _change("changed", old, new, key, (partner.plain(), child.plain()))
        else:
            yield from _differences(partner, child)


def _is_one_value(before: list[DiffNode], after: list[DiffNode]) -> bool:
    """Whether a code or quantity was added, removed or replaced. That counts as one change."""
    if not all(item.kind in VALUE_CLASSES for item in (*before, *after)):
        return False
    return [describe(each.plain()) for each in before] != [describe(each.plain()) for each in after]


def _added_or_removed(
    kind: Literal["added", "removed"], child: DiffNode, old: DiffNode, new: DiffNode
) -> Change:
    values = (None, child.plain()) if kind == "added" else (child.plain(), None)
    if child.kind in VALUE_CLASSES:
        return _change(kind, old, new, child.key, values)
    if kind == "added":
        return _change(kind, None, child, None, values)
    return _change(kind, child, None, None, values)


def _moved(old_owner: DiffNode, after: list[DiffNode]) -> set[DiffNode]:
    kept = [
        (child, child.partner.position)
        for child in after
        if child.partner and child.partner.owner is old_owner and child.kind not in UNORDERED
    ]
    return {kept[index][0] for index in out_of_place([place for _, place in kept])}


def _group_release_changes(changes: Iterable[Change]) -> list[Change]:
    """Report a new terminology release once, though it changes hundreds of codes."""
    groups = defaultdict(list)
    for index, change in enumerate(changes):
        is_release = (change.type, change.attribute) == ("Code", "codeSystemVersion")
        groups[comparable([change.old, change.new]) if is_release else index].append(change)
    return [
        first._replace(path=f"{len(more) + 1} codes", old_pointer=None, new_pointer=None)
        if more
        else first
        for first, *more in groups.values()
    ]
