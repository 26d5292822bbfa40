"""Concepts in a repository: their names, parents and children, and the studies that use them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from pyoxigraph import Literal, NamedNode

from usdm_graph import Snapshot
from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import MESH, PREFIXES
from usdm_graph.query.selector import Selector
from usdm_graph.terminology.hierarchy import ancestors_of
from usdm_graph.terminology.naming import concept_label, iri_of_code
from usdm_graph.terminology.spelling import without_accents

_KEYS = ("condition", "intervention")
_SCHEMES = ("ncit", "mesh", "snomed", "loinc")
_CODE = re.compile(r"[\w.-]+", re.ASCII)

_LABELS = (
    "SELECT DISTINCT ?concept ?label { VALUES ?concept { %s } ?concept skos:prefLabel ?label }"
)
_DECODES = """SELECT DISTINCT ?concept ?label {
  VALUES ?concept { %s } ?code ug:concept ?concept ; usdm:Code-decode ?label }"""
_PARENTS = """SELECT DISTINCT ?concept ?parent {
  VALUES ?concept { %s } ?concept skos:broader ?parent }"""
_CHILDREN = """SELECT DISTINCT ?concept ?child {
  VALUES ?concept { %s } ?child skos:broader ?concept }"""
_SYNONYMS = "SELECT DISTINCT ?label { %s skos:altLabel ?label } ORDER BY ?label"
_USERS = """SELECT DISTINCT ?iri ?concept {
  VALUES ?concept { %s } GRAPH ?iri { ?object %s ?concept } }"""
_NAMED = """SELECT DISTINCT ?concept ?label {
  { ?concept skos:prefLabel ?label } UNION { ?concept skos:altLabel ?label }
  UNION { ?indication usdm:Indication-codes ?code .
          ?code ug:concept ?concept ; usdm:Code-decode ?label }
  FILTER (%s) }"""
_WHERE_USED = """SELECT DISTINCT ?study ?concept ?object ?iri
WHERE {
  ?concept skos:broader* %s .
  GRAPH ?iri {
    { ?object ug:concept ?concept } UNION { ?object ug:likelyConcept ?concept }
  }
  OPTIONAL { ?iri usdm:Study-name ?study }
}
ORDER BY ?study ?concept ?object"""
_BATCH_SIZE = 500
_MAX_WORDS = 12


class Concept(NamedTuple):
    name: str
    iri: str

    @property
    def code(self) -> str:
        """The code with its prefix, such as ``ncit:C25298``."""
        return code_of(self.iri)


class User(NamedTuple):
    """A study that uses a concept, or concepts below it."""

    study_id: str
    concepts: list[Concept]
    is_guess: bool
    """Whether the study has no code for any of them, but only a matching name."""


class ProfileUse(NamedTuple):
    """The conditions or the agents in a study's profile."""

    study_id: str
    key: str
    """The selection's key for them: ``condition`` or ``intervention``."""
    stated: list[Concept]
    likely: frozenset[str]
    """The IRIs of the concepts, broader ones included, that rest only on a name."""


class ConceptDetails(NamedTuple):
    """What a concept's page shows."""

    concept: Concept
    synonyms: list[str]
    parents: list[Concept]
    children: list[Concept]
    users: list[User]
    """The studies that have the concept's code, or one below it.

    A MeSH heading has none here. Only profiles tell its studies, since in MeSH a child's child
    need not be a kind of its grandparent.
    """

    def all_users(self, uses: Sequence[ProfileUse]) -> dict[str, User]:
        """By study id, the `users` and the studies whose profiles have the concept."""
        iri, found = self.concept.iri, {each.study_id: each for each in self.users}
        stated = {each.iri for use in uses for each in use.stated}
        below = {each for each in stated if each == iri or iri in ancestors_of(each)}
        for use in uses:
            # A record lists the ancestors of all its headings together, so any may be the one.
            concepts = [each for each in use.stated if each.iri in below] or use.stated
            found.setdefault(use.study_id, User(use.study_id, concepts, iri in use.likely))
        return found

    def usage_path(self, uses: Sequence[ProfileUse]) -> str:
        """The address of a query that gives the same studies as the page."""
        iri, code = self.concept.iri, self.concept.code
        users = {each.study_id for each in self.users}.union(use.study_id for use in uses)
        for key in _KEYS:
            if users and users == {use.study_id for use in uses if use.key == key}:
                return f"/query/studies-by-{key}?{urlencode({key: code})}"
        if all(self.concept in each.concepts and not each.is_guess for each in self.users):
            return f"/query/concept-usage?{urlencode({'concept': iri})}"
        return f"/query?{urlencode({'query': _WHERE_USED % NamedNode(iri)})}#answer"


def code_of(iri: str) -> str:
    """The prefixed code of a concept's IRI, or an empty string for any other IRI."""
    for prefix in _SCHEMES:
        if (code := iri.removeprefix(PREFIXES[prefix])) != iri and _CODE.fullmatch(code):
            return f"{prefix}:{code}"
    return ""


