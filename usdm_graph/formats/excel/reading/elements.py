"""The facts about a study that the ``element`` macro can refer to by name."""

from collections.abc import Callable, Iterable
from functools import partial

from usdm_graph.document.nodes import Node
from usdm_graph.document.references import reference
from usdm_graph.formats.excel.sheets.study import ACRONYM, BRIEF_TITLE, OFFICIAL_TITLE

_SPONSOR = "C70793"
_COMPANIES = {"C54149", "C215661"}  # Drug Company, Medical Device Company
_REGISTRIES_AND_AGENCIES = {"C93453", "C188863"}
_APPROVALS = {"C71476", "C132352"}  # Approval Date, Sponsor Approval Date


def _code(node: Node, attribute: str = "type") -> str:
    return str((node[attribute] or {}).get("code", ""))


def _each(nodes: Iterable[Node], attribute: str) -> str:
    return ", ".join(reference(node, attribute) for node in nodes)


def _version(root: Node) -> Node:
    version: Node = root["versions"][0]
    return version


def _title(code: str, root: Node) -> str:
    return _each((title for title in _version(root)["titles"] if _code(title) == code), "text")


def _sponsors(version: Node) -> list[Node]:
    """Find the sponsors: by role, else by organization type, else as issuers of an identifier."""
    organizations = version["organizations"]
    roles = [role for role in version["roles"] if _code(role, "code") == _SPONSOR]
    in_role = {each for role in roles for each in role["organizationIds"]}
    issuers = {each["scopeId"] for each in version["studyIdentifiers"]}
    others = [each for each in organizations if _code(each) not in _REGISTRIES_AND_AGENCIES]
    return (
        [each for each in organizations if each["id"] in in_role]
        or [each for each in others if _code(each) in {_SPONSOR, *_COMPANIES}]
        or [each for each in others if each["id"] in issuers]
    )


def _identifiers(version: Node, organizations: Iterable[Node]) -> list[Node]:
    ids = {each["id"] for each in organizations}
    return [each for each in version["studyIdentifiers"] if each["scopeId"] in ids]


def _sponsor_identifier(root: Node) -> str:
    return _each(_identifiers(_version(root), _sponsors(_version(root)))[:1], "text")


def _regulatory_identifiers(root: Node) -> str:
    version = _version(root)
    issuers = (each for each in version["organizations"] if _code(each) in _REGISTRIES_AND_AGENCIES)
    return _each(_identifiers(version, issuers), "text")


def _sponsor_and_address(root: Node) -> str:
    for sponsor in _sponsors(_version(root)):
        name = reference(sponsor, "label" if sponsor["label"] else "name")
        address = sponsor["legalAddress"]
        return f"{name}, {reference(address, 'text')}" if address else name
    return ""


def _phase(root: Node) -> str:
    phases = (design["studyPhase"] for design in _version(root)["studyDesigns"])
    distinct = {each["standardCode"]["code"]: each["standardCode"] for each in phases if each}
    return _each(distinct.values(), "decode")


def _study_date(root: Node) -> str:
    return _each(_version(root)["dateValues"][:1], "dateValue")


def _approval_date(root: Node) -> str:
    """The first approval of a document, else of the study, else a document's first date."""
    versions = [each for document in root["documentedBy"] for each in document["versions"]]
    dates = [date for each in versions for date in each["dateValues"]]
    approvals = [d for d in (*dates, *_version(root)["dateValues"]) if _code(d) in _APPROVALS]
    return _each((approvals or dates)[:1], "dateValue")


def _amendment_scopes(root: Node) -> str:
    scopes = (
        each for last in _version(root)["amendments"][-1:] for each in last["geographicScopes"]
    )
    places = (each["code"]["standardCode"] if each["code"] else each["type"] for each in scopes)
    return _each(places, "decode")


ELEMENTS: dict[str, Callable[[Node], str]] = {
    "study_phase": _phase,
    "study_short_title": partial(_title, BRIEF_TITLE),
    "study_full_title": partial(_title, OFFICIAL_TITLE),
    "study_acronym": partial(_title, ACRONYM),
    "study_rationale": lambda root: reference(_version(root), "rationale"),
    "study_version_identifier": lambda root: reference(_version(root), "versionIdentifier"),
    "study_identifier": _sponsor_identifier,
    "study_regulatory_identifiers": _regulatory_identifiers,
    "study_date": _study_date,
    "approval_date": _approval_date,
    "study_approval_date": _approval_date,
    "organization_name_and_address": _sponsor_and_address,
    "amendment": lambda root: _each(_version(root)["amendments"][-1:], "number"),
    "amendment_scope": _amendment_scopes,
    "amendment_scopes": _amendment_scopes,
}
"""Each function returns the markup for one fact of a study, or "" if the study lacks it."""
