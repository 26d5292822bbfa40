"""A record's organizations, with their roles, the identifiers they issued and their sites."""

from usdm_graph.document.nodes import NOT_GIVEN, Node
from usdm_graph.formats.registry import mapping, terms
from usdm_graph.formats.registry.node_builder import NodeBuilder, ids
from usdm_graph.formats.registry.paths import Source

# The other types, such as OTHER_GRANT, name no organization.
_ISSUERS = {"EUDRACT_NUMBER": "EudraCT"} | {
    each: each for each in ("CTIS", "NIH", "FDA", "VA", "CDC", "AHRQ", "SAMHSA")
}


def add_organizations(builder: NodeBuilder, record: Source, version: Node, number: str) -> None:
    known = _Organizations(builder)
    for role, part in (("SPONSOR", mapping.SPONSOR), ("COLLABORATOR", mapping.COLLABORATOR)):
        if holders := [known.of(each) for each in record.each(part.source)]:
            version["roles"].append(
                builder.new(
                    "StudyRole",
                    name=role.title(),
                    code=builder.code(terms.ROLES, role),
                    appliesToIds=ids([version]),
                    organizationIds=list(dict.fromkeys(ids(holders))),
                )
            )
    version["studyIdentifiers"] = _identifiers(builder, record, known, number)
    facilities = [_facility(builder, each) for each in record.each(mapping.SITE.source)]
    version["organizations"] = [*known.by_name.values(), *facilities]


class _Organizations:
    """Creates one Organization per name, even if the record repeats the name."""

    def __init__(self, builder: NodeBuilder) -> None:
        self._builder = builder
        self.by_name: dict[str, Node] = {}

    def of(self, source: Source) -> Node:
        name = source.text("name") or NOT_GIVEN
        if name not in self.by_name:
            self.by_name[name] = self._builder.make(mapping.SPONSOR, source, name=name)
        return self.by_name[name]

    def id(self, name: str, cls: str) -> str:
        return str(self.of(Source({"name": name, "class": cls}))["id"])


def _identifiers(
    builder: NodeBuilder, record: Source, known: _Organizations, number: str
) -> list[Node]:
    module = record.part(mapping.SPONSORS_IDENTIFIER.source)
    registry = known.id(terms.REGISTRY, "REGISTRY")
    found = [
        builder.new("StudyIdentifier", text=text, scopeId=registry)
        for text in (number, *module.texts("nctIdAliases[]"))
    ]
    if module.text("orgStudyIdInfo.id"):
        issuer = known.id(module.text("organization.fullName"), module.text("organization.class"))
        found.append(builder.make(mapping.SPONSORS_IDENTIFIER, module, scopeId=issuer))
    for each in record.each(mapping.OTHER_IDENTIFIER.source):
        kind = each.text("type")
        name = each.text("domain") or _ISSUERS.get(kind, "")
        if each.text("id"):
            issuer = known.id(name, kind if name and kind in terms.ORGANIZATION_TYPES.codes else "")
            found.append(builder.make(mapping.OTHER_IDENTIFIER, each, scopeId=issuer))
    return found


def _facility(builder: NodeBuilder, location: Source) -> Node:
    name = location.text("facility") or location.text("city") or None
    site = builder.make(mapping.SITE, location, name=name)
    point = [*location.values("geoPoint.lat", float), *location.values("geoPoint.lon", float)]
    if len(point) == 2:
        site["extensionAttributes"] += builder.extensions("geoPoint", [f"{point[0]},{point[1]}"])
    address = builder.make(mapping.ADDRESS, location)
    return builder.new("Organization", name=name, legalAddress=address, managedSites=[site])
