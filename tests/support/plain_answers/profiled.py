"""The answers of the queries that read the profile, worked out again from the documents.

They use the terminology's lookups, and nothing of `usdm_graph.derived`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Any

from usdm_graph.document.nodes import Node, registry_values
from usdm_graph.terminology import mesh
from usdm_graph.terminology.agents import active_parts, agents_in, find_agent
from usdm_graph.terminology.conditions import conditions_in, find_condition

from .documents import Row, Rows, at, by_id, designs, enrolment, every, has, joined, shown, term
from .meaning import label_of

Studies = list[tuple[str, Node]]
"""Each study's IRI, and the `study` of its document."""

_SPONSOR = "C70793"
_SUFFIXES = {"and", "co", "company", "inc", "ltd", "llc", "gmbh", "ag", "sa", "kk", "corp"}


def _last(study: Node) -> Node:
    return [{}, *every(study, "versions")][-1]


def _registered(node: Node, name: str) -> Any:
    return next(iter(registry_values(node, name)), None)


def _sponsors(study: Node) -> list[Node]:
    version = _last(study)
    organizations = by_id(version, "organizations")
    roles = [role for role in every(version, "roles") if at(role, "code.code") == _SPONSOR]
    if ids := [id for role in roles for id in role["organizationIds"]]:
        return [organizations[id] for id in ids]
    issuers = {each["scopeId"] for each in every(version, "studyIdentifiers")}
    return [
        each
        for each in organizations.values()
        if at(each, "type.code") == _SPONSOR
        and (each["id"] in issuers or not each.get("managedSites"))
    ]


def _same_sponsors(studies: Studies) -> dict[str, list[Node]]:
    """For each spelling of a sponsor, the organizations of all studies that are this sponsor."""
    groups = defaultdict(list)
    for each in (sponsor for _, study in studies for sponsor in _sponsors(study)):
        words = re.findall(r"[^\W_]+", shown(each).lower().replace(".", "").replace("&", " and "))
        while words[1:] and words[-1] in _SUFFIXES:
            words.pop()
        groups[tuple(words)].append(each)
    return {shown(each): group for group in groups.values() for each in group}


def _usual_names(groups: dict[str, list[Node]]) -> dict[str, str]:
    def usual(counts: Counter[str]) -> str:
        return min(counts, key=lambda s: (-counts[s], s.isupper() or s.islower(), len(s), s))

    return {name: usual(Counter(map(shown, group))) for name, group in groups.items()}


def _enrolment(study: Node) -> tuple[Any, str | None]:
    populations = [each.get("population") or {} for each in every(_last(study), "studyDesigns")]
    numbers = [number for each in populations if (number := enrolment(each)) is not None]
    if not numbers:
        return None, None
    is_record = _registered(_last(study), "status")
    return sum(numbers), _registered(populations[0], "enrollmentType") if is_record else "PLANNED"


def _overview(studies: Studies) -> Rows:
    names = _usual_names(_same_sponsors(studies))
    for iri, study in studies:
        for version in every(study, "versions") or [{}]:
            for design in every(version, "studyDesigns") or [{}]:
                yield (
                    study["name"],
                    version.get("versionIdentifier"),
                    design.get("name"),
                    term(design.get("studyPhase")),
                    joined(names[shown(each)] for each in _sponsors(study)),
                    term(design.get("studyType")),
                    term(design.get("blindingSchema")),
                    enrolment(design.get("population") or {}),
                    joined(map(shown, every(design, "indications"))),
                    iri,
                    _enrolment(study)[1],
                )


def _studies(studies: Studies) -> Rows:
    for iri, study in studies:
        version = _last(study)
        titles = every(version, "titles")
        titles.sort(key=lambda t: [not has(k, term(t["type"])) for k in ("brief", "official")])
        texts = (
            _registered(version, f"{k}Date") for k in ("start", "primaryCompletion", "completion")
        )
        yield (
            study["name"],
            titles[0]["text"] if titles else None,
            _registered(version, "status"),
            *(text and date.fromisoformat(f"{text}-01"[:10]) for text in texts),
            *_enrolment(study),
            _registered(version, "whyStopped"),
            iri,
        )


def _by_sponsor(studies: Studies, sponsor: str) -> set[Row]:
    groups = _same_sponsors(studies)
    names = _usual_names(groups)
    return {
        (study["name"], names[own], iri)
        for iri, study in studies
        for own in map(shown, _sponsors(study))
        if any(has(sponsor, each["name"], each.get("label")) for each in groups[own])
    }


def _double_blind_placebo(studies: Studies) -> Rows:
    for iri, study in studies:
        for version in every(study, "versions"):
            known = by_id(version, "studyInterventions")
            for design in every(version, "studyDesigns"):
                parts = [known[id] for id in design["studyInterventionIds"] or known]
                parts += every(design, "arms")
                codes = {at(each, f"{key}.code") for each in parts for key in ("type", "role")}
                has_placebo = {"C174268", "C753"} & codes or has("placebo", *map(shown, parts))
                if has_placebo and at(design, "blindingSchema.standardCode.code") == "C15228":
                    number = enrolment(design["population"])
                    yield study["name"], design["name"], number, iri, _enrolment(study)[1]


