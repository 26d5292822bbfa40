"""What studies share: the labels of sponsors and sites, and the MeSH headings that they use.

A repository keeps these statements once, outside the studies' graphs. The union of the graphs
would otherwise give each of them once for every study, and so multiply counts.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from usdm_graph.common.namespaces import MESH, RDFS, SKOS
from usdm_graph.derived.profile.organizations import Aliases, is_anonymous, name_key
from usdm_graph.derived.triples import fact, text_statement
from usdm_graph.terminology import mesh

Summary = Mapping[str, Any]

_PARTIES = ("sponsor", "collaborator", "site")


def shared_statements(base: str, summaries: Iterable[Summary]) -> list[str]:
    """Sorted lines of N-Triples. They do not depend on the order of the summaries."""
    names: dict[str, Counter[str]] = defaultdict(Counter)
    cities: dict[str, Counter[str]] = defaultdict(Counter)
    headings: dict[str, Counter[str]] = defaultdict(Counter)
    lines: set[str] = set()
    for summary in summaries:
        for key, name, *place in _parties(summary):
            names[key][name] += 1
            if place:
                cities[key][place[0]] += 1
                lines.add(fact(base + key, "siteCountry", place[1] or None))
        for iri, label in (*summary.get("allConditions", ()), *summary.get("allAgents", ())):
            headings[iri][label] += 1
        for below, above in summary.get("broader", ()):
            if above.removeprefix(MESH) not in _reachable(below.removeprefix(MESH)):
                lines.add(f"<{below}> <{SKOS}broader> <{above}> .\n")
    lines.update(text_statement(base + k, RDFS + "label", usual(seen)) for k, seen in names.items())
    lines.update(fact(base + key, "siteCity", usual(seen) or None) for key, seen in cities.items())
    lines.update(fact(base + k, "anonymous", True) for k in cities if is_anonymous(usual(names[k])))
    lines.update(line for iri, seen in headings.items() for line in _heading(iri, usual(seen)))
    return sorted(lines - {""})


def usual(spellings: Mapping[str, int]) -> str:
    """The most frequent spelling. Of several, one in mixed case comes first, then the shortest."""
    return min(spellings, key=lambda s: (-spellings[s], s.isupper() or s.islower(), len(s), s))


def follows(summary: Summary, aliases: Aliases) -> bool:
    """Whether a study was derived with these aliases, as far as they concern its names."""
    applied = dict(summary.get("aliases", ()))
    if any(aliases.get(key) != name for key, name in applied.items()):
        return False
    names = (name for _, name, *_ in _parties(summary)) if aliases else ()
    return all(aliases.get(name_key(name), name) == name for name in names)


def _parties(summary: Summary) -> Iterator[list[str]]:
    """A summary from release 0.2 has sponsors without keys, which are left out."""
    return (each for kind in _PARTIES for each in summary.get(kind, ()) if each[0])


def _reachable(id: str) -> set[str]:
    return mesh.ancestors([id]) | mesh.ancestors([id], mesh.agent)


def _heading(iri: str, label: str) -> list[str]:
    """The statements about a MeSH heading that the reference graph lacks."""
    if not iri.startswith(MESH) or mesh.heading(id := iri.removeprefix(MESH)):
        return []
    if known := mesh.agent(id):
        return mesh.statements(known)
    return [text_statement(iri, SKOS + "prefLabel", label)] if label else []
