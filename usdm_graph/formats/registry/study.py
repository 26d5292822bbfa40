"""Converts a record to a USDM study. Other modules add the design and the organizations."""

import uuid
from typing import Any

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import (
    NCT_NUMBER,
    REGISTRY_EXTENSION_URL,
    REGISTRY_LAYOUT,
    USDM_VERSION,
    Node,
    Reading,
)
from usdm_graph.formats.registry import mapping, terms
from usdm_graph.formats.registry.design import add_design
from usdm_graph.formats.registry.markup import to_xhtml
from usdm_graph.formats.registry.node_builder import NodeBuilder, ids, link_in_order
from usdm_graph.formats.registry.organizations import add_organizations
from usdm_graph.formats.registry.paths import Source, unknown_fields
from usdm_graph.terminology.nodes import code_values
from usdm_graph.terminology.places import Entry

_SECTIONS = {"briefSummary": "Brief Summary", "detailedDescription": "Detailed Description"}


def map_record(content: Any, file: str) -> Reading:
    """Convert a record to USDM. Two downloads of an unchanged record give the same document."""
    if not (isinstance(content, dict) and isinstance(content.get("protocolSection"), dict)):
        raise InputError('not a ClinicalTrials.gov record, which has a "protocolSection" object')
    record, builder = Source(content), NodeBuilder(file)
    identification = record.part(mapping.STUDY.source)
    number = identification.text("nctId").upper()
    if not NCT_NUMBER.fullmatch(number):
        found = f"is {number[:40]!r}" if number else "is missing"
        raise InputError(f"{mapping.STUDY.source}.nctId {found}; it must be NCT and eight digits")
    study = builder.make(mapping.STUDY, identification)
    study["id"] = str(uuid.uuid5(uuid.NAMESPACE_URL, f"https://clinicaltrials.gov/study/{number}"))
    study["name"] = number
    study["versions"] = [version := _version(builder, record)]
    add_organizations(builder, record, version, number)
    add_design(builder, record, version)
    study["documentedBy"] = _narrative(builder, record, version)
    if unknown := unknown_fields(content):
        builder.warn(f"not imported, as the mapping does not know them: {', '.join(unknown)[:500]}")
    document = {
        "study": study,
        "usdmVersion": USDM_VERSION,
        "systemName": terms.REGISTRY,
        "systemVersion": terms.API_VERSION,
    }
    return Reading(document, REGISTRY_LAYOUT, {}, tuple(builder.diagnostics))


def _version(builder: NodeBuilder, record: Source) -> Node:
    version = builder.make(mapping.VERSION, record.part(mapping.VERSION.source))
    version["titles"] = [
        builder.new("StudyTitle", text=text, type=builder.code(terms.TITLE_TYPES, key))
        for key in terms.TITLE_TYPES.codes
        for text in record.part(mapping.STUDY.source).texts(key)
    ]
    version["extensionAttributes"] += (
        builder.make(part, source, url=REGISTRY_EXTENSION_URL + name)
        for name, part in (("reference", mapping.REFERENCE), ("link", mapping.LINK))
        for source in record.each(part.source)
    )
    return version


def _narrative(builder: NodeBuilder, record: Source, version: Node) -> list[Node]:
    sections: list[Node] = []
    for key, title in _SECTIONS.items():
        for text in record.texts(f"protocolSection.descriptionModule.{key}"):
            item = builder.new("NarrativeContentItem", name=title, text=to_xhtml(text))
            version["narrativeContentItems"].append(item)
            section = builder.new(
                "NarrativeContent",
                name=title,
                sectionNumber=str(len(sections) + 1),
                sectionTitle=title,
                displaySectionTitle=True,
                contentItemId=item["id"],
            )
            sections.append(section)
    if not sections:
        return []
    edition = builder.new(
        "StudyDefinitionDocumentVersion",
        version=version["versionIdentifier"],
        contents=link_in_order(sections),
    )
    version["documentVersionIds"] = ids([edition])
    document = builder.new(
        "StudyDefinitionDocument",
        name="Registry record",
        language=builder.new("Code", **code_values(Entry("language", "en", "English"))),
        type=builder.new(
            "Code", **terms.registry_code_values("REGISTRY_RECORD", "Registry Record")
        ),
        templateName="REGISTRY",
        versions=[edition],
    )
    return [document]
