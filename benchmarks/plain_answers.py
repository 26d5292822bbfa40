"""The answer to each saved query, worked out from JSON documents without RDF or SPARQL.

The tests hold the queries to these answers, and the portfolio benchmark times both.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from usdm_graph.document import Document, Node, walk
from usdm_graph.model import load_model
from usdm_graph.namespaces import LOINC, NCIT, SNOMED, USDM
from usdm_graph.rdf.values import concept_iri
from usdm_graph.terminology.catalog import load_terminology

Row = tuple[Any, ...]
Rows = Iterator[Row]
Studies = Iterable[tuple[str, Document]]
"""Each study's IRI and document."""

_SPONSOR = "C70793"


def plain_answer(name: str, studies: Studies, parameters: Mapping[str, Any]) -> list[Row]:
    """The rows of the saved query `name`, in any order. A `study` parameter is an IRI here."""
    if name == "similar-studies":
        return _similar_studies(studies, **parameters)
    if name == "outdated-codes":
        return _outdated_codes(studies, **parameters)
    others = dict(parameters)
    only = others.pop("study", None)
    rows: list[Row] = []
    for iri, document in studies:
        if only in (None, iri):
            study = document["study"]
            found = _ANSWERS[name](study, **others)
            rows += found if name == "schedule" else ((study["name"], *row, iri) for row in found)
    return rows


def _at(node: Any, path: str) -> Any:
    for key in path.split("."):
        node = node.get(key) if node else None
    return node


def _all(node: Node, path: str) -> list[Node]:
    nodes = [node]
    for key in path.split("."):
        nodes = [member for each in nodes for member in each.get(key) or ()]
    return nodes


def _by_id(node: Node, path: str) -> dict[str, Node]:
    return {each["id"]: each for each in _all(node, path)}


def _designs(study: Node) -> list[Node]:
    return _all(study, "versions.studyDesigns")


def _term(code: Node | None) -> Any:
    """The decode of a Code or an AliasCode."""
    return _at(code, "decode") if _at(code, "code") else _at(code, "standardCode.decode")


def _amount(quantity: Node | None) -> Row:
    """The value and unit of a Quantity, or of the upper end of a Range."""
    quantity = _at(quantity, "maxValue") or quantity
    return _at(quantity, "value"), _term(_at(quantity, "unit"))


def _shown(node: Node) -> Any:
    return node.get("label") or node["name"]


def _joined(texts: Iterable[str]) -> str | None:
    return "; ".join(sorted(set(texts))) or None


def _has(part: str, *texts: str | None) -> bool:
    return any(part.lower() in text.lower() for text in texts if text is not None)


def _is_about(node: Node, part: str) -> bool:
    coded = (code[key] for code in _all(node, "codes") for key in ("code", "decode"))
    return _has(part, node["name"], node.get("label"), node.get("description"), *coded)


def _sponsors(version: Node) -> list[Node]:
    organizations = _by_id(version, "organizations")
    roles = [role for role in _all(version, "roles") if _at(role, "code.code") == _SPONSOR]
    if ids := [id for role in roles for id in role["organizationIds"]]:
        return [organizations[id] for id in ids]
    issuers = {each["scopeId"] for each in _all(version, "studyIdentifiers")}
    return [
        each
        for each in organizations.values()
        if _at(each, "type.code") == _SPONSOR
        and (each["id"] in issuers or not each.get("managedSites"))
    ]


def _enrolment(population: Node) -> Any:
    key = "plannedEnrollmentNumber"
    groups = [population] if population.get(key) else _all(population, "cohorts")
    numbers = [_amount(group[key])[0] for group in groups if group.get(key)]
    return sum(numbers) if numbers else None


def _overview(study: Node) -> Rows:
    for version in _all(study, "versions") or [{}]:
        for design in _all(version, "studyDesigns") or [{}]:
            yield (
                version.get("versionIdentifier"),
                design.get("name"),
                _term(design.get("studyPhase")),
                _joined(map(_shown, _sponsors(version))),
                _term(design.get("studyType")),
                _term(design.get("blindingSchema")),
                _enrolment(design.get("population") or {}),
                _joined(map(_shown, _all(design, "indications"))),
            )


def _by_sponsor(study: Node, sponsor: str) -> set[Row]:
    sponsors = (each for version in _all(study, "versions") for each in _sponsors(version))
    return {(_shown(each),) for each in sponsors if _has(sponsor, each["name"], each.get("label"))}


def _by_indication(study: Node, indication: str) -> set[Row]:
    return {
        (design["name"], _shown(each), each.get("description"))
        for design in _designs(study)
        for each in _all(design, "indications")
        if _is_about(each, indication)
    }


