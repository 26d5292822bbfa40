"""The column kinds. A kind turns a cell's text into the value of an attribute."""

from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.kinds.coded import (
    Country,
    ExternalCode,
    Language,
    Reason,
    Term,
    Title,
)
from usdm_graph.formats.excel.kinds.links import Included, Key, Name, Owner, Reference, TimingEnd
from usdm_graph.formats.excel.kinds.measured import Quantity, Schedule, TimingValue, TimingWindow
from usdm_graph.formats.excel.kinds.places import Address, Enrollment, Scope
from usdm_graph.formats.excel.kinds.simple import (
    Boolean,
    Control,
    Date,
    Extension,
    Masking,
    PersonName,
    Retired,
    Rule,
    Section,
    StudyId,
    Text,
)

__all__ = [
    "Address", "Boolean", "Control", "Country", "Date", "Enrollment", "Extension", "ExternalCode",
    "Field", "Included", "Key", "Kind", "Language", "Masking", "Name", "Owner", "PersonName",
    "Quantity", "Reason", "Reference", "Retired", "Rule", "Schedule", "Scope", "Section",
    "StudyId", "Term", "Text", "TimingEnd", "TimingValue", "TimingWindow", "Title",
]  # fmt: skip
