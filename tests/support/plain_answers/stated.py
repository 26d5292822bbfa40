"""The answers that a study states as they are."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from usdm_graph.common.namespaces import LOINC, NCIT, SNOMED, USDM
from usdm_graph.document.nodes import Node, registry_values, walk
from usdm_graph.document.schema import load_model
from usdm_graph.graph.values import concept_iri
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.places import find_entry

from .documents import (
    Row,
    Rows,
    Studies,
    ages,
    amount,
    at,
    by_id,
    designs,
    every,
    has,
    joined,
    mentions,
    shown,
    term,
)
from .meaning import filled


def _is_about(node: Node, part: str) -> bool:
    coded = (code[key] for code in every(node, "codes") for key in ("code", "decode"))
    names = node["name"], node.get("label"), *registry_values(node, "otherName")
    return has(part, *names, node.get("description"), *coded)


def _is_called(code: Node, codelist: str, part: str) -> bool:
    return bool(code["code"] == part.upper()) or has(part, *_names(code, codelist))


def _names(code: Node, codelist: str) -> list[str]:
    """All that CDISC has called a code of the codelist. Any other code goes by its decode."""
    return _names_by_code(codelist).get(code["code"], [code["decode"]])


@cache
def _names_by_code(codelist: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = defaultdict(list)
    for edition in load_terminology().editions(codelist):
        for each in edition.terms.values():
            names[each.code] += each.names[1:]
    return dict(names)


def _by_indication(study: Node, indication: str) -> set[Row]:
    return {
        (design["name"], shown(each), each.get("description"))
        for design in designs(study)
        for each in every(design, "indications")
        if _is_about(each, indication)
    }


def _by_phase(study: Node, phase: str) -> set[Row]:
    def short(text: str) -> str:
        roman = str.maketrans({"1": "I", "2": "II", "3": "III", "4": "IV", "5": "V"})
        return re.sub("PHASE|TRIAL| ", "", text.upper()).translate(roman)

    return {
        (design["name"], code["decode"])
        for design in designs(study)
        if (code := at(design, "studyPhase.standardCode"))
        and (code["code"] == phase.upper() or short(phase) in map(short, _names(code, "C66737")))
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
                        (attribute, each, True) for each in every(code, "standardCodeAliases")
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
    for version in every(study, "versions"):
        categories = by_id(version, "bcCategories")
        for each in every(version, "biomedicalConcepts"):
            code = at(each, "code.standardCode.code")
            if code == concept or has(concept, each["name"], each.get("label")):
                users = [
                    activity["name"]
                    for activity in every(version, "studyDesigns.activities")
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
    for version in every(study, "versions"):
        items = by_id(version, "eligibilityCriterionItems")
        for design in every(version, "studyDesigns"):
            for each in every(design, "eligibilityCriteria"):
                words = filled(items[each["criterionItemId"]], study)
                if mentions(text, words, inside=True):
                    rows.add((design["name"], term(each["category"]), each["identifier"], words))
    return rows


def _objectives(study: Node, level: str = "primary") -> Rows:
    for design in designs(study):
        for each in every(design, "objectives"):
            if _is_called(each["level"], "C188725", level):
                objective = design["name"], term(each["level"]), filled(each, study)
                for endpoint in every(each, "endpoints") or [{}]:
                    yield *objective, term(endpoint.get("level")), filled(endpoint, study) or None


def _age_and_sex(study: Node) -> Rows:
    for design in designs(study):
        population = design.get("population")
        for each in [population, *every(population, "cohorts")] if population else ():
            least, most = ages(each)
            yield (
                design["name"],
                each["name"],
                *amount(least),
                *amount(most),
                joined(map(term, every(each, "plannedSex"))),
            )


def _schedule(study: Node) -> Rows:
    for design in designs(study):
        epochs, visits = by_id(design, "epochs"), by_id(design, "encounters")
        timings = every(design, "scheduleTimelines.timings")
        for timeline in every(design, "scheduleTimelines"):
            for each in every(timeline, "instances"):
                epoch = at(epochs.get(each["epochId"]), "name")
                visit = at(visits.get(each.get("encounterId", "")), "name")
                place = design["name"], timeline["name"], epoch, visit, each["name"]
                own = [t for t in timings if t["relativeFromScheduledInstanceId"] == each["id"]]
                yield from (
                    (*place, timing.get("valueLabel"), timing.get("windowLabel"), activity["name"])
                    for activity in every(design, "activities")
                    if activity["id"] in each.get("activityIds", ())
                    for timing in own or [{}]
                )


def _burden(study: Node) -> Rows:
    for design in designs(study):
        activities = by_id(design, "activities")
        instances = every(design, "scheduleTimelines.instances")
        marks = [activities[id] for each in instances for id in set(each.get("activityIds", ()))]
        procedures = sum(len(every(activity, "definedProcedures")) for activity in marks)
        counts = (len(marks), procedures) if design["scheduleTimelines"] else (None, None)
        yield design["name"], len(every(design, "encounters")) or None, *counts


def _dosing(study: Node, intervention: str = "") -> Rows:
    for owner in every(study, "versions.studyInterventions"):
        if has(intervention, owner["name"], owner.get("label")):
            for each in every(owner, "administrations"):
                how = term(each.get("route")), term(each.get("frequency"))
                dose, duration = amount(each.get("dose")), amount(at(each, "duration.quantity"))
                yield shown(owner), each["name"], *dose, *how, *duration


def _amendments(study: Node, reason: str = "") -> Rows:
    for each in every(study, "versions.amendments"):
        secondary = (("secondary", other) for other in every(each, "secondaryReasons"))
        for rank, why in (("primary", each["primaryReason"]), *secondary):
            words = term(why["code"]), why.get("otherReason")
            if _is_called(why["code"], "C207415", reason) or has(reason, words[1]):
                yield each["number"], rank, *words, each["summary"]


def _sites(study: Node, country: str = "") -> Rows:
    for organization in every(study, "versions.organizations"):
        for site in every(organization, "managedSites"):
            code, name = site["country"]["code"], site["country"]["decode"]
            if meant := find_entry("country", country):
                is_meant = meant in (find_entry("country", code), find_entry("country", name))
            else:
                is_meant = not country or (len(country) > 3 and has(country, name))
            if is_meant:
                yield name, code, shown(site), organization["name"]


@cache
def _current_codes(codelist: str) -> frozenset[str]:
    return frozenset(load_terminology().codelist(codelist).terms)


def outdated_codes(studies: Studies, study: str | None = None) -> list[Row]:
    uses = defaultdict(list)
    for iri, document in studies:
        for attribute, code, is_alias in _codes(document["study"]) if study in (None, iri) else ():
            is_bound = attribute.codelist and not is_alias
            if is_bound and code["code"] not in _current_codes(attribute.codelist):
                uses[attribute.iri.removeprefix(USDM), code["code"]].append((iri, code["decode"]))
    return [(*key, found[0][1], len(dict(found)), len(found)) for key, found in uses.items()]


ANSWERS: dict[str, Callable[..., Iterable[Row]]] = {
    "age-and-sex": _age_and_sex,
    "amendments": _amendments,
    "biomedical-concept-usage": _biomedical_concept_usage,
    "burden": _burden,
    "concept-usage": _concept_usage,
    "dosing": _dosing,
    "eligibility-search": _eligibility_search,
    "objectives": _objectives,
    "schedule": _schedule,
    "sites": _sites,
    "studies-by-indication": _by_indication,
    "studies-by-phase": _by_phase,
}
