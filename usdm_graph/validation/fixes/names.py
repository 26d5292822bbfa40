"""Fixes duplicate names that a converter generated, and synonyms that repeat the label."""

import re
from collections import defaultdict
from collections.abc import Sequence

from usdm_graph.document.nodes import Node, members, walk
from usdm_graph.document.tree import Item
from usdm_graph.validation.fixes.draft import Draft

_NAMED_BY_PROGRAMS = {"BiomedicalConceptProperty", "ResponseCode", "TransitionRule"}
"""The names of these classes come from a converter. Authors give only their text or code."""

_COPIED_BY_PROGRAMS = {"BiomedicalConcept", "GovernanceDate"}
"""Converters copy these for each use. Two that differ came from an author, so are not renamed."""

_VERSION = re.compile(r"/study/versions/\d+|")


def rename_repeats(draft: Draft) -> None:
    """Add a number to each duplicate of a generated name. The old name may become its label."""
    holders: dict[tuple[str, ...], list[Item]] = defaultdict(list)
    objects = draft.tree.items
    for each in objects:
        kind, name = each.kind, each.text("name")
        if name and each.owner and kind in _NAMED_BY_PROGRAMS | _COPIED_BY_PROGRAMS:
            version = _VERSION.match(each.pointer)
            scope = (version[0] if version else "", kind, each.owner.kind)
            holders[*scope, name].append(each)
    taken = {each.text("name") for each in objects}
    for (*_, kind, _, name), repeats in holders.items():
        if kind in _NAMED_BY_PROGRAMS or _are_copies(repeats):
            free = (new for n in range(2, len(objects) * 2) if (new := f"{name}_{n}") not in taken)
            referenced_first = sorted(
                repeats, key=lambda each: not draft.is_referenced(each.node, "name")
            )
            for each in referenced_first[1:]:
                if not draft.is_referenced(each.node, "name"):
                    _rename(draft, each, next(free))
                    taken.add(each.node["name"])


def drop_redundant_synonyms(draft: Draft) -> None:
    for each in draft.tree.items:
        label = each.text("label").casefold()
        if label and each.kind == "BiomedicalConcept":
            redundant = [s for s in members(each.node, "synonyms", str) if s.casefold() == label]
            for synonym in redundant if not draft.is_referenced(each.node, "synonyms") else ():
                each.node["synonyms"].remove(synonym)
                message = f'The synonym "{synonym}" is dropped, since it repeats the label.'
                draft.note("synonym", each, "synonyms", message)


def _rename(draft: Draft, item: Item, new: str) -> None:
    node = item.node
    old, node["name"] = node["name"], new
    message = f'The repeated name "{old}" is now "{new}".'
    # The old name is kept as the label, since it may be the only record of a variable such as
    # LBORRES.
    if not node.get("label") and item.kind not in ("ResponseCode", "TransitionRule"):
        node["label"] = old
        message += " The old name is its label."
    draft.note("name", item, "name", message)


def _are_copies(repeats: Sequence[Item]) -> bool:
    return len({_comparison_key(each.node) for each in repeats}) == 1


def _comparison_key(node: Node) -> str:
    """Return the object's date and codes as one string, for comparing it with others."""
    parts = [node.get("code"), node.get("type")]
    return repr([node.get("dateValue"), *(each.get("code") for _, each in walk(parts))])