def _by_intervention(study: Node, intervention: str) -> set[Row]:
    return {
        (_shown(each), _term(each.get("role")), _term(each.get("type")))
        for each in _all(study, "versions.studyInterventions")
        if _is_about(each, intervention)
    }


def _by_phase(study: Node, phase: str) -> set[Row]:
    def short(text: str) -> str:
        roman = str.maketrans({"1": "I", "2": "II", "3": "III", "4": "IV", "5": "V"})
        return re.sub("PHASE|TRIAL| ", "", text.upper()).translate(roman)

    return {
        (design["name"], code["decode"])
        for design in _designs(study)
        if (code := _at(design, "studyPhase.standardCode"))
        and (code["code"] == phase.upper() or short(code["decode"]) == short(phase))
    }


def _codes(study: Node) -> Iterator[tuple[Any, Node, bool]]:
    """Each Code, with the attribute that holds it or its AliasCode, and whether it is an alias."""
    classes = load_model().classes
    for _, node in walk(study):
        if node["instanceType"] in ("Code", "AliasCode"):
            continue
        for key, attribute in classes[node["instanceType"]].attributes.items():
            if attribute.ranges in (("Code",), ("AliasCode",)) and (value := node.get(key)):
                for code in value if attribute.is_list else [value]:
                    yield attribute, code.get("standardCode", code), False
                    yield from (
                        (attribute, each, True) for each in _all(code, "standardCodeAliases")
                    )


def _concept_usage(study: Node, concept: str) -> Rows:
    scheme, _, code = concept.rpartition(":")
    wanted = {"": NCIT, "snomed": SNOMED, "loinc": LOINC}[scheme] + code
    uses = Counter(
        attribute.iri.removeprefix(USDM)
        for attribute, each, _ in _codes(study)
        if concept_iri(each["codeSystem"], each["code"]) == wanted
    )
    return iter(uses.items())


def _biomedical_concept_usage(study: Node, concept: str) -> set[Row]:
    rows: set[Row] = set()
    for version in _all(study, "versions"):
        categories = _by_id(version, "bcCategories")
        for each in _all(version, "biomedicalConcepts"):
            code = _at(each, "code.standardCode.code")
            if code == concept or _has(concept, each["name"], each.get("label")):
                users = [
                    activity["name"]
                    for activity in _all(version, "studyDesigns.activities")
                    if each["id"] in activity["biomedicalConceptIds"]
                    or any(
                        each["id"] in categories[id]["memberIds"]
                        for id in activity["bcCategoryIds"]
                    )
                ]
                rows |= {(each["name"], code, user) for user in users or [None]}
    return rows


def _eligibility_search(study: Node, text: str) -> set[Row]:
    rows = set()
    for version in _all(study, "versions"):
        items = _by_id(version, "eligibilityCriterionItems")
        for design in _all(version, "studyDesigns"):
            for each in _all(design, "eligibilityCriteria"):
                words = items[each["criterionItemId"]]["text"]
                words = re.sub("""<usdm:tag +name=["'](.*?)["'].*?>""", r"[\1]", words)
                words = re.sub("</?[A-Za-z][^<>]*>", "", words)
                words = words.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
                if _has(text, words):
                    rows.add((design["name"], _term(each["category"]), each["identifier"], words))
    return rows


def _objectives(study: Node, level: str = "primary") -> Rows:
    for design in _designs(study):
        for each in _all(design, "objectives"):
            if _has(level, _term(each["level"])):
                objective = design["name"], _term(each["level"]), each["text"]
                for endpoint in _all(each, "endpoints") or [{}]:
                    yield *objective, _term(endpoint.get("level")), endpoint.get("text")


def _age_and_sex(study: Node) -> Rows:
    for design in _designs(study):
        population = design.get("population")
        for each in [population, *_all(population, "cohorts")] if population else ():
            ages = *_amount(_at(each, "plannedAge.minValue")), *_amount(each.get("plannedAge"))
            yield design["name"], each["name"], *ages, _joined(map(_term, _all(each, "plannedSex")))


def _schedule(study: Node) -> Rows:
    for design in _designs(study):
        epochs, visits = _by_id(design, "epochs"), _by_id(design, "encounters")
        timings = _all(design, "scheduleTimelines.timings")
        for timeline in _all(design, "scheduleTimelines"):
            for each in _all(timeline, "instances"):
                epoch = _at(epochs.get(each["epochId"]), "name")
                visit = _at(visits.get(each.get("encounterId", "")), "name")
                place = design["name"], timeline["name"], epoch, visit, each["name"]
                own = [t for t in timings if t["relativeFromScheduledInstanceId"] == each["id"]]
                yield from (
                    (*place, timing.get("valueLabel"), timing.get("windowLabel"), activity["name"])
                    for activity in _all(design, "activities")
                    if activity["id"] in each.get("activityIds", ())
                    for timing in own or [{}]
                )


