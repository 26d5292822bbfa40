"""Generates distinct registry records from real ones, and checks a repository's answers."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from usdm_graph import Repository
from usdm_graph.document.nodes import walk

_PROSE = (
    *("briefTitle", "officialTitle", "briefSummary", "detailedDescription"),
    *("description", "measure", "facility", "studyPopulation"),
)
_NEOPLASMS = "Neoplasms"

# These codes are repeated here, so that the check is independent of the importer's mapping.
_CODES = {
    "NA": "C48660",
    "EARLY_PHASE1": "C54721",
    "PHASE1": "C15600",
    "PHASE1 PHASE2": "C15693",
    "PHASE2": "C15601",
    "PHASE2 PHASE3": "C15694",
    "PHASE3": "C15602",
    "PHASE4": "C15603",
    "INTERVENTIONAL": "C98388",
    "OBSERVATIONAL": "C16084",
    "EXPANDED_ACCESS": "C98722",
}
_PATTERNS = {
    "phase": "?x usdm:StudyDesign-studyPhase/usdm:AliasCode-standardCode/usdm:Code-code ?value",
    "type": "?x usdm:StudyDesign-studyType/usdm:Code-code ?value",
    "status": "?x ug:registryStatus ?value",
    "sponsor": '?x usdm:StudyRole-code/usdm:Code-code "C70793" ; '
    "usdm:StudyRole-organizationIds/usdm:Organization-name ?value",
    "count": '{ ?x a usdm:StudyArm BIND ("groups" AS ?value) } '
    'UNION { ?x a usdm:StudyCohort BIND ("groups" AS ?value) } '
    'UNION { ?x a usdm:Endpoint BIND ("outcomes" AS ?value) } '
    'UNION { ?x a usdm:StudySite BIND ("locations" AS ?value) }',
}

QUESTIONS = {
    "concept-usage": {"concept": "C15602"},
    "studies-by-condition": {"condition": _NEOPLASMS},
    "studies-by-intervention": {"intervention": "tadalafil"},
}
"""Query parameters for registry records, where the usual examples would match few studies."""

RegistryRecord = dict[str, Any]


def record_name(number: int) -> str:
    return f"NCT9{number:07}"


class RecordMaker:
    """Generates records. The same seeds and number always give the same record."""

    def __init__(self, seeds: Sequence[bytes]) -> None:
        self._seeds = seeds

    def make(self, number: int, edition: int = 0) -> RegistryRecord:
        """Return record `number`. A different `edition` is the same record with changed texts."""
        record: RegistryRecord = json.loads(self._seeds[number % len(self._seeds)])
        identification = record["protocolSection"]["identificationModule"]
        identification |= {"nctId": record_name(number), "nctIdAliases": []}
        # Each text is made unique. A store keeps equal texts once, which would understate its size.
        mark = f"v{number}e{edition}"
        for _, node in walk(record["protocolSection"]):
            node.update({key: f"{node[key]} {mark}" for key in _PROSE if key in node})
            if text := node.get("eligibilityCriteria"):
                lines = (f"{each} {mark}" if len(each) > 30 else each for each in text.split("\n"))
                node["eligibilityCriteria"] = "\n".join(lines)
        return record


def disagreements(repository: Repository, records: Iterable[RegistryRecord]) -> list[str]:
    """Compare SPARQL's counts and its neoplasm studies with the JSON, and list the differences."""
    expected: Counter[tuple[str, str]] = Counter()
    filed_under: set[str] = set()
    filed_elsewhere: set[str] = set()
    for record in records:
        expected += _counts(record["protocolSection"])
        filing = record.get("derivedSection", {}).get("conditionBrowseModule", {})
        if terms := {
            each["term"] for key in ("meshes", "ancestors") for each in filing.get(key, ())
        }:
            number = record["protocolSection"]["identificationModule"]["nctId"]
            (filed_under if _NEOPLASMS in terms else filed_elsewhere).add(number)
    found = Counter(
        {
            (name, row["value"]): row["n"]
            for name, pattern in _PATTERNS.items()
            for row in repository.query(
                f"SELECT ?value (COUNT(*) AS ?n) {{ GRAPH ?g {{ {pattern} }} }} GROUP BY ?value"
            )
        }
    )
    rows = repository.saved_query("studies-by-condition", {"condition": _NEOPLASMS})
    hits = {row["study"] for row in rows}
    return [
        *(
            f"{k}: {found[k]}, not {expected[k]}"
            for k in found | expected
            if found[k] != expected[k]
        ),
        *(f"{number} is not found under neoplasms" for number in sorted(filed_under - hits)),
        *(f"{number} is found under neoplasms" for number in sorted(filed_elsewhere & hits)),
    ]


def _counts(protocol: RegistryRecord) -> Counter[tuple[str, str]]:
    design = protocol.get("designModule", {})
    values = {
        "phase": _CODES.get(" ".join(design.get("phases", ()))),
        "type": _CODES.get(design.get("studyType", "")),
        "status": protocol["statusModule"]["overallStatus"],
        "sponsor": protocol["sponsorCollaboratorsModule"]["leadSponsor"]["name"].strip(),
    }
    counts = Counter((name, value) for name, value in values.items() if value)
    counts["count", "groups"] = len(
        protocol.get("armsInterventionsModule", {}).get("armGroups", ())
    )
    counts["count", "outcomes"] = sum(map(len, protocol.get("outcomesModule", {}).values()))
    places = protocol.get("contactsLocationsModule", {})
    counts["count", "locations"] = len(places.get("locations", ()))
    return counts
