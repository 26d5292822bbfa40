"""Concepts in a repository: their names, parents and children, and the studies that use them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pyoxigraph import Literal, NamedNode

from usdm_graph import Repository, Snapshot
from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import NCIT, PREFIXES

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
_GUESSED_CONDITIONS = """SELECT DISTINCT ?iri ?concept {
  GRAPH ?iri { ?indication a usdm:Indication ; ug:likelyConcept ?concept } }"""
_AT_ONCE = 500


class Concept(NamedTuple):
    name: str
    iri: str

    @property
    def code(self) -> str:
        """With its prefix, such as ``ncit:C25298``."""
        return code_of(self.iri)


class User(NamedTuple):
    """A study that uses a concept, or concepts below it."""

    study_id: str
    concepts: list[Concept]
    is_guess: bool
    """Whether it has no code for any of them, only an object of the same name."""


class Neighbourhood(NamedTuple):
    concept: Concept
    synonyms: list[str]
    parents: list[Concept]
    children: list[Concept]
    users: list[User]


def code_of(iri: str) -> str:
    """The prefixed code of a concept's IRI; empty for any other IRI."""
    for prefix in _SCHEMES:
        if (code := iri.removeprefix(PREFIXES[prefix])) != iri and _CODE.fullmatch(code):
            return f"{prefix}:{code}"
    return ""


def iri_of(code: str) -> str:
    """The way back from `code_of`. An NCI code needs no prefix."""
    if re.fullmatch(r"[Cc][0-9]+", code):
        return NCIT + code.upper()
    prefix, _, rest = code.partition(":")
    is_code = prefix.lower() in _SCHEMES and _CODE.fullmatch(rest)
    return PREFIXES[prefix.lower()] + rest if is_code else ""


class Concepts:
    """Asks in small steps with the concepts spelled out, which every store answers quickly."""

    def __init__(self, graph: Repository | Snapshot) -> None:
        self._graph = graph

    def search(self, words: str, limit: int) -> list[Concept]:
        """Those with this code, or with all the words in one name or synonym. Best first."""
        wanted = words.encode(errors="replace").decode().replace("\\", " ").lower().split()
        if not wanted:
            return []
        if iri := iri_of(words.strip()):
            return [Concept(name, iri) for name in self._known_names([iri]).values()]
        tests = " && ".join(f"CONTAINS(LCASE(?label), {Literal(word)})" for word in wanted[:12])
        ranks: dict[str, tuple[bool, int, str]] = {}
        for row in self._graph.query(_NAMED % tests):
            label = str(row["label"]).lower()
            rank = not label.startswith(wanted[0]), len(label), row["concept"]
            if code_of(row["concept"]):
                ranks[row["concept"]] = min(rank, ranks.get(row["concept"], rank))
        best = sorted(ranks, key=ranks.__getitem__)[:limit]
        names = self.named(best)
        return [names[iri] for iri in best]

    def about(self, code: str) -> Neighbourhood:
        if not (iri := iri_of(code)):
            raise NotFoundError(f"{code!r} is no code of a concept, such as ncit:C25298")
        parents = [parent for _, parent in self._pairs(_PARENTS, [iri])]
        below = self._reach(_CHILDREN, [iri])
        coded = self._pairs(_USERS % ("%s", "ug:concept"), below)
        guessed = self._pairs(_USERS % ("%s", "ug:likelyConcept"), below)
        if not (parents or below[iri] or coded or guessed or self._known_names([iri])):
            raise NotFoundError(f"neither the terminology nor a study has the concept {code}")
        used = defaultdict(set)
        for study, concept in (*coded, *guessed):
            used[study].add(concept)
        names = self.named({iri, *parents, *below[iri]}.union(*used.values()))
        certain = {study for study, _ in coded}

        def listed(iris: Iterable[str]) -> list[Concept]:
            return sorted((names[each] for each in iris), key=lambda each: each.name.casefold())

        synonyms = self._graph.query(_SYNONYMS % NamedNode(iri))
        return Neighbourhood(
            names[iri],
            [str(row["label"]) for row in synonyms],
            listed(parents),
            listed(below[iri]),
            [User(_id(each), listed(used[each]), each not in certain) for each in used],
        )

    def named(self, iris: Iterable[str]) -> dict[str, Concept]:
        """Each by its preferred label, else by what a study calls it, else by its code."""
        iris = list(iris)
        names = self._known_names(iris)
        return {iri: Concept(names.get(iri) or code_of(iri) or iri, iri) for iri in iris}

    def labels(self, iris: Iterable[str]) -> dict[str, str]:
        """The preferred label of each that the terminology has."""
        return dict(sorted(self._pairs(_LABELS, iris), reverse=True))

    def parents(self, iris: Iterable[str]) -> dict[str, list[str]]:
        """The parents of each, and of all that stand above them."""
        return self._reach(_PARENTS, iris)

    def guessed_conditions(self) -> list[tuple[str, str]]:
        """Each study's id with a concept that one of its uncoded indications is named like."""
        rows = self._graph.query(_GUESSED_CONDITIONS)
        return [(_id(row["iri"]), row["concept"]) for row in rows]

    def _known_names(self, iris: list[str]) -> dict[str, str]:
        labels = self.labels(iris)
        decodes = self._pairs(_DECODES, (each for each in iris if each not in labels))
        return dict(sorted(decodes, reverse=True)) | labels

    def _reach(self, query: str, starts: Iterable[str]) -> dict[str, list[str]]:
        """For all that `query` leads to, step by step, where it leads from there."""
        found: dict[str, list[str]] = {}
        waiting = set(starts)
        while waiting:
            found |= {each: [] for each in waiting}
            for source, target in self._pairs(query, waiting):
                found[source].append(target)
            waiting = {target for each in waiting for target in found[each]} - found.keys()
        return found

    def _pairs(self, query: str, iris: Iterable[str]) -> list[tuple[str, str]]:
        terms = [str(NamedNode(each)) for each in sorted(iris)]
        pairs = []
        for start in range(0, len(terms), _AT_ONCE):
            result = self._graph.query(query % " ".join(terms[start : start + _AT_ONCE]))
            first, second = result.columns
            pairs += [(str(row[first]), str(row[second])) for row in result]
        return pairs


def find_concepts(graph: Repository | Snapshot, words: str, limit: int) -> list[Concept]:
    """`Concepts.search` as a job for another process."""
    return Concepts(graph).search(words, limit)


def read_concept(graph: Repository | Snapshot, code: str) -> Neighbourhood:
    """`Concepts.about` as a job for another process."""
    return Concepts(graph).about(code)


def _id(study_iri: str) -> str:
    return study_iri.rpartition("/")[2]
