"""Builds the protocol document and its sections from the input's `document`."""

from collections.abc import Sequence
from typing import Annotated

from usdm_graph import models
from usdm_graph.authoring import vocabulary
from usdm_graph.authoring.assembly import Assembly, name_from
from usdm_graph.authoring.fields import InputModel, Name, OptionalDay, Text, term_of

_XHTML = '<div xmlns="http://www.w3.org/1999/xhtml">'


class DocumentInfo(InputModel):
    label: Name
    version: Text
    status: Annotated[str, term_of(vocabulary.STATUSES)]
    template: Text
    version_date: OptionalDay


class Section(InputModel):
    section_number: Text = ""
    section_title: Text = ""
    text: Text = ""


class Protocol(InputModel):
    document: DocumentInfo
    sections: tuple[Section, ...] = ()


def make_protocol(
    assembly: Assembly, given: Protocol, levels: Sequence[int] = ()
) -> models.StudyDefinitionDocument:
    """Build the document. Without `levels`, the sections nest by the length of their numbers."""
    info = given.document
    edition = assembly.create(
        models.StudyDefinitionDocumentVersion,
        version=info.version,
        status=vocabulary.STATUSES.code(info.status),
        contents=[_content(assembly, each, n) for n, each in enumerate(given.sections, 1)],
    )
    if day := info.version_date:
        edition.dateValues.append(assembly.governance_date("PROTOCOL-DATE", "Issued Date", day))
    assembly.link(edition.contents)
    depths = [len(number_parts(each.section_number)) for each in given.sections]
    _nest(edition.contents, levels or depths)
    assembly.version.documentVersionIds.append(edition.id)
    return assembly.named(
        models.StudyDefinitionDocument,
        name_from(info.label),
        label=info.label,
        language=assembly.language("en"),
        type="Protocol",
        templateName=info.template,
        versions=[edition],
    )


def number_parts(section_number: str | None) -> list[str]:
    """Split a section number at its dots. ``1.2.`` gives the same parts as ``1.2``."""
    return (section_number or "").strip().rstrip(".").split(".")


def _content(assembly: Assembly, section: Section, position: int) -> models.NarrativeContent:
    text = section.text if section.text.startswith(_XHTML) else f"{_XHTML}{section.text}</div>"
    item = assembly.named(models.NarrativeContentItem, f"TEXT-{position}", text=text)
    assembly.version.narrativeContentItems.append(item)
    number, title = section.section_number.strip(), section.section_title.strip()
    return assembly.named(
        models.NarrativeContent,
        f"SECTION-{position}",
        sectionNumber=number or None,
        sectionTitle=title or None,
        displaySectionNumber=bool(number),
        displaySectionTitle=bool(title),
        contentItemId=item,
    )


def _nest(contents: list[models.NarrativeContent], levels: Sequence[int]) -> None:
    """Make each section a child of the nearest earlier section of a lower level."""
    open_sections: list[tuple[int, models.NarrativeContent]] = []
    for content, level in zip(contents, levels, strict=True):
        while open_sections and open_sections[-1][0] >= level:
            open_sections.pop()
        if open_sections:
            open_sections[-1][1].childIds.append(content.id)
        open_sections.append((level, content))
