"""Builds an amendment, with its reasons, impacts, scope and changes, from `amendments`."""

import re
from typing import Annotated

from pydantic import Field

from usdm_graph import models
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.fields import (
    EMPTY_IS_NONE,
    Amount,
    InputModel,
    Name,
    Names,
    Text,
    Texts,
)
from usdm_graph.authoring.protocol import number_parts
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.nodes import code_values
from usdm_graph.terminology.places import Entry, find_entry

_REASONS = "C207415"
_OTHER = "C17649"
_IMPACTS = {
    "safety": "C215665",
    "rights": "C215666",
    "reliability": "C215667",
    "robustness": "C215668",
}
_SECTION = re.compile(r"(?:section\s+)?(\d+(?:\.\d+)*\b\.?)?[\s,]*(.*)", re.I)


class Reasons(InputModel):
    primary: Name
    secondary: Text = ""


class Impact(InputModel):
    substantial: bool
    reason: Text = ""


class SafetyAndRights(InputModel):
    safety: Impact | None = None
    rights: Impact | None = None


class ReliabilityAndRobustness(InputModel):
    reliability: Impact | None = None
    robustness: Impact | None = None


class Impacts(InputModel):
    safety_and_rights: SafetyAndRights = SafetyAndRights()
    reliability_and_robustness: ReliabilityAndRobustness = ReliabilityAndRobustness()


class Enrollment(InputModel):
    value: Annotated[Amount, Field(ge=0)]
    unit: Text = ""


class AmendmentScope(InputModel):
    is_global: bool = Field(False, alias="global")
    countries: Names = ()
    regions: Names = ()
    sites: Names = ()
    unknown: Texts = ()


class Change(InputModel):
    section: Name
    description: Text
    rationale: Text


class Amendment(InputModel):
    identifier: Name
    summary: Text
    reasons: Reasons
    impact: Impacts = Impacts()
    enrollment: Annotated[Enrollment | None, EMPTY_IS_NONE] = None
    scope: Annotated[AmendmentScope | None, EMPTY_IS_NONE] = None
    changes: tuple[Change, ...] = ()


def make_amendment(
    assembly: Assembly, given: Amendment, protocol: models.StudyDefinitionDocument
) -> models.StudyAmendment:
    reasons = [_reason(assembly, key, text) for key, text in given.reasons if text.strip()]
    places, unplaced = _places(assembly, given.scope) if given.scope else ([], [])
    sites = list(given.scope.sites) if given.scope else []
    return assembly.named(
        models.StudyAmendment,
        f"AMENDMENT {given.identifier}",
        number=given.identifier,
        summary=given.summary,
        primaryReason=reasons[0],
        secondaryReasons=reasons[1:],
        impacts=[
            assembly.create(
                models.StudyAmendmentImpact,
                type=_IMPACTS[key],
                text=impact.reason,
                isSubstantial=impact.substantial,
            )
            for _, group in given.impact
            for key, impact in group
            if impact
        ],
        geographicScopes=[_scope(assembly, place) for place in places] or [assembly.global_scope()],
        enrollments=[_enrollment(assembly, given.enrollment, places)] if given.enrollment else [],
        changes=[_change(assembly, each, n, protocol) for n, each in enumerate(given.changes)],
        extensionAttributes=assembly.extensions({"site": sites, "scope": unplaced}),
    )


def _reason(assembly: Assembly, key: str, text: str) -> models.StudyAmendmentReason:
    path = f"amendments.reasons.{key}"
    code, _, words = (part.strip() for part in text.partition(":"))
    with assembly.at(path):
        reason = assembly.cdisc_code(code, codelist=_REASONS)
    meant = load_terminology().resolve(_REASONS, words)
    if meant and reason.code not in (meant.code, _OTHER):
        conflict = f"{code} is {reason.decode!r}, not {words!r}; the code counts"
        assembly.report("warning", path, conflict)
    other = (words or reason.decode) if reason.code == _OTHER else None
    return assembly.create(models.StudyAmendmentReason, code=reason, otherReason=other)


