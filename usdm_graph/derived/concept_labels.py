"""Gives a label and its parents to each concept that an RDF export uses."""

import re
from collections import defaultdict
from collections.abc import Iterator

from usdm_graph.common.namespaces import LOINC, MESH, NCIT, RDFS, SKOS, SNOMED, UG, USDM
from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.terminology import mesh

_NAMESPACES = "|".join(map(re.escape, (NCIT, MESH, SNOMED, LOINC)))
_USE = re.compile(rf"> <((?:{_NAMESPACES})[^>\s]+|[^>\s]+#conditions)> \.\n")
_LABEL, _PARENT = f"<{SKOS}prefLabel>", f"<{SKOS}broader>"
_DESCRIPTION = re.compile(
    rf"^<([^>]+)> ({re.escape(_LABEL)}|{re.escape(_PARENT)}) (.+) \.\n", re.MULTILINE
)
_NAMED_BY = {f"{UG}concept": f"{USDM}Code-decode", f"{UG}measureConcept": f"{UG}measure"}
"""For a link to a concept, the property of the same subject that has the concept's name."""


class UsedConcepts:
    """Collects the concepts of studies. All arguments and results are N-Triples."""

    def __init__(self, terminology: str) -> None:
        self._labels: dict[str, str] = {}
        self._parents: dict[str, set[str]] = defaultdict(set)
        self._used: set[str] = set()
        self._names: dict[str, str] = {}
        self.learn(terminology)

    def learn(self, statements: str) -> None:
        """Remember the labels and the parents among these statements."""
        for iri, property, value in _DESCRIPTION.findall(statements):
            if property == _LABEL:
                self._labels[iri] = value
            else:
                self._parents[iri].add(value[1:-1])

    def add_study(self, statements: str) -> bool:
        """Note a study's concepts. Return whether it has a MeSH heading that we do not ship."""
        used = set(_USE.findall(statements))
        self._used |= used
        unknown = {iri for iri in used if iri not in self._labels and not _agent(iri)}
        for iri in unknown.difference(self._names):
            if name := _name_in(statements, iri):
                self._names[iri] = name
        return any(iri.startswith(MESH) for iri in unknown)

    def statements(self) -> Iterator[str]:
        """Yield the lines that describe the used concepts and all their ancestors."""
        seen: set[str] = set()
        waiting = sorted(self._used)
        while waiting:
            if (iri := waiting.pop()) in seen:
                continue
            seen.add(iri)
            if iri not in self._labels and (agent := _agent(iri)):
                self.learn("".join(mesh.statements(agent)))
            if iri in self._labels:
                yield f"<{iri}> {_LABEL} {self._labels[iri]} .\n"
            elif iri in self._names:
                # A study's own words are no preferred label, as they may be wrong.
                yield f"<{iri}> <{RDFS}label> {self._names[iri]} .\n"
            waiting += (parents := sorted(self._parents.get(iri, ())))
            yield from (f"<{iri}> {_PARENT} <{parent}> .\n" for parent in parents)


def _agent(iri: str) -> mesh.Heading | None:
    return mesh.agent(iri.removeprefix(MESH)) if iri.startswith(MESH) else None


def _name_in(statements: str, iri: str) -> str:
    """The literal by which a study names the concept. Failing that, the concept's code."""
    if iri.endswith("#conditions"):
        return '"The conditions of one study design, taken together"'
    for link, property in _NAMED_BY.items():
        if (end := statements.find(f" <{link}> <{iri}> .\n")) > 0:
            subject = statements[statements.rfind("\n", 0, end) + 1 : end]
            name = statements.partition(f"{subject} <{property}> ")[2].partition(" .\n")[0]
            if name.strip('" ') not in ("", NOT_GIVEN):
                return name
    return f'"{re.split("[/_]", iri)[-1]}"'
