"""Organizations and their roles, which USDM 4 lists on the study version."""

from usdm_graph.document.nodes import Node
from usdm_graph.formats.json.context import UpgradeContext, add, code_of, ids, objects, take_objects

_SPONSOR = "C70793"


def gather_organizations(context: UpgradeContext, version: Node) -> None:
    organizations = []
    for identifier in objects(version, "studyIdentifiers"):
        for issuer in take_objects(identifier, "studyIdentifierScope"):
            identifier["scopeId"] = issuer.get("id")
            organizations.append(issuer)
    for design in objects(version, "studyDesigns"):
        organizations += take_objects(design, "organizations")
    add_distinct(version, "organizations", organizations)
    for organization in objects(version, "organizations"):
        _locate_sites(context, organization)


def add_distinct(version: Node, attribute: str, nodes: list[Node]) -> None:
    """Append `nodes` to a list attribute, skipping exact duplicates of objects already in it."""
    held = {str(each.get("id")): each for each in objects(version, attribute)}
    for node in nodes:
        if held.get(str(node.get("id"))) != node:
            held[str(node.get("id"))] = node
            add(version, attribute, node)


def _locate_sites(context: UpgradeContext, organization: Node) -> None:
    for address in objects(organization, "legalAddress"):
        for site in objects(organization, "manages"):
            if address.get("country") and not site.get("country"):
                site["country"] = context.copy(address["country"])
                context.warn(
                    site, "USDM 4 requires StudySite.country; its organization's stands in"
                )


def make_roles(context: UpgradeContext, version: Node) -> None:
    """Create the StudyRole objects that USDM 4 uses for the sponsor and for masking.

    In USDM 3 the sponsor was a type of organization, and roles appeared only within a masking.
    """
    for role in objects(version, "roles"):
        for masking in objects(role, "masking"):
            if masking.get("isMasked") is None:
                # Until the last drafts, only masked roles had a masking.
                masking["isMasked"] = True
    sponsor = _sponsor_role(context, version)
    designs = objects(version, "studyDesigns")
    for design in designs:
        for masking in take_objects(design, "maskingRoles"):
            is_the_sponsors = len(designs) == 1 and code_of(masking, "role") == _SPONSOR
            code = masking.pop("role", None)
            masking["isMasked"] = True
            if sponsor and is_the_sponsors and "masking" not in sponsor:
                sponsor["masking"] = masking
                continue
            role = context.new("StudyRole", masking, code=code, appliesToIds=ids([design]))
            role.update(name=role["id"], masking=masking)
            add(version, "roles", role)


def _sponsor_role(context: UpgradeContext, version: Node) -> Node | None:
    if any(code_of(role, "code") == _SPONSOR for role in objects(version, "roles")):
        return None
    issuers = [each.get("scopeId") for each in objects(version, "studyIdentifiers")]
    sponsors = [
        each
        for each in objects(version, "organizations")
        if each.get("id") in issuers and code_of(each, "organizationType") == _SPONSOR
    ]
    if not sponsors:
        return None
    code = context.term("StudyRole", "code", _SPONSOR, sponsors[0])
    role = context.new("StudyRole", sponsors[0], name="Sponsor", code=code)
    role.update(appliesToIds=ids([version]), organizationIds=ids(sponsors))
    add(version, "roles", role)
    return role