def _burden(study: Node) -> Rows:
    for design in _designs(study):
        activities = _by_id(design, "activities")
        instances = _all(design, "scheduleTimelines.instances")
        marks = [activities[id] for each in instances for id in set(each.get("activityIds", ()))]
        procedures = sum(len(_all(activity, "definedProcedures")) for activity in marks)
        yield design["name"], len(_all(design, "encounters")), len(marks), procedures


def _dosing(study: Node, intervention: str = "") -> Rows:
    for owner in _all(study, "versions.studyInterventions"):
        if _has(intervention, owner["name"], owner.get("label")):
            for each in _all(owner, "administrations"):
                how = _term(each.get("route")), _term(each.get("frequency"))
                dose, duration = _amount(each.get("dose")), _amount(_at(each, "duration.quantity"))
                yield _shown(owner), each["name"], *dose, *how, *duration


def _amendments(study: Node, reason: str = "") -> Rows:
    for each in _all(study, "versions.amendments"):
        secondary = (("secondary", other) for other in _all(each, "secondaryReasons"))
        for rank, why in (("primary", each["primaryReason"]), *secondary):
            words = _term(why["code"]), why.get("otherReason")
            if _has(reason, *words):
                yield each["number"], rank, *words, each["summary"]


def _sites(study: Node, country: str = "") -> Rows:
    for organization in _all(study, "versions.organizations"):
        for site in _all(organization, "managedSites"):
            code, name = site["country"]["code"], site["country"]["decode"]
            if country.upper() in ("", code) or (len(country) > 3 and _has(country, name)):
                yield name, code, _shown(site), organization["name"]


@cache
def _current_codes(codelist: str) -> frozenset[str]:
    return frozenset(load_terminology().codelist(codelist).terms)


def _outdated_codes(studies: Studies, study: str | None = None) -> list[Row]:
    uses = defaultdict(list)
    for iri, document in studies:
        for attribute, code, is_alias in _codes(document["study"]) if study in (None, iri) else ():
            is_bound = attribute.codelist and not is_alias
            if is_bound and code["code"] not in _current_codes(attribute.codelist):
                uses[attribute.iri.removeprefix(USDM), code["code"]].append((iri, code["decode"]))
    return [(*key, found[0][1], len(dict(found)), len(found)) for key, found in uses.items()]


def _similar_studies(studies: Studies, study: str, limit: int = 10) -> list[Row]:
    names, concepts = {}, {}
    for iri, document in studies:
        codes = (node for _, node in walk(document) if node.get("instanceType") == "Code")
        names[iri] = document["study"]["name"]
        concepts[iri] = {concept_iri(code["codeSystem"], code["code"]) for code in codes} - {None}
    own = concepts.pop(study)
    rows = [
        (names[iri], len(own & theirs), iri) for iri, theirs in concepts.items() if own & theirs
    ]
    return sorted(rows, key=lambda row: (-row[1], row[0], row[2]))[:limit]


_ANSWERS: dict[str, Callable[..., Iterable[Row]]] = {
    "age-and-sex": _age_and_sex,
    "amendments": _amendments,
    "biomedical-concept-usage": _biomedical_concept_usage,
    "burden": _burden,
    "concept-usage": _concept_usage,
    "dosing": _dosing,
    "eligibility-search": _eligibility_search,
    "objectives": _objectives,
    "overview": _overview,
    "schedule": _schedule,
    "sites": _sites,
    "studies-by-indication": _by_indication,
    "studies-by-intervention": _by_intervention,
    "studies-by-phase": _by_phase,
    "studies-by-sponsor": _by_sponsor,
}


def comparable(rows: Iterable[Iterable[Any]]) -> Counter[Row]:
    """`rows` without what SPARQL leaves open: their order, and that within a joined text."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "; ".join(sorted(value.split("; "))) or None
        return value

    return Counter(tuple(map(cell, row)) for row in rows)


def example_parameters(study: str) -> dict[str, dict[str, Any]]:
    """For each saved query that needs parameters, a typical question. `study` is an IRI."""
    return {
        "biomedical-concept-usage": {"concept": "blood pressure"},
        "concept-usage": {"concept": "C25298"},
        "eligibility-search": {"text": "diabetes"},
        "schedule": {"study": study},
        "similar-studies": {"study": study},
        "studies-by-indication": {"indication": "diabetes"},
        "studies-by-intervention": {"intervention": "alxn"},
        "studies-by-phase": {"phase": "3"},
        "studies-by-sponsor": {"sponsor": "lilly"},
    }
