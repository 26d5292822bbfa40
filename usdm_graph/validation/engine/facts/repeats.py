"""Finds duplicate ids, names and codes. In SPARQL that would take quadratic time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, takewhile

from usdm_graph.common.namespaces import RDF
from usdm_graph.document.schema import load_model
from usdm_graph.validation.engine.terms import TYPE, Fact, Index, Term, step, ug, usdm

_VERSION = re.compile(r"/study/versions(/[0-9]+)?")
_NONE = ("",)
_CODE_PARTS = ("codeSystem", "codeSystemVersion", "code", "decode")


class _Tree:
    """Finds an object's parent and study version from its JSON pointer."""

    def __init__(self, pointers: Mapping[Term, str]) -> None:
        self._pointers = pointers
        self._objects = {pointer: node for node, pointer in pointers.items()}

    def parent(self, node: Term) -> Term | None:
        above, _, last = self._pointers[node].rpartition("/")
        return self._objects.get(above.rpartition("/")[0] if last.isdigit() else above)

    def scope(self, node: Term) -> Term:
        """The study version that holds `node`, else the study."""
        version = _VERSION.match(self._pointers[node])
        return self._objects[version[0] if version else "/study"]


def repeat_facts(study: Index, pointers: Mapping[Term, str]) -> Iterator[Fact]:
    tree = _Tree(pointers)
    ids = study[ug("id")]
    yield from ((node, ug("repeatsIdIn"), tree.scope(node)) for node in _duplicates(ids))
    unidentified = (node for node in pointers if ids.get(node, ['""']) == ['""'])
    yield from ((node, TYPE, ug("Unidentified")) for node in unidentified)
    for iri, attribute in load_model().properties.items():
        if attribute.name == "name":
            yield from _duplicate_names(study, tree, f"<{iri}>")
    yield from _first_uses(study, tree)
    yield from _repeated_members(study)
    yield from _repeated_criteria(study, tree)
    yield from _repeated_numbers(study)
    yield from _repeated_arms(study)


def _duplicate_names(study: Index, tree: _Tree, name: Term) -> Iterator[Fact]:
    groups: dict[tuple[Term, ...], list[Term]] = defaultdict(list)
    for node in _duplicates(study[name]):
        if parent := tree.parent(node):
            under = study[TYPE][parent][0]
            yield node, ug("repeatsNameUnder"), under
            groups[tree.scope(node), under, study[TYPE][node][0], study[name][node][0]].append(node)
    for group in groups.values():
        if len(group) > 1:
            yield from ((node, ug("hasNamesakeIn"), name) for node in group)


def _repeated_members(study: Index) -> Iterator[Fact]:
    for order in (each for lists in study[ug("list")].values() for each in lists):
        places = (study[f"<{RDF}_{number}>"].get(order) for number in count(1))
        counts = Counter(values[0] for values in takewhile(bool, places) if values)
        yield from ((order, ug("repeats"), value) for value, n in counts.items() if n > 1)


def _repeated_criteria(study: Index, tree: _Tree) -> Iterator[Fact]:
    first: dict[tuple[Term, ...], Term] = {}
    texts, dictionaries = (study[usdm(f"SyntaxTemplate-{n}")] for n in ("text", "dictionaryId"))
    for items in study[usdm("StudyVersion-eligibilityCriterionItems")].values():
        for item in items:
            if texts.get(item, ['""']) != ['""']:
                key = tree.scope(item), *texts[item], *dictionaries.get(item, ())
                if (earlier := first.setdefault(key, item)) != item:
                    yield item, ug("sameTextAs"), earlier


def _repeated_numbers(study: Index) -> Iterator[Fact]:
    for criteria in study[usdm("PopulationDefinition-criterionIds")].values():
        first: dict[tuple[Term, ...], Term] = {}
        for each in criteria:
            category = step(
                study, step(study, [each], "EligibilityCriterion-category"), "Code-code"
            )
            number = step(study, [each], "EligibilityCriterion-identifier")
            if category and number not in ([], ['""']):
                earlier = first.setdefault((*category, *number), each)
                yield from [(each, ug("sameNumberAs"), earlier)] if earlier != each else ()


def _repeated_arms(study: Index) -> Iterator[Fact]:
    paths: dict[Term, set[tuple[Term, ...]]] = defaultdict(set)
    for cell, (arm, *_) in study[usdm("StudyCell-armId")].items():
        paths[arm].add(tuple(step(study, [cell], "StudyCell-epochId", "StudyCell-elementIds")))
    first: dict[frozenset[tuple[Term, ...]], Term] = {}
    for arm, path in paths.items():
        people = tuple(sorted(step(study, [arm], "StudyArm-populationIds")))
        if (earlier := first.setdefault(frozenset({*path, people}), arm)) != arm:
            yield arm, ug("sameElementsAs"), earlier


def _duplicates(values: Mapping[Term, list[Term]]) -> list[Term]:
    """The subjects whose value another subject also has."""
    counts = Counter(each[0] for each in values.values())
    return [node for node, each in values.items() if counts[each[0]] > 1]


def _first_uses(study: Index, tree: _Tree) -> Iterator[Fact]:
    systems, versions, codes, decodes = (study[usdm(f"Code-{name}")] for name in _CODE_PARTS)
    terms: dict[tuple[Term, ...], Term] = {}
    releases: dict[tuple[Term, ...], Term] = {}
    for node, (system, *_) in systems.items():
        if version := versions.get(node):
            code, decode = codes.get(node, _NONE)[0], decodes.get(node, _NONE)[0]
            terms.setdefault((system, version[0], code, decode), node)
            releases.setdefault((tree.scope(node), system, version[0]), node)
    yield from ((node, TYPE, ug("FirstOfItsTerm")) for node in terms.values())
    for part in (2, 3):
        uses = Counter((*key[:2], key[part]) for key in terms)
        shared = (node for key, node in terms.items() if uses[*key[:2], key[part]] > 1)
        yield from (
            (node, ug("sharesPartOfTerm"), usdm(f"Code-{_CODE_PARTS[part]}")) for node in shared
        )
    yield from ((node, ug("firstOfItsReleaseIn"), key[0]) for key, node in releases.items())
    overall = {key[1:]: node for key, node in reversed(releases.items())}
    yield from ((node, TYPE, ug("FirstOfItsRelease")) for node in overall.values())
