"""The landscape of the public records, against plain Python over their JSON."""

import json
from collections import defaultdict
from datetime import date

import pytest

from usdm_graph import Repository
from usdm_graph.derived.texts import Texts
from usdm_graph.derived.thresholds import thresholds_of
from usdm_graph.document.tree import Tree
from usdm_graph.query.selection import Selection
from usdm_graph.repository.revisions import unpack

SPREAD = ("min", "q1", "median", "q3", "max")
NECK = ("neck disability index", "neck disability index (ndi)")
SITE = ("Massachusetts General Hospital", "Boston")


@pytest.fixture(scope="module")
def repository(the_900):
    with Repository(the_900, read_only=True) as repository:
        yield repository


@pytest.fixture(scope="module")
def selection(repository):
    return Selection(ids=frozenset(each.id for each in repository.studies() if each.from_registry))


@pytest.fixture(scope="module")
def records(shared, repository, selection):
    names = {each.name for each in repository.studies(where=selection)}
    lines = (shared / "registry" / "studies.jsonl").read_bytes().splitlines()
    protocols = (json.loads(line)["protocolSection"] for line in lines)
    by_name = {each["identificationModule"]["nctId"]: each for each in protocols}
    return {name: defaultdict(dict, by_name[name]) for name in names}


@pytest.fixture(scope="module")
def found(repository, selection):
    return repository.landscape(where=selection).to_dict()


def members(section, key="name"):
    return {each[key]: {m["study"] for m in each["members"]} for each in section["figures"]}


def grouped(records, values_of):
    groups = defaultdict(set)
    for name, record in records.items():
        for value in filter(None, values_of(record)):
            groups[value].add(name)
    return groups


def assert_spread(figure, by_study):
    assert {each["study"]: each["value"] for each in figure["members"]} == by_study
    assert figure["studies"] == len(by_study)
    values = sorted(by_study.values())
    for quarter, name in enumerate(SPREAD):
        at, rest = divmod((len(values) - 1) * quarter, 4)
        due = values[at] + (rest / 4 * (values[at + 1] - values[at]) if rest else 0)
        assert figure[name] == pytest.approx(due)


def test_phases_and_statuses(found, records):
    assert found["studies"] == len(records) > 880
    phases = grouped(records, lambda each: ["/".join(each["designModule"].get("phases", ()))])
    assert sorted(map(sorted, members(found["phases"]).values())) == sorted(
        map(sorted, phases.values())
    )
    assert members(found["phases"])["Phase III Trial"] == phases["PHASE3"]
    statuses = {name.upper().replace(" ", "_"): s for name, s in members(found["statuses"]).items()}
    assert statuses == grouped(records, lambda each: [each["statusModule"]["overallStatus"]])


def test_enrolment_and_duration(found, records):
    due = {"enrolment": defaultdict(dict), "duration": defaultdict(dict)}
    for name, record in records.items():
        size = record["designModule"].get("enrollmentInfo", {})
        if "count" in size and not str(size["count"]).startswith("999999"):
            due["enrolment"][size.get("type", "")][name] = size["count"]
        ends = [
            record["statusModule"].get(f"{e}DateStruct") for e in ("start", "primaryCompletion")
        ]
        if all(ends):
            start, end = (date.fromisoformat(f"{each['date']}-01"[:10]) for each in ends)
            if start <= end:
                months = round((end - start).days * 12 / 365.25, 1)
                due["duration"][ends[1].get("type", "")][name] = months
    for key, by_type in due.items():
        assert {each["type"] for each in found[key]["figures"]} == set(by_type) >= {"ACTUAL"}
        for figure in found[key]["figures"]:
            assert_spread(figure, by_type[figure["type"]])


def test_thresholds(found, repository, selection):
    due = defaultdict(dict)
    for study in repository.studies(where=selection):
        tree, texts = Tree(unpack(repository._service.archived(study.id, None)).document), Texts()
        for criterion in tree.of_class("EligibilityCriterion"):
            category = {"C25532": "inclusion", "C25370": "exclusion"}.get(
                criterion.node["category"]["code"]
            )
            for each in thresholds_of(criterion.one("criterionItemId"), texts):
                if category and each.measure:
                    bound = {"<": "upper", ">": "lower", "=": "exact"}[each.comparator[0]]
                    value, unit = each.standard_value, each.measure.unit
                    if value is None:
                        value, unit = each.value, each.unit or ""
                    due[category, each.measure.name, bound, unit].setdefault(study.name, value)
    figures = [*found["inclusion"]["figures"], *found["exclusion"]["figures"]]
    assert len(figures) == len(due) > 100
    for figure in figures:
        key = tuple(figure[each] for each in ("category", "measure", "bound", "unit"))
        assert_spread(figure, due[key])


def test_endpoints_places_sponsors_and_reasons(found, records):
    def outcomes(record):
        return record["outcomesModule"].get("primaryOutcomes", ())

    def places(record):
        return record["contactsLocationsModule"].get("locations", ())

    def sponsor(record):
        return [record["sponsorCollaboratorsModule"]["leadSponsor"]["name"]]

    assert found["endpoints"]["studies"] == sum(bool(outcomes(each)) for each in records.values())
    wordings = grouped(records, lambda r: (o["measure"].lower().rstrip(".") for o in outcomes(r)))
    (neck,) = (s for name, s in members(found["endpoints"]).items() if name.lower() in NECK)
    assert neck == wordings[NECK[0]] | wordings[NECK[1]]

    countries = grouped(records, lambda record: (each.get("country") for each in places(record)))
    for code, name in {"USA": "United States", "DEU": "Germany", "JPN": "Japan"}.items():
        assert members(found["countries"], "code")[code] == countries[name]
    sites = grouped(records, lambda r: ((p.get("facility"), p.get("city")) for p in places(r)))
    assert members(found["sites"])[f"{', '.join(SITE)}, USA"] == sites[SITE]
    assert not any(name.startswith("Research Site,") for name in members(found["sites"]))
    assert members(found["sponsors"])["Pfizer"] == grouped(records, sponsor)["Pfizer"]
    assert found["sponsors"]["studies"] == len(records)

    stopped = {name for name, each in records.items() if each["statusModule"].get("whyStopped")}
    assert set().union(*members(found["whyStopped"]).values()) == stopped
