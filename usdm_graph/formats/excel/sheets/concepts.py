"""Biomedical concepts as a study has them, which may differ from the library's."""

from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.kinds import Boolean, ExternalCode, Name, Reference, Text
from usdm_graph.formats.excel.sheets.common import LABEL_HINT, NOTES, named

_RESPONSE = Part("ResponseCode", "responseCodes", (
    Column("responseName", Text(), "An answer that the property allows", "name"),
    Column("responseLabel", Text(), LABEL_HINT, "label"),
    Column("responseCode", ExternalCode(), "The answer's code", "code"),
    Column("responseEnabled", Boolean(), "Whether this study allows it", "isEnabled"),
), need="for a response")  # fmt: skip

_PROPERTY = Part("BiomedicalConceptProperty", "properties", (
    Column("propertyName", Text(), "An item of data that the concept collects", "name"),
    Column("propertyLabel", Text(), LABEL_HINT, "label"),
    Column("propertyCode", ExternalCode(), "The item's code", "code"),
    Column("datatype", Text(), "The type of its value, such as integer"),
    Column("required", Boolean(), "Whether it must be collected", "isRequired"),
    Column("enabled", Boolean(), "Whether this study collects it", "isEnabled"),
), (_RESPONSE,), need="for a property")  # fmt: skip

CONCEPTS = Table("concepts", "The study's own biomedical concepts; a row per response", Part(
    "BiomedicalConcept", "biomedicalConcepts", (
        Column("name", Name(), "The name that timelines use as BC: name, before the library's"),
        Column("label", Text(), LABEL_HINT),
        Column("code", ExternalCode(), "The concept's code"),
        Column("synonyms", Text(), "Other names for it"),
        Column("reference", Text(), "Where it is defined"),
        NOTES,
), (_PROPERTY,)))  # fmt: skip

SURROGATES = Table("conceptSurrogates", "Concepts that have no formal definition", Part(
    "BiomedicalConceptSurrogate", "bcSurrogates", (
        *named(),
        Column("reference", Text(), "Where it is described"),
        NOTES,
)))  # fmt: skip

CATEGORIES = Table("conceptCategories", "Groups of concepts", Part(
    "BiomedicalConceptCategory", "bcCategories", (
        *named(),
        Column("code", ExternalCode(), "The group's code"),
        Column("members", Reference(), "Its concepts", "memberIds"),
        Column("children", Reference(), "The groups within it", "childIds"),
        NOTES,
)))  # fmt: skip