def find_concepts(graph: Snapshot, words: str, limit: int) -> list[Concept]:
    """The concepts that a code or a name means, then those whose names contain its words."""
    words = words.encode(errors="replace").decode()
    selector = Selector(graph)
    meant = [iri for key in _KEYS for iri in selector.concepts(key, words[:300]) if code_of(iri)]
    names = _known_names(graph, meant)
    best = [iri for iri in meant if iri in names]
    if not iri_of_code(words):
        best += _containing(graph, words)
    best = list(dict.fromkeys(best))[:limit]
    concepts = _named(graph, best)
    return [concepts[iri] for iri in best]


def read_concept(graph: Snapshot, code: str) -> ConceptDetails:
    if not code_of(iri := iri_of_code(code) or ""):
        raise NotFoundError(f"{code!r} is no code of a concept, such as ncit:C25298")
    parents = [parent for _, parent in _pairs(graph, _PARENTS, [iri])]
    children = [child for _, child in _pairs(graph, _CHILDREN, [iri])]
    users = [] if iri.startswith(MESH) else _users(graph, iri)
    if not (parents or children or users or _known_names(graph, [iri])):
        raise NotFoundError(f"neither the terminology nor a study has the concept {code}")
    synonyms = graph.query(_SYNONYMS % NamedNode(iri), memory_mb=None)
    return ConceptDetails(
        _named(graph, [iri])[iri],
        [str(row["label"]) for row in synonyms],
        _by_name(_named(graph, parents).values()),
        _by_name(_named(graph, children).values()),
        users,
    )


def _containing(graph: Snapshot, words: str) -> list[str]:
    """The concepts with all the words in one name or synonym, the best first."""
    wanted = words.replace("\\", " ").lower().split()[:_MAX_WORDS]
    if not wanted:
        return []
    # MeSH writes names without accents, and a study's decode may have them.
    forms = (dict.fromkeys([word, without_accents(word)]) for word in wanted)
    tests = (" || ".join(f"CONTAINS(LCASE(?label), {Literal(f)})" for f in each) for each in forms)
    ranks: dict[str, tuple[bool, int, str]] = {}
    for row in graph.query(_NAMED % " && ".join(f"({each})" for each in tests), memory_mb=None):
        label = str(row["label"]).lower()
        rank = not label.startswith(without_accents(wanted[0])), len(label), row["concept"]
        if code_of(row["concept"]):
            ranks[row["concept"]] = min(rank, ranks.get(row["concept"], rank))
    return sorted(ranks, key=ranks.__getitem__)


def _users(graph: Snapshot, iri: str) -> list[User]:
    """The studies with a code for the concept or one below it, or with a name like one."""
    below, waiting = {iri}, {iri}
    while waiting := {child for _, child in _pairs(graph, _CHILDREN, waiting)} - below:
        below |= waiting
    coded = _pairs(graph, _USERS % ("%s", "ug:concept"), below)
    guessed = _pairs(graph, _USERS % ("%s", "ug:likelyConcept"), below)
    concepts = _named(graph, {concept for _, concept in (*coded, *guessed)})
    used = defaultdict(set)
    for study, concept in (*coded, *guessed):
        used[study].add(concepts[concept])
    certain = {study for study, _ in coded}
    return [User(e.rpartition("/")[2], _by_name(used[e]), e not in certain) for e in used]


def _by_name(concepts: Iterable[Concept]) -> list[Concept]:
    return sorted(concepts, key=lambda each: each.name.casefold())


def _named(graph: Snapshot, iris: Iterable[str]) -> dict[str, Concept]:
    """Name each concept by its preferred label, else by a study's decode, else by its code."""
    names = _known_names(graph, iris := list(iris))
    return {iri: Concept(names.get(iri) or code_of(iri) or iri, iri) for iri in iris}


def _known_names(graph: Snapshot, iris: list[str]) -> dict[str, str]:
    names = dict(sorted(_pairs(graph, _LABELS, iris), reverse=True))
    names |= {iri: label for iri in iris if iri not in names and (label := concept_label(iri))}
    decodes = _pairs(graph, _DECODES, (each for each in iris if each not in names))
    return dict(sorted(decodes, reverse=True)) | names


def _pairs(graph: Snapshot, query: str, iris: Iterable[str]) -> list[tuple[str, str]]:
    """Run a query for batches of concepts, which every store answers faster than a path."""
    terms = [str(NamedNode(each)) for each in sorted(iris)]
    pairs = []
    for start in range(0, len(terms), _BATCH_SIZE):
        result = graph.query(query % " ".join(terms[start : start + _BATCH_SIZE]), memory_mb=None)
        pairs += [(str(first), str(second)) for first, second in result]
    return pairs
