"""Documents, their narrative, and what its text can refer to."""

from usdm_graph.formats.excel.declaration import NEVER, Column, Part, Table
from usdm_graph.formats.excel.kinds import (
    Boolean,
    Control,
    Included,
    Key,
    Language,
    Name,
    Reference,
    Term,
    Text,
)
from usdm_graph.formats.excel.sheets.common import NAME_HINT, NOTES, extensions, named

DICTIONARIES = Table("dictionaries", "What the tags in texts stand for; a row per tag", Part(
    "SyntaxTemplateDictionary", "dictionaries", named(), (
        Part("ParameterMap", "parameterMaps", (
            Column("key", Text(), "The tag's name", "tag"),
            Column("class", Control("a USDM class"), "The class of the object with the value"),
            Column("xref", Control("a name"), "That object's name", aliases=("reference",)),
            Column("attribute", Control("a path: plannedAge.minValue.value"),
                   "The attribute with the value", aliases=("path", "atrribute")),
            Column("value", Text(), "A fixed value, in place of the three before", "reference",
                   need="without them"),
        )),
)))  # fmt: skip

ABBREVIATIONS = Table("abbreviations", "Abbreviations", Part("Abbreviation", "abbreviations", (
    Column("abbreviatedText", Name(), "The short form", aliases=("name",)),
    Column("expandedText", Text(), "What it stands for", aliases=("description",)),
    NOTES,
)))  # fmt: skip

CONTENT = Table("documentContent", "The narrative, which sections refer to by name", Part(
    "NarrativeContentItem", "narrativeContentItems", (
        Column("name", Name(), NAME_HINT),
        Column("text", Text(), "HTML, which may hold macros"),
        *extensions("description", "label", "notes"),
)))  # fmt: skip

_SHEET_NAME = Column("sheetName", Control("a sheet name"), "The sheet with its sections")

DOCUMENT_VERSIONS = Table("documentVersions", "The versions of each document", Part(
    "StudyDefinitionDocumentVersion", "", (
        Column("name", Key(), "The name that the documents sheet uses"),
        Column("version", Text(), "The version's number"),
        Column("status", Term(), "Its status, such as Draft or Final"),
        Column("date", Included(), "Names of its dates", "dateValues", ("dates",)),
        _SHEET_NAME,
        NOTES,
)))  # fmt: skip

DOCUMENTS = Table("documents", "The protocol, in one or more templates", Part(
    "StudyDefinitionDocument", "documentedBy", (
        *named(),
        Column("type", Term(), "The sort of document", default="C70817"),
        Column("templateName", Name(is_alias=True), "The template that it follows, such as M11"),
        Column("language", Language(), "Its language", default="en"),
        Column("documentVersion", Included(), "Names from the documentVersions sheet", "versions",
               ("documentVersions",)),
        NOTES,
        _SHEET_NAME._replace(written=False),
)))  # fmt: skip

TEMPLATES = Table("documentTemplates", "Templates, described in a note on their documents", Part(
    "CommentAnnotation", "", (
        Column("name", Control(), "The template's name, as in the documents sheet"),
        Column("label", Control(), "A short text to display"),
        Column("description", Control(), "What it is, in a sentence"),
)))  # fmt: skip

SECTIONS = Table("document", "The sections of one document version, in order", Part(
    "NarrativeContent", "contents", (
        Column("name", Name(), "A unique name; empty for SECTION and its number", need=NEVER),
        Column("sectionNumber", Text(), "Its number; the dots in 4.1.2 place it under 4.1"),
        Column("displaySectionNumber", Boolean(), "Whether the number is shown"),
        Column("sectionTitle", Text(), "Its title"),
        Column("displaySectionTitle", Boolean(), "Whether the title is shown"),
        Column("content", Reference(), "A name from the documentContent sheet", "contentItemId"),
)))  # fmt: skip
