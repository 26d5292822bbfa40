"""Builds the document that has both sides' edits, and lists the edits that contradict."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from copy import deepcopy
from html import escape
from typing import Any, NamedTuple

from usdm_graph.diff.merge.chains import Chains, chain_order, rewired
from usdm_graph.diff.merge.sequences import merge_order
from usdm_graph.diff.merge.versions import Alignment, Identity, Versions
from usdm_graph.diff.nodes import DiffNode
from usdm_graph.diff.order import CHAINS, UNORDERED, is_in_list_order
from usdm_graph.document.nodes import DELIVERY_NOTES, Document, Node
from usdm_graph.document.references import Element, replace_elements
from usdm_graph.document.tree import Tree

# Half of one edit and half of another would be a value that nobody meant.
_INDIVISIBLE = ("Code", "AliasCode", "Quantity")


class Conflict(NamedTuple):
    """Two edits that cannot both be applied. The values are as in a `Change`."""

    path: str
    type: str
    attribute: str | None
    ours: Any
    theirs: Any
    pointer: str | None
    """The JSON pointer of the object that their document edits, if it has one."""


class Remark(str):
    """Words that stand in a `Conflict` where a side has no value to show."""


class Merged(NamedTuple):
    document: Document | None
    """None if there are conflicts."""
    conflicts: list[Conflict]
    pointers: dict[str, str]
    """For each object of their document that was kept, its pointer in the merged one."""


def merge(base: Document, ours: Document, theirs: Document) -> Merged:
    """Apply to `ours` the edits that lead from `base` to `theirs`. Our objects keep their ids."""
    merger = _Merger(Alignment(base, ours, theirs))
    document = merger.document(ours, theirs)
    if merger.conflicts:
        return Merged(None, list(merger.conflicts.values()), {})
    with Tree(document) as tree:
        pointers = {pointer: tree.item(node).pointer for pointer, node in merger.built.items()}
    return Merged(document, [], pointers)


class _Merger:
    def __init__(self, alignment: Alignment) -> None:
        self.conflicts: dict[Hashable, Conflict] = {}
        self.built: dict[str, Node] = {}
        self._alignment = alignment
        self._chains: Chains = {}
        self._members: dict[tuple[Versions, str], list[Versions]] = defaultdict(list)
        for versions in alignment.all:
            if versions.is_removed:
                self._check_removal(versions)
            elif place := self._place(versions):
                self._members[place].append(versions)
        for (owner, key), members in self._members.items():
            members[:] = self._ordered(owner, key, members)
        self._positions = {m: at for each in self._members.values() for at, m in enumerate(each)}
        self._ids = self._assign_ids()

    def document(self, ours: Document, theirs: Document) -> Document:
        study = self._alignment.study
        document = ours | {"study": self._node(study)}
        for key in [key for key in ours | theirs if key not in ("study", *DELIVERY_NOTES)]:
            if self._source(study, f"../{key}") is not study.ours:
                document.pop(key, None)
                document |= {key: theirs[key]} if key in theirs else {}
        return document

    def _place(self, versions: Versions) -> tuple[Versions, str] | None:
        base, ours, theirs = map(self._alignment.place, versions)
        if ours and theirs and len({base, ours, theirs}) == 3:
            self._conflict(
                versions, None, *(Remark(f"moved to {n.path}") for n in versions[1:] if n)
            )
        place = (theirs if ours == base else ours) or theirs
        if place and place[0].is_removed:
            self._removal_conflict(place[0], f"has the new {versions.latest.path}", by=versions)
        return place

    def _check_removal(self, versions: Versions) -> None:
        """Report a conflict if one side edited what the other removed."""
        base, kept = versions.base, versions.ours or versions.theirs
        if not (base and kept):
            return
        if self._alignment.place(base) != self._alignment.place(kept):
            self._removal_conflict(versions, f"moved to {kept.path}")
        for key in dict.fromkeys([*kept.values, *kept.links, *base.values, *base.links]):
            if self._is_edited(base, kept, key):
                self._removal_conflict(versions, kept.plain_value(key), key)

    def _is_edited(self, base: DiffNode, kept: DiffNode, key: str) -> bool:
        """Whether an attribute was edited, and did not merely follow edits of other objects."""
        alignment = self._alignment
        if alignment.value(base, key) == alignment.value(kept, key):
            return False
        if key in CHAINS:
            return not (_follows_order(kept, key) or self._has_lost_target(base, kept, key))
        if key in base.values or key in kept.values:
            return True
        side = 1 if kept is alignment.of[kept].ours else 2
        left = [each for each in alignment.links(base, key) if _is_in(each, side)]
        return Counter(left) != Counter(alignment.links(kept, key))

    def _has_lost_target(self, base: DiffNode, kept: DiffNode, key: str) -> bool:
        side = 1 if kept is self._alignment.of[kept].ours else 2
        return not all(_is_in(each, side) for each in self._alignment.links(base, key))

    def _ordered(self, owner: Versions, key: str, members: list[Versions]) -> list[Versions]:
        of, wanted = self._alignment.of, set(members)
        lists = [node.children.get(key, []) if node else [] for node in owner]
        if len(members) > max(map(len, lists)) and not owner.latest.holds_list(key):
            self._value_conflict(owner, key)

        def merged(sides: Sequence[list[DiffNode]]) -> list[Versions]:
            base, ours, theirs = ([of[n] for n in side if of[n] in wanted] for side in sides)
            order, is_conflict = merge_order(base, ours, theirs, _rank)
            if is_conflict and members[0].latest.kind not in UNORDERED:
                titles = ([node.title for node in side] for side in sides[1:])
                self._conflict(owner, key, *titles)
            return order

        order = merged(lists)
        if owner.latest.holds_list(key):
            chains = list(map(chain_order, lists))
            sides = [[of[node] for node in chain] for chain in chains[1:]]
            linked = order if chains == lists else merged(chains)
            self._chains |= rewired(self._alignment, owner, sides, linked)
        return order

    def _assign_ids(self) -> dict[Versions, Any]:
        """Give an object that only they have a new id, if its own has had another meaning."""
        everything = self._alignment.all
        nodes = [node for each in everything for node in each[:2] if node]
        taken = {str(node.node.get("id")) for node in nodes}
        lists = (each for n in self._alignment.of for each in (n.links | n.mentions).values())
        # A new id must not give a target to a reference that has none.
        dangling = {target for each in lists for target in each if isinstance(target, str)}
        used = taken | dangling | {str(each.latest.node.get("id")) for each in everything}
        counts: Counter[str] = Counter()
        ids = {}
        for versions in everything:
            node = versions.ours or versions.base or versions.latest
            id = node.node.get("id")
            if versions == (None, None, node) and isinstance(id, str) and id in taken:
                while id in used:
                    counts[node.kind] += 1
                    id = f"{node.kind}_{counts[node.kind]}"
            ids[versions] = id
        return ids

    def _node(self, versions: Versions) -> Node:
        _, ours, theirs = versions
        if ours and theirs and ours.owner and _is_torn(versions):
            self._conflict(self._alignment.of[ours.owner], ours.key, ours.plain(), theirs.plain())
            return {}
        node = {}
        for key in dict.fromkeys(key for each in (ours, theirs) if each for key in each.node):
            if key == "id":
                node[key] = self._ids[versions]
                continue
            value = self._attribute(versions, key)
            if key in versions.latest.node or value not in (None, "", []):
                node[key] = value
        if theirs:
            self.built[theirs.pointer] = node
        return node

    def _attribute(self, versions: Versions, key: str) -> Any:
        sides = [each for each in versions[1:] if each]
        is_list = any(isinstance(each.node.get(key), list) for each in sides)
        if any(key in each.children for each in sides):
            members = list(map(self._node, self._members.get((versions, key), ())))
            others = self._source(versions, key).values.get(key)
            if is_list:
                return members + deepcopy(others if isinstance(others, list) else [])
            return members[0] if members else deepcopy(others)
        if (versions, key) in self._chains:
            if target := self._chains[versions, key]:
                return self._ids[target]
            return None if key in versions.latest.links else versions.latest.node.get(key)
        has_links = any(key in each.links for each in sides)
        if is_list and has_links and not any(key in each.values for each in sides):
            return [self._id(each, versions, key) for each in self._link_list(versions, key)]
        return self._copy(self._source(versions, key), key)

    def _source(self, versions: Versions, key: str) -> DiffNode:
        """The side whose value of an attribute counts."""
        if not (versions.ours and versions.theirs):
            return versions.latest
        base, ours, theirs = (self._alignment.value(node, key) for node in versions)
        if theirs in (base, ours):
            return versions.ours
        if ours != base:
            self._value_conflict(versions, key)
        return versions.theirs

    def _copy(self, source: DiffNode, key: str) -> Any:
        """The source's value, with its references leading to the merged objects."""
        alignment, value = self._alignment, source.node.get(key)
        versions = alignment.of[source]
        if key in source.links:
            ids = [self._id(each, versions, key) for each in alignment.links(source, key)]
            return ids if isinstance(value, list) else ids[0]
        if key not in source.mentions:
            return deepcopy(value)
        targets = map(alignment.identity, source.mentions[key])

        def redirected(ref: Element) -> str:
            if "id" not in ref.attributes:
                return ref.markup
            id = str(self._id(next(targets), versions, key))
            return ref.markup if id == ref.get("id") else ref.rewritten(id=escape(id))

        return replace_elements(source.node[key], redirected)

    def _link_list(self, versions: Versions, key: str) -> list[Identity]:
        base, ours, theirs = (list(_numbered(self._alignment.links(n, key))) for n in versions)
        gone = set(base) - (set(ours) & set(theirs))
        ours, theirs = ([each for each in side if each not in gone] for side in (ours, theirs))
        order, is_conflict = merge_order(base, ours, theirs, lambda each: _rank(each[0]))
        targets = [target for target, _ in order]
        objects = [each for each in targets if isinstance(each, Versions)]
        has_own_order = not all(is_in_list_order(n.links.get(key, ())) for n in versions[1:] if n)
        places = {self._alignment.place(each.latest) for each in objects}
        if not has_own_order and objects == targets and len(places) == 1:
            return [*sorted(objects, key=lambda each: self._positions.get(each, 0))]
        if is_conflict:
            self._value_conflict(versions, key)
        return targets

    def _id(self, target: Identity, referrer: Versions, key: str) -> Any:
        if isinstance(target, str):
            return target
        if target.is_removed and target not in self._alignment.targets(referrer.base, key):
            self._removal_conflict(
                target, f"is used by {referrer.latest.path} > {key}", by=referrer
            )
        return self._ids[target]

    def _removal_conflict(
        self, versions: Versions, kept: Any, key: str | None = None, by: Versions | None = None
    ) -> None:
        """`by` is the object that needs the removed one."""
        kept, removed = kept if key else Remark(kept), Remark("removed")
        if versions.ours:
            self._conflict(versions, key, kept, removed)
        else:
            self._conflict(versions, key, removed, kept, at=by)

    def _value_conflict(self, versions: Versions, key: str) -> None:
        self._conflict(versions, key, *(node and node.plain_value(key) for node in versions[1:]))

    def _conflict(
        self, versions: Versions, key: str | None, *values: Any, at: Versions | None = None
    ) -> None:
        ours, theirs = values
        node, edited = versions.latest, (at or versions).theirs
        attribute, pointer = key and key.removeprefix("../"), edited.pointer if edited else None
        conflict = Conflict(node.path, node.kind, attribute, ours, theirs, pointer)
        self.conflicts.setdefault((versions, key), conflict)


def _is_torn(versions: Versions) -> bool:
    """Whether the two sides changed one code or quantity in different ways."""
    return versions.latest.kind in _INDIVISIBLE and len({n and n.digest for n in versions}) == 3


def _follows_order(node: DiffNode, key: str) -> bool:
    """Whether a link leads to the neighbour that the order of the list gives it."""
    if key in ("entryId", "timelineExitId"):
        return True
    order: list[DiffNode | None] = [None, *chain_order(node.siblings), None]
    return node.link(key) is order[order.index(node) + (-1 if key == "previousId" else 1)]


def _is_in(target: Identity, side: int) -> bool:
    return isinstance(target, str) or target[side] is not None


def _rank(target: Identity) -> tuple[int, str]:
    """Order by name, with a shorter name first so that IN9 comes before IN10."""
    name = target if isinstance(target, str) else target.latest.label
    return len(name), name


def _numbered(targets: list[Identity]) -> Iterator[tuple[Identity, int]]:
    """Number the repeats of each target, so that all items differ."""
    seen: Counter[Identity] = Counter()
    for target in targets:
        seen[target] += 1
        yield target, seen[target]
