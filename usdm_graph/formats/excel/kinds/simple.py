"""Kinds that need neither terminology nor other sheets."""

import re
from typing import Any

from usdm_graph.document.nodes import EXTENSION_URL, Node
from usdm_graph.document.schema import load_model
from usdm_graph.document.typed_text import ParseError, parse_boolean, quoted, split_entries
from usdm_graph.document.xhtml import to_fragment
from usdm_graph.formats.excel.book import Cell
from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.values.dates import date_order_warning, parse_date
from usdm_graph.formats.excel.values.records import parse_name

_UUID = r"(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"


class Text(Kind):
    def is_blank(self, cell: Cell) -> bool:
        return not cell.text

    def read(self, field: Field) -> Any:
        if field.target != "text" or field.space.is_release_1:
            return field.text
        cls, formatted = load_model().classes[field.node["instanceType"]], field.cell.formatted
        markup = formatted.markup if formatted and formatted.markup else field.text
        if cls.name == "NarrativeContentItem":  # Its HTML is repaired after macro expansion.
            return markup
        if cls.parent != "SyntaxTemplate":
            return field.text
        if (text := to_fragment(markup)) != markup and field.space.keeps_ids:
            field.space.report("info", field.cell, "the text is escaped, as USDM holds it as XHTML")
        return text


class Boolean(Kind):
    form = "Y or N"

    def read(self, field: Field) -> bool:
        return parse_boolean(field.cell.value)


class Date(Kind):
    form = "a date: 2024-03-15"

    def __init__(self, *, day_first: bool = False) -> None:
        self.day_first = day_first

    def fill(self, field: Field) -> None:
        # Text that is not a date is kept, so that validation reports it.
        field.node[field.target] = field.text
        day_first = self.day_first and not field.space.has_design_files
        field.node[field.target] = parse_date(field.cell.value, day_first=day_first)
        if day_first and (warning := date_order_warning(field.cell.value)):
            field.space.warn(field.cell, warning)


class StudyId(Kind):
    form = "a UUID"
    has_attribute = False

    def fill(self, field: Field) -> None:
        if not re.fullmatch(_UUID, field.text):
            raise ParseError(f"{quoted(field.text)} is not a UUID; leave it empty for a new study")
        field.space.origins[field.text] = field.space.origins.pop(field.node["id"])
        field.node["id"] = field.text


class Rule(Text):
    """The text of a transition rule. The rule gets a name such as ``ELEMENT_START_RULE_1``."""

    def read(self, field: Field) -> Node:
        owner = field.node["id"].removeprefix("Study").upper()
        edge = "START" if field.target == "transitionStartRule" else "END"
        name = owner.replace("_", f"_{edge}_RULE_")
        return field.space.new("TransitionRule", name=name, text=field.text)


class Masking(Kind):
    def read(self, field: Field) -> Node:
        return field.space.new("Masking", text=field.text, isMasked=True)


class PersonName(Kind):
    form = "prefixes, given names, family name, suffixes"

    def read(self, field: Field) -> Node:
        node = field.space.new("PersonName", text=field.text)
        try:
            prefixes, given, family, suffixes = parse_name(field.text)
        except ParseError as error:
            field.space.warn(field.cell, f"{error}; it is kept as text only")
            return node
        parts = {"prefixes": prefixes, "givenNames": given, "suffixes": suffixes}
        return node | parts | {"familyName": family or None}


class Section(Kind):
    """A section of the document that the row's amendment changes."""

    form = "number: title"

    def split(self, field: Field) -> list[str]:
        return split_entries(field.text, lambda part: ":" in part)

    def read(self, field: Field) -> Node:
        number, colon, title = (part.strip() for part in field.text.partition(":"))
        if not colon:
            message = f"{quoted(field.text)} is not 'number: title', such as '5.1: Criteria'"
            field.space.warn(field.cell, message)
            number, title = (number, "") if number[0].isdigit() else ("", number)
        return field.space.new("DocumentContentReference", sectionNumber=number, sectionTitle=title)


class Control(Kind):
    """A cell that fills no attribute directly. The reader of its sheet interprets it."""

    has_attribute = False

    def __init__(self, form: str = "text", choices: tuple[str, ...] = ()) -> None:
        self.form = " or ".join(choices) or form
        self.choices = choices

    def fill(self, field: Field) -> None:
        """Do nothing. The sheet's reader fetches the cell later with `Workspace.cell`."""


class Retired(Kind):
    """A column that earlier layouts had and this one ignores. Its hint says what replaced it."""

    has_attribute = False


class Extension(Text):
    """A value that USDM 4 has no attribute for, kept in an extension named after the column."""

    has_attribute = False

    def fill(self, field: Field) -> None:
        url = EXTENSION_URL + "-".join(field.target.split())
        extension = field.space.new("ExtensionAttribute", field.cell, url=url)
        field.node["extensionAttributes"].append(extension | {"valueString": field.text})
