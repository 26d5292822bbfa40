"""Documents and their sections."""

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import nearest, quoted
from usdm_graph.formats.excel.book import Cell, key_of
from usdm_graph.formats.excel.reading.ordering import chain
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.sheets.documents import (
    DOCUMENT_VERSIONS,
    DOCUMENTS,
    SECTIONS,
    TEMPLATES,
)
from usdm_graph.formats.excel.values.records import section_depth
from usdm_graph.formats.excel.workspace import Workspace

DEFAULT_TEMPLATE = "SPONSOR"


def read_documents(
    space: Workspace, root: Node, versions: list[Node], templates: dict[str, Cell]
) -> None:
    """Read each document version's sections.

    A configured template gives its sheet to the document of that template, or to a new one.
    """
    documents = root["documentedBy"]
    if not documents:
        _make_documents(space, root, templates)
    elif unused := _give_template_sheets(space, documents, templates):
        _add_documents(space, root, unused)
    versions = list(versions)
    for document in documents:
        if space.cell(document, "versions").is_blank:
            version = _version_from_study_sheet(space, root, document)
            document["versions"].append(version)
            versions.append(version)
    for version in versions:
        _read_sections(space, version)
    _note_templates(space, documents)
    cell = space.cell(root["versions"][0], "protocolVersion")
    if cell.text and not documents:
        space.warn(cell, "the protocol's version and status are not read: there is no document")


def _make_documents(space: Workspace, root: Node, templates: dict[str, Cell]) -> None:
    default = space.book.matching(SECTIONS.name)
    if default and default[0].rows:
        templates = {DEFAULT_TEMPLATE: default[0].rows[0][0].with_text(default[0].name)} | templates
    _add_documents(space, root, templates)


def _give_template_sheets(
    space: Workspace, documents: list[Node], templates: dict[str, Cell]
) -> dict[str, Cell]:
    """Give each template's sheet to its document, and return the templates that are left."""
    owners = [(each, (each["versions"] or [each])[-1]) for each in documents]
    every = [*documents, *(version for each in documents for version in each["versions"])]
    named = {key_of(space.cell(each, "sheetName").text) for each in every}
    left = {}
    for template, cell in templates.items():
        if key_of(cell.text) in named or not space.book.matching(cell.text):
            continue
        own = (o for each, o in owners if key_of(each["templateName"] or "") == key_of(template))
        if owner := next((each for each in own if space.cell(each, "sheetName").is_blank), None):
            space.origins[owner["id"]]["sheetName"] = cell
        else:
            left[template] = cell
    return left


def _add_documents(space: Workspace, root: Node, templates: dict[str, Cell]) -> None:
    for template, cell in templates.items():
        if _has_sheet(space, cell):
            suffix = f"_{template}" if len(templates) > 1 else ""
            name = cell.with_text(f"Protocol_Document_{root['name'] or ''}{suffix}")
            record = {"name": name, "templateName": cell.with_text(template), "sheetName": cell}
            Builder(space, root).one(DOCUMENTS.part, record)


def _version_from_study_sheet(space: Workspace, root: Node, document: Node) -> Node:
    record = {
        "version": space.cell(root["versions"][0], "protocolVersion"),
        "status": space.cell(root["versions"][0], "protocolStatus"),
        "sheetName": space.cell(document, "sheetName"),
    }
    return space.place(Builder(space).one(DOCUMENT_VERSIONS.part, record))


def _has_sheet(space: Workspace, cell: Cell) -> bool:
    found = space.book.matching(cell.text)
    if not found:
        offer = nearest(cell.text, (sheet.name for sheet in space.book.sheets))
        space.error(cell, f"there is no sheet {quoted(cell.text)}{offer}")
    return bool(found)


def _read_sections(space: Workspace, version: Node) -> None:
    cell = space.cell(version, "sheetName")
    if cell.is_blank or not _has_sheet(space, cell):
        return
    sections = Builder(space, version).table(space.book, SECTIONS._replace(name=cell.text))
    version["contents"] = _outline(space, sections)
    chain(version["contents"])
    ancestors: list[tuple[int, Node]] = []
    for section in version["contents"]:
        number = section["sectionNumber"] or ""
        if not section["name"]:
            section["name"] = f"SECTION {number}".strip()
            space.define(section, space.cell(section).with_text(section["name"]))
        ancestors = [each for each in ancestors if each[0] < section_depth(number)]
        if ancestors:
            ancestors[-1][1]["childIds"].append(section["id"])
        ancestors.append((section_depth(number), section))


def _outline(space: Workspace, sections: list[Node]) -> list[Node]:
    """Return the sections, and warn of each that skips a level, such as 4.1.1 right after 4.

    Release 1 stopped reading after the first such section, so its exports are cut there too.
    """
    numbers = [section["sectionNumber"] or "" for section in sections]
    depths = [0, *map(section_depth, numbers)]
    skips = [at for at in range(len(sections)) if depths[at + 1] > depths[at] + 1]
    for at in skips:
        parent = quoted(numbers[at].rstrip(".").rpartition(".")[0])
        message = f"section {quoted(numbers[at])} skips a level: no {parent} precedes it"
        space.warn(space.cell(sections[at], "sectionNumber"), message)
    return sections[: skips[0] + 1] if skips and space.is_release_1 else sections


def _note_templates(space: Workspace, documents: list[Node]) -> None:
    """Keep a template's label and description as a note, since USDM stores only its name."""
    for note in Builder(space).table(space.book, TEMPLATES):
        texts = [space.cell(note, column.name).text for column in TEMPLATES.part.columns]
        note["text"] = ": ".join(filter(None, texts))
        for document in documents:
            if key_of(document["templateName"] or "") == key_of(texts[0]):
                document["notes"].append(space.place(note))
