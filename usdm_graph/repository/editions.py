"""Describes one download of a registry record, so that it can be compared with another."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from usdm_graph.document.nodes import NOT_GIVEN, Document, Node, members, registry_values
from usdm_graph.document.wording import counted
from usdm_graph.repository.revisions import Archived, unpack

_PARTS_THAT_STAY = (
    "status",
    "sponsor",
    "summary",
    "study type",
    "conditions",
    "arms",
    "interventions",
    "outcomes",
    "eligibility criteria",
)
"""A download that lacks one of these is partial, since real updates never empty them."""


class Edition(NamedTuple):
    """One download of a ClinicalTrials.gov record: its NCT numbers, date and filled parts."""

    number: str
    aliases: tuple[str, ...]
    """The NCT numbers of duplicates that the registry has merged into this record."""
    updated: str
    """The date of the record's last update, or "" if the download lacks it."""
    status: str
    sites: int
    parts: tuple[str, ...]

    @property
    def numbers(self) -> tuple[str, ...]:
        return (self.number, *self.aliases)

    @property
    def summary(self) -> dict[str, Any]:
        """The facts of the registry record that a study's page and the `show` command print."""
        return {name: getattr(self, name) for name in ("number", "status", "sites", "updated")}

    def why_worse_than(self, stored: "Edition") -> str | None:
        """Say why this download must not replace the stored one, or return None."""
        if self.number in stored.aliases and stored.number not in self.aliases:
            return f"the registry has merged {self.number} into {stored.number}, which is stored"
        if stored.number in self.aliases:
            stored = stored._replace(updated="")  # A merged duplicate has its own dates.
        if self.updated and self.updated < stored.updated:
            return (
                f"this download of {self.number} was last updated on {self.updated}, "
                f"and the stored one on {stored.updated}"
            )
        lacking = [
            part
            for part in stored.parts
            if part not in self.parts
            and (part in _PARTS_THAT_STAY or self.updated in ("", stored.updated))
        ]
        if lacking:
            return (
                f"this download of {self.number} is partial: it lacks the stored one's "
                f"{', '.join(lacking)} (download it with all fields)"
            )
        return None


def edition_of(record: Document) -> Edition:
    """Describe a record that was converted to USDM."""
    version = _first(record["study"], "versions")
    design = _first(version, "studyDesigns")
    population = design.get("population") or {}
    identifiers = list(members(version, "studyIdentifiers"))
    number = str(record["study"]["name"])
    issued = [
        str(each["text"]).upper()
        for each in identifiers
        if each.get("scopeId") == identifiers[0].get("scopeId")
    ]
    updated = str(version.get("versionIdentifier", "")).replace(NOT_GIVEN, "")
    status = next(iter(registry_values(version, "status")), "")
    sites = sum(len(each.get("managedSites") or ()) for each in members(version, "organizations"))
    parts: dict[str, Any] = {
        "date of the last update": updated,
        "status": status,
        "start date": registry_values(version, "startDate"),
        "completion date": registry_values(version, "completionDate"),
        "sponsor": any(each.get("name") == "Sponsor" for each in members(version, "roles")),
        "summary": version.get("narrativeContentItems"),
        "study type": design.get("studyType"),
        "phase": design.get("studyPhase"),
        "enrolment": registry_values(population, "enrollmentType"),
        "conditions": design.get("indications"),
        "arms": design.get("arms") or population.get("cohorts"),
        "interventions": version.get("studyInterventions"),
        "outcomes": design.get("objectives"),
        "eligibility criteria": design.get("eligibilityCriteria")
        or registry_values(population, "criteriaNote"),
        "sites": sites,
    }
    aliases = tuple(each for each in issued if each != number)
    return Edition(number, aliases, updated, status, sites, tuple(filter(parts.get, parts)))


def stored_edition(record: Archived) -> Edition:
    return edition_of(unpack(record).document)


def _first(node: Node, attribute: str) -> Node:
    return next(iter(members(node, attribute)), {})


def describe_record(summary: Mapping[str, Any]) -> str:
    """Put an `Edition.summary` into words."""
    parts = (
        summary["number"],
        summary["status"].replace("_", " ").lower(),
        counted(summary["sites"], "site", "sites"),
        summary["updated"] and f"last updated {summary['updated']}",
    )
    return ", ".join(filter(None, parts))