def _places(assembly: Assembly, scope: AmendmentScope) -> tuple[list[Entry], list[str]]:
    """Return the scope's countries and regions, and the texts that were not used.

    A global scope has no countries or regions, so all its texts count as unused.
    """
    found: dict[str, Entry | None] = {}
    for key, code_of in (("countries", assembly.country), ("regions", assembly.region)):
        for index, text in enumerate(getattr(scope, key)):
            with assembly.at(f"amendments.scope.{key}[{index}]"):
                found[text] = _place(code_of(text).code)
    unknown = [text.strip() for text in scope.unknown if text.strip()]
    found |= {text: _place(text) for text in unknown if text.lower() != "global"}
    is_global = scope.is_global or "global" in map(str.lower, unknown)
    places = [] if is_global else list(dict.fromkeys(filter(None, found.values())))
    unplaced = [text for text, place in found.items() if place not in places]
    cause = "a global scope admits no other" if is_global else "it is no country or region"
    for text in unplaced:
        assembly.report("warning", "amendments.scope", f"{text!r} is kept as an extension: {cause}")
    if not is_global and not places:
        assembly.report("warning", "amendments.scope", "names no country or region; set to global")
    return places, unplaced


def _place(text: str) -> Entry | None:
    return find_entry("country", text) or find_entry("region", text)


def _scope(assembly: Assembly, place: Entry) -> models.GeographicScope:
    code = assembly.create(models.Code, **code_values(place))
    return assembly.create(models.GeographicScope, type=place.kind, code=code)


def _enrollment(
    assembly: Assembly, given: Enrollment, places: list[Entry]
) -> models.SubjectEnrollment:
    number = int(given.value) if given.value.is_integer() else given.value
    # USDM allows no unit but percent; any other word is kept in the label.
    unit = "%" if given.unit.strip().lower() in ("%", "percent", "percentage") else None
    scope = _scope(assembly, places[0]) if len(places) == 1 else assembly.global_scope()
    return assembly.named(
        models.SubjectEnrollment,
        "ENROLLMENT",
        label=f"{number} {given.unit}".strip(),
        quantity=assembly.create(models.Quantity, value=number, unit=unit),
        forGeographicScope=scope,
    )


def _change(
    assembly: Assembly, given: Change, index: int, protocol: models.StudyDefinitionDocument
) -> models.StudyChange:
    lines = [line.strip() for line in given.section.splitlines() if line.strip()]
    path = f"amendments.changes[{index}].section"
    return assembly.named(
        models.StudyChange,
        f"CHANGE-{index + 1}",
        summary=given.description,
        rationale=given.rationale,
        changedSections=[_reference(assembly, line, path, protocol) for line in lines],
    )


def _reference(
    assembly: Assembly, line: str, path: str, protocol: models.StudyDefinitionDocument
) -> models.DocumentContentReference:
    sections = protocol.versions[0].contents
    number, title = _split_section(line, sections)
    matches = (
        each
        for each in sections
        if (not number or number_parts(each.sectionNumber) == number_parts(number))
        and (not title or (each.sectionTitle or "").casefold() == title.casefold())
    )
    if section := next(matches, None):
        number, title = section.sectionNumber or "", section.sectionTitle or ""
    else:
        assembly.report("warning", path, f"the document has no section {line!r}; kept as given")
    return assembly.create(
        models.DocumentContentReference,
        sectionNumber=number,
        sectionTitle=title,
        appliesToId=protocol,
    )


def _split_section(line: str, sections: list[models.NarrativeContent]) -> tuple[str, str]:
    """Split a line into a section number and a title; either may be empty.

    A number with letters, such as ``A.1``, is recognized only if the document has that section.
    """
    number, _, title = (part.strip() for part in line.partition(","))
    if any(each.sectionNumber == number for each in sections):
        return number, title
    number, title = _SECTION.findall(line)[0]
    return number, title
