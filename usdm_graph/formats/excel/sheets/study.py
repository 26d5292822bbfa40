"""The study, its dates, and who takes part in it."""

from usdm_graph.formats.excel.declaration import ALWAYS, Column, Form, Part, Table
from usdm_graph.formats.excel.kinds import (
    Address,
    Control,
    Country,
    Date,
    ExternalCode,
    Included,
    Key,
    Masking,
    Owner,
    PersonName,
    Reference,
    Scope,
    StudyId,
    Term,
    Text,
    Title,
)
from usdm_graph.formats.excel.sheets.common import NOTES, extensions, named

ACRONYM, BRIEF_TITLE, OFFICIAL_TITLE = "C207646", "C207615", "C207616"

_VERSION = Part("StudyVersion", "versions", (
    Column("studyVersion", Text(), "The version of the study's definition", "versionIdentifier"),
    Column("studyAcronym", Title(ACRONYM), "The study's acronym", "titles"),
    Column("studyRationale", Text(), "Why the study is done", "rationale"),
    Column("businessTherapeuticAreas", ExternalCode(), "The sponsor's own business areas"),
    Column("briefTitle", Title(BRIEF_TITLE), "A short title", "titles"),
    Column("officialTitle", Title(OFFICIAL_TITLE), "The protocol's full title", "titles",
           need=ALWAYS),
    Column("publicTitle", Title("C207617"), "The title in lay words", "titles"),
    Column("scientificTitle", Title("C207618"), "The title for a scientific audience", "titles"),
    Column("protocolVersion", Control(), "The version of the documents that templates make"),
    Column("protocolStatus", Control("a CDISC term"), "Their status, such as Draft or Final"),
    Column("studyDesigns", Control("file names"), "One workbook for each design, beside this one"),
    NOTES,
    Column("studyTitle", Control(), "The official title, if there is no other", written=False),
    Column("studyType", Control(), "For a design that gives no type", written=False),
    Column("studyPhase", Control(), "For a design that gives no phase", written=False),
))  # fmt: skip

STUDY = Form("study", "What the study is called, and why it is done", Part("Study", "", (
    *named("study"),
    Column("studyId", StudyId(), "Set by an export, so that an import revises the same study",
           aliases=("id",)),
), (_VERSION,)))  # fmt: skip

DATE_CATEGORIES = ("study_version", "protocol_document", "amendment")


def _dates(kind: Date) -> Part:
    return Part("GovernanceDate", "", (
        *named(),
        Column("type", Term(), "What happened on that date, such as Approval"),
        Column("dateValue", kind, "The date", aliases=("date",)),
        Column("geographicScopes", Scope(), "Where it applies", aliases=("scopes", "scope"),
               default="Global"),
        Column("category", Control(choices=DATE_CATEGORIES), "What it is a date of",
               default=DATE_CATEGORIES[0]),
    ))  # fmt: skip


DATES = Table("dates", "Approvals and other milestones of governance", _dates(Date()))

STUDY_SHEET_DATES = Table("study", "Dates below the study's keys", _dates(Date(day_first=True)))

CONFIGURATION = Form("configuration", "How the workbook is read", Part("", "", (
    Column("CT Version", Control("SYSTEM = version"), "The version of a code system; repeatable"),
    Column("Template", Control("name = sheet"), "A document and its sheet of sections; repeatable"),
)))  # fmt: skip

NOTES_TABLE = Table("notes", "Comments that other rows attach by name", Part(
    "CommentAnnotation", "", (
        Column("name", Key(), "The name that notes columns use"),
        Column("text", Text(), "The comment"),
        Column("codes", ExternalCode(), "Codes that classify it"),
)))  # fmt: skip


def _spellings(word: str) -> tuple[str, ...]:
    return f"organization{word}", f"organisation{word}"


ORGANIZATIONS = Table("studyOrganizations", "Sponsors, registries, sites' owners and others", Part(
    "Organization", "organizations", (
        *named("organization", "organisation")[::2],
        Column("type", Term(), "The sort of organization, such as Pharma, Academic or Registry",
               aliases=_spellings("Type")),
        Column("identifierScheme", Text(), "The register that identifies it, such as DUNS",
               aliases=_spellings("IdentifierScheme")),
        Column("identifier", Text(), "Its number there", aliases=_spellings("Identifier")),
        Column("address", Address(), "Its legal address", "legalAddress", _spellings("Address")),
)), ("organizations", "studyOrganisations"))  # fmt: skip

SITES = Table("studyDesignSites", "Where the study is run", Part("StudySite", "", (
    *named("site"),
    Column("country", Country(), "The site's country", aliases=("siteCountry",)),
    Column("organization", Owner("Organization"), "The organization that manages it",
           "managedSites", ("organisation",)),
    *extensions("identifier"),
)), ("sites", "studySites"))  # fmt: skip

_IDENTIFIER = (
    Column("studyIdentifier", Text(), "The identifier", "text", ("identifier",)),
    Column("organization", Reference(), "Who issued it", "scopeId", ("organisation",)),
)

IDENTIFIERS = Table("studyIdentifiers", "The study's numbers; one is the sponsor's", Part(
    "StudyIdentifier", "studyIdentifiers", _IDENTIFIER,
))  # fmt: skip

REFERENCES = Table("studyReferences", "The numbers of related plans", Part(
    "ReferenceIdentifier", "referenceIdentifiers", (
        *_IDENTIFIER,
        Column("referenceType", Term(), "The sort of plan", "type", ("type",)),
)))  # fmt: skip

PEOPLE = Table("people", "The persons whom roles name", Part("AssignedPerson", "", (
    *named(),
    Column("personName", PersonName(), "The person's name, in parts"),
    Column("jobTitle", Text(), "Their job"),
    Column("organization", Reference(), "Whom they work for", "organizationId", ("organisation",)),
    *extensions("notes"),
)), ("assignedPersons",))  # fmt: skip

ROLES = Table("roles", "Who does what; one row has the role Sponsor", Part("StudyRole", "roles", (
    *named(),
    Column("role", Term(), "The role, such as Sponsor", "code", ("code",)),
    Column("organizations", Reference(), "The organizations that have it", "organizationIds",
           ("organisations",), need="for the sponsor"),
    Column("people", Included(), "The persons who have it", "assignedPersons"),
    Column("masking", Masking(), "How the role is masked; empty if it is not",
           need="for one role of a single-blind trial, and two of a double-blind one"),
    Column("appliesTo", Reference(), "Its designs; empty for the whole study", "appliesToIds"),
    NOTES,
)), ("studyRoles",))  # fmt: skip

EXTENSIONS = Table("extensions", "Values that USDM has no attribute for", Part(
    "ExtensionAttribute", "", (
        Column("name", Control("StudyVersion: URL, or StudyIdentifier=text: URL"),
               "What is extended, and the extension's URL"),
        Column("value", Control("string, boolean, integer, id or code: value"),
               "The value's type, and the value"),
)))  # fmt: skip
