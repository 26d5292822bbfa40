"""Where ids, names and codes recur. Comparing each with all others would take quadratic time."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from usdm_graph.model import load_model
from usdm_graph.validation.terms import TYPE, Fact, Index, Term, ug, usdm

_VERSION = re.compile(r"/study/versions(/[0-9]+)?")
_LAST_ATTRIBUTE = re.compile(r"/[^/]+(/[0-9]+)?$")
_CODE_PARTS = ("codeSystem", "codeSystemVersion", "code", "decode")


class _Tree:
    """Which object holds which."""

    def __init__(self, pointers: Mapping[Term, str]) -> None:
        self._pointers = pointers
        self._objects = {pointer: node for node, pointer in pointers.items()}

    def parent(self, node: Term) -> Term | None:
        return self._objects.get(_LAST_ATTRIBUTE.sub("", self._pointers[node]))

    def scope(self, node: Term) -> Term:
        """The study version that holds `node`, else the study."""
        version = _VERSION.match(self._pointers[node])
        return self._objects[version[0] if version else "/study"]


def repeat_facts(study: Index, pointers: Mapping[Term, str]) -> Iterator[Fact]:
    tree = _Tree(pointers)
    ids = study[ug("id")]
    yield from ((node, ug("repeatsIdIn"), tree.scope(node)) for node in _repeaters(ids))
    unidentified = (node for node in pointers if ids.get(node, ['""']) == ['""'])
    yield from ((node, TYPE, ug("Unidentified")) for node in unidentified)
    for iri, attribute in load_model().properties.items():
        if attribute.name == "name":
            for node in _repeaters(study[f"<{iri}>"]):
                if parent := tree.parent(node):
                    yield node, ug("repeatsNameUnder"), study[TYPE][parent][0]
    yield from _first_uses(study, tree)


def _repeaters(values: Mapping[Term, list[Term]]) -> list[Term]:
    """The subjects whose value another subject also has."""
    counts = Counter(each[0] for each in values.values())
    return [node for node, each in values.items() if counts[each[0]] > 1]


def _first_uses(study: Index, tree: _Tree) -> Iterator[Fact]:
    systems, versions, codes, decodes = (study[usdm(f"Code-{name}")] for name in _CODE_PARTS)
    terms: dict[tuple[Term, ...], Term] = {}
    releases: dict[tuple[Term, ...], Term] = {}
    for node, system in systems.items():
        if version := versions.get(node):
            terms.setdefault(
                (*system, *version, *codes.get(node, ()), *decodes.get(node, ())), node
            )
            releases.setdefault((tree.scope(node), *system, *version), node)
    yield from ((node, TYPE, ug("FirstOfItsTerm")) for node in terms.values())
    yield from ((node, ug("firstOfItsReleaseIn"), key[0]) for key, node in releases.items())
