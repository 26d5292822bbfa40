"""The conditions and the agents that a study counts under, from its codes and its names."""

import re
from collections.abc import Iterable, Sequence

from usdm_graph.common.namespaces import MESH, NCIT
from usdm_graph.derived.concepts import concept_of, conditions_named
from usdm_graph.derived.profile.model import Term, Topics
from usdm_graph.derived.registry import listed_headings
from usdm_graph.document.nodes import NOT_GIVEN, registry_values
from usdm_graph.document.tree import Item
from usdm_graph.document.wording import shown_name
from usdm_graph.terminology.agents import active_parts, agents_in
from usdm_graph.terminology.conditions import conditions_in
from usdm_graph.terminology.hierarchy import ancestors_of
from usdm_graph.terminology.naming import concept_label

_NUMBERED = re.compile(r"ind(ication)?[ _-]*(\d+|one|two|three|four|five)", re.I)


def conditions_of(versions: Sequence[Item]) -> Topics:
    """`versions` are those of a protocol and its record. The graph holds only the first."""
    found = _Collector()
    for version in versions:
        for design in version.all("studyDesigns"):
            indications = design.all("indications")
            found.add_ancestors(design, "conditionAncestors", design.all("indications", "codes"))
            for each in indications:
                decodes = [code.text("decode") for code in each.all("codes")]
                names = (*decodes, *(each.text(key) for key in ("label", "name", "description")))
                guesses = _guessed_conditions(each, decodes)
                found.add(each, each.all("codes"), guesses, _real_name(*names), versions[0])
    return found.topics()


def agents_of(versions: Sequence[Item]) -> Topics:
    """The substances of the interventions, with their classes."""
    found = _Collector()
    for version in versions:
        interventions = version.all("studyInterventions")
        headings = version.all("studyInterventions", "codes")
        unattached = []
        for design in version.all("studyDesigns"):
            values = registry_values(design.node, "interventionHeading", "valueCode")
            unattached += [design.tree.item(each) for each in values]
            found.add_ancestors(design, "interventionAncestors", [*headings, *unattached])
        found.add(version, unattached, [], "", versions[0])
        for each in interventions:
            substances = each.all("administrations", "administrableProductId", "ingredients")
            substances = [substance for part in substances for substance in part.all("substance")]
            codes = [*each.all("codes"), *(c for one in substances for c in one.all("codes"))]
            guesses = _guessed_agents(each, substances, codes)
            found.add(each, codes, guesses, _real_name(shown_name(each.node)), versions[0])
    return found.topics()


def _guessed_conditions(indication: Item, decodes: list[str]) -> list[str]:
    if registry_values(indication.node, "isIndexedByRegistry", "valueBoolean"):
        return []
    # A name beside a label is mostly a key such as IND_1, and so is read only if need be.
    for names in ([shown_name(indication.node), *decodes], [indication.text("name")]):
        given = [each for each in names if _real_name(each)]
        found = [MESH + id for name in given for id in conditions_in(name)]
        if not any(
            concept_of(code.node).startswith((MESH, NCIT)) for code in indication.all("codes")
        ):
            others = (iri for name in given for iri in conditions_named([name]))
            found += [iri for iri in others if not iri.startswith(MESH)]
        if found:
            return found
    return []


def _guessed_agents(intervention: Item, substances: list[Item], codes: list[Item]) -> list[str]:
    if any(concept_of(code.node).startswith(MESH) for code in codes):
        return []
    others = [*intervention.registered("otherName"), *(shown_name(e.node) for e in substances)]
    others += [code.text("decode") for code in codes]
    parts = active_parts(shown_name(intervention.node), others)
    return [MESH + id for part in parts for id in agents_in(part)]


def _real_name(*names: str) -> str:
    """The first name that is neither a stand-in nor a numbered placeholder."""
    stripped = (each.strip() for each in names if each.strip() not in ("", NOT_GIVEN))
    return next((each for each in stripped if not _NUMBERED.fullmatch(each)), "")


class _Collector:
    """Gathers concepts, and keeps the coded ones apart from the guessed ones."""

    def __init__(self) -> None:
        self._coded: dict[str, str] = {}
        self._above: dict[str, str] = {}
        self._guessed: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._guesses: list[tuple[str, str, str]] = []
        self._broader: list[tuple[str, str]] = []

    def add(self, item: Item, codes: list[Item], guesses: list[str], name: str, own: Item) -> None:
        """Add an indication or an intervention. `own` is the version that the graph holds."""
        coded = _labelled(codes)
        self._coded |= coded
        implied = set(coded).union(*map(ancestors_of, coded))
        subject, property = item.iri, "likelyConcept"
        if coded and not any(iri.startswith((MESH, NCIT)) for iri in coded):
            # A code whose hierarchy we lack, such as one of SNOMED CT, carries the guess itself.
            subject = next(each.iri for each in codes if concept_of(each.node))
            property = "likelyEquivalent"
        for iri in dict.fromkeys(guesses):
            if iri not in implied:
                self._guessed[iri] = name
                if item.tree is own.tree:
                    self._guesses.append((subject, property, iri))
        if name and not coded and not guesses:
            self._names.setdefault(name.casefold(), name)

    def add_ancestors(self, design: Item, attribute: str, codes: Iterable[Item]) -> None:
        """Add the ancestors that a record lists for its headings as a whole."""
        above = {MESH + id: name for id, name in listed_headings(design, attribute).items()}
        self._above |= above
        # With several headings, the record does not say which of them an ancestor is above.
        if len(own := [iri for iri in _labelled(codes) if iri.startswith(MESH)]) == 1:
            unplaced = above.keys() - {own[0]} - ancestors_of(own[0])
            self._broader += [(own[0], iri) for iri in sorted(unplaced)]

    def topics(self) -> Topics:
        stated = self._guessed | self._coded
        certain = {*self._coded, *self._above}
        certain = certain.union(*map(ancestors_of, self._coded))
        every = certain.union(self._guessed, *map(ancestors_of, self._guessed))
        given = self._above | stated
        labels = {iri: concept_label(iri) or given.get(iri, "") for iri in sorted(every)}
        terms = [Term(iri, labels[iri]) for iri in (*self._coded, *self._guessed)]
        named = {label.casefold() for label in (*stated.values(), *(term.name for term in terms))}
        terms += [Term("", name) for key, name in self._names.items() if key not in named]
        likely = frozenset(every - certain)
        return Topics(list(dict.fromkeys(terms)), labels, likely, self._guesses, self._broader)


def _labelled(codes: Iterable[Item]) -> dict[str, str]:
    return {
        iri: _real_name(code.text("decode")) or f"{code.text('codeSystem')} {code.text('code')}"
        for code in codes
        if (iri := concept_of(code.node))
    }