def _coded(node: Node) -> list[str]:
    return [each["code"] for each in every(node, "codes") if each["codeSystem"] == "MeSH"]


def _above(id: str) -> set[str]:
    """A heading with all its true ancestors."""
    if heading := mesh.heading(id):
        return {id, *mesh.ancestors([id])} - {*heading.not_under}
    return {id, *mesh.ancestors([id], mesh.agent)}


def _name(id: str) -> str:
    return found.name if (found := mesh.heading(id) or mesh.agent(id)) else id


def _conditions(study: Node) -> Iterator[tuple[Node, str, str]]:
    """Each indication with a heading that it stands for, and how sure that is."""
    for each in every(_last(study), "studyDesigns.indications"):
        coded = _coded(each)
        yield from ((each, id, "coded") for id in coded)
        names = [shown(each), *(code["decode"] for code in every(each, "codes"))]
        guesses = {id for name in names for id in conditions_in(name)}
        if not registry_values(each, "isIndexedByRegistry", "valueBoolean"):
            guesses = guesses or set(conditions_in(each["name"]))
            yield from ((each, id, "likely") for id in guesses.difference(*map(_above, coded)))


def _agents(study: Node) -> Iterator[tuple[Node, str, str]]:
    for each in every(_last(study), "studyInterventions"):
        yield from ((each, id, "coded") for id in _coded(each))
        others = [*registry_values(each, "otherName"), *map(term, every(each, "codes"))]
        for part in () if _coded(each) else active_parts(shown(each), others):
            yield from ((each, id, "likely") for id in agents_in(part))


def _by_condition(studies: Studies, condition: str) -> set[Row]:
    root = find_condition(condition)
    return {
        (study["name"], shown(each), _name(id), match, iri)
        for iri, study in studies
        for each, id, match in _conditions(study)
        if root in _above(id)
    }


def _by_intervention(studies: Studies, intervention: str) -> set[Row]:
    """A name that is not in MeSH is looked for among the names, as a whole word."""
    root, rows = find_agent(intervention), set()
    for iri, study in studies:
        found: list[Row] = [(e, _name(id), m) for e, id, m in _agents(study) if root in _above(id)]
        for each in () if root else every(study, "versions.studyInterventions"):
            names = [each["name"], shown(each), *map(term, every(each, "codes"))]
            if intervention.lower() in re.findall(r"[^\W_]+", " ".join(names).lower()):
                found.append((each, None, "words"))
        for each, *how in found:
            kinds = term(each.get("role")), term(each.get("type"))
            rows.add((study["name"], shown(each), *kinds, iri, *how))
    return rows


def _similar(studies: Studies, study: str, limit: int = 10) -> list[Row]:
    def design_codes(each: Node) -> set[str]:
        paths = "studyPhase.standardCode", "studyType", "blindingSchema.standardCode"
        codes = (at(design, f"{path}.code") for design in designs(each) for path in paths)
        return {code for code in codes if code}

    def stated(each: Node) -> list[set[str]]:
        return [{id for _, id, _ in find(each)} for find in (_conditions, _agents)]

    def counted(each: Node) -> list[set[str]]:
        return [set().union(*map(_above, ids)) for ids in stated(each)]

    def snomed(each: Node) -> set[str]:
        codes = every(_last(each), "studyDesigns.indications.codes")
        return {c["code"] for c in codes if c["codeSystem"] == "SNOMED" and len(c["code"]) >= 6}

    own = dict(studies)[study]
    conditions, agents = stated(own)
    broader = counted(own)[0] - conditions
    rows: list[Row] = []
    for iri, other in studies:
        under, classes = counted(other)
        shared = [
            [*map(_name, conditions & under), *snomed(own) & snomed(other)],
            [*map(_name, agents & classes)],
            [*map(_name, broader & under)],
            [*map(label_of, design_codes(own) & design_codes(other))],
        ]
        score = sum(len(each) * n for each, n in zip(shared, (100, 10, 3, 1), strict=True))
        if score and iri != study:
            rows.append((other["name"], sum(map(len, shared)), iri, score, *map(joined, shared)))
    return sorted(rows, key=lambda row: (-row[3], row[0], row[2]))[:limit]


ANSWERS: dict[str, Callable[..., Iterable[Row]]] = {
    "double-blind-placebo": _double_blind_placebo,
    "overview": _overview,
    "similar-studies": _similar,
    "studies": _studies,
    "studies-by-condition": _by_condition,
    "studies-by-intervention": _by_intervention,
    "studies-by-sponsor": _by_sponsor,
}
