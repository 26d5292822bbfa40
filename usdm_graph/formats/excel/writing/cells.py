"""Turns objects into the texts of cells, following the sheet declarations."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

from usdm_graph.document.nodes import EXTENSION_URL, Node
from usdm_graph.document.tree import Tree
from usdm_graph.document.windows import window_text
from usdm_graph.formats.excel import kinds
from usdm_graph.formats.excel.codes import codelist_of
from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.extras.objects import members, within
from usdm_graph.formats.excel.kinds.places import SCOPE_TYPES
from usdm_graph.formats.excel.reading.headings import EXTENSION_PREFIX
from usdm_graph.formats.excel.writing import texts
from usdm_graph.formats.excel.writing.footnotes import Footnotes
from usdm_graph.formats.excel.writing.naming import Naming
from usdm_graph.formats.excel.writing.output_sheet import OutputSheet, Record, table_sheet
from usdm_graph.terminology.nodes import CDISC

_AS_IT_IS = kinds.Text, kinds.Name, kinds.Date
_LEVELS = {code: level for level, code in SCOPE_TYPES.items()}


class Cells:
    """Turns the objects of an outline into records."""

    def __init__(self, study: Node, tree: Tree) -> None:
        nodes = within(study)
        self.footnotes = Footnotes(study, tree)
        self.by_id = {node["id"]: node for node in nodes}
        self.names = Naming(nodes)
        self.codes = texts.CodeTexts(node for node in nodes if node["instanceType"] == "Code")
        self._overrides: dict[str, Record] = defaultdict(dict)
        self._collected: dict[str, list[Node]] = defaultdict(list)

    def override(self, node: Node, **by_column: str) -> None:
        """Set the text of some columns for `node`, where its attributes alone do not give it."""
        self._overrides[node["id"]] |= by_column

    def collect(self, cls: str, nodes: Iterable[Node], **by_column: str) -> None:
        """Collect `nodes` for the table of `cls`, whose objects come from several owners."""
        for node in nodes:
            self._collected[cls].append(node)
            self.override(node, **by_column)

    def sheet(self, table: Table, owner: Node) -> OutputSheet:
        """Build a table's sheet from the objects in `owner`, or from those collected for it."""
        part = table.part
        nodes = owner[part.attribute] if part.attribute else self._collected.pop(part.cls, [])
        records: list[Record] = []
        for node in nodes:
            first, *further = self.records(part, node)
            records += first | _extension_cells(node), *further
        return table_sheet(table, records)

    def records(self, part: Part, node: Node) -> list[Record]:
        """Return the rows of `node`: one, plus one for each further nested object in a list.

        Each row repeats the name of `node`, so that the user can sort the rows.
        """
        given = self._overrides.get(node["id"], {})
        own = {
            column.name: given[column.name] if column.name in given else self._text(node, column)
            for column in part.columns
            if column.written
        }
        if not part.parts:
            return [own]
        groups = [[own]]
        for inner in part.parts:
            held = (self._object(each) for each in members(node[inner.attribute]))
            groups.append([record for each in held if each for record in self.records(inner, each)])
        naming = {each.name: own[each.name] for each in part.columns if each.target == "name"}
        return [
            naming | {name: text for record in row for name, text in record.items()}
            for row in zip_longest(*groups, fillvalue={})
        ]

    def _object(self, held: Node | str) -> Node | None:
        if isinstance(held, dict):
            return held
        node = self.by_id.get(held)
        return node if node and node["instanceType"] == "AnalysisPopulation" else None

    def _text(self, node: Node, column: Column) -> str:
        value = node.get(column.target) if column.kind.has_attribute else None
        if type(column.kind) in _AS_IT_IS and not isinstance(value, list):
            return value or ""
        match kind := column.kind:
            case kinds.Key():
                return self.names.of(node["id"])
            case kinds.Title():
                return self._title(node, kind.code)
            case kinds.TimingValue():
                return texts.duration_text(node)
            case kinds.TimingWindow():
                return window_text(node)
        if isinstance(value, list):
            return texts.list_text(self._item(node, column, each) for each in value)
        return "" if value is None else self._item(node, column, value)

    def _item(self, node: Node, column: Column, value: Any) -> str:
        match kind := column.kind:
            case kinds.Rule():
                return value["text"] or ""
            case kinds.Text():
                return str(value)
            case kinds.Boolean():
                return "Y" if value else "N"
            case kinds.Reference():
                return self.names.of(value)
            case kinds.Included():
                self._collected[value["instanceType"]].append(value)
                return self.names.of(value["id"])
            case kinds.Term():
                return self._term(node, column, kind.shorthands, value)
            case kinds.Country():
                return self.codes.place("country", value)
            case kinds.Language():
                return self.codes.place("language", value)
            case kinds.Quantity():
                return self.codes.quantity(value)
            case kinds.Masking():
                return (value["isMasked"] and value["text"]) or ""
            case kinds.PersonName():
                return texts.name_text(value)
            case kinds.Address():
                return texts.address_text(value, self.codes.place("country", value["country"]))
            case kinds.Section():
                return f"{value['sectionNumber'] or ''}: {value['sectionTitle'] or ''}".strip()
            case kinds.Reason():
                term = self.codes.term(codelist_of("StudyAmendmentReason", "code"), value["code"])
                return f"Other = {value['otherReason']}" if value["otherReason"] else term
            case kinds.Scope():
                return self._scope(value)
            case kinds.Enrollment():
                return self._enrollment(value)
        raise NotImplementedError(f"no text for the kind of {column.name}")

    def _term(self, node: Node, column: Column, words: Mapping[str, str], value: Node) -> str:
        codelist = codelist_of(node["instanceType"], column.target)
        if not (words or column.default):
            return self.codes.term(codelist, value)
        term = self.codes.find(codelist, value)
        # Other tools drop a row whose CDISC code is only a placeholder, so write the default.
        if not term and column.default and texts.standard_code(value).get("codeSystem") == CDISC:
            value = {"code": column.default, "codeSystem": CDISC, "decode": column.default}
        own = (word for word, code in words.items() if term and term.code == code)
        return next(own, "") or self.codes.term(codelist, value)

    def _title(self, version: Node, code: str) -> str:
        for title in version["titles"]:
            term = self.codes.find(codelist_of("StudyTitle", "type"), title["type"])
            if term and term.code == code:
                return title["text"] or ""
        return ""

    def _scope(self, scope: Node | None) -> str:
        level = _LEVELS.get(texts.standard_code(scope and scope["type"]).get("code", ""))
        if not scope or level not in ("region", "country"):
            return "Global" if level else ""
        place = self.codes.place("region" if level == "region" else "country", scope["code"])
        return f"{level.title()}: {place}" if place else ""

    def _enrollment(self, enrollment: Node) -> str:
        area = self._scope(enrollment["forGeographicScope"])
        for level in ("Cohort", "Site"):
            if not area and (name := self.names.of(enrollment[f"forStudy{level}Id"])):
                area = f"{level}: {name}"
        amount = self.codes.quantity(enrollment["quantity"])
        if not amount:
            return ""
        return f"Global: {amount}" if area in ("", "Global") else f"{area}={amount}"


def _extension_cells(node: Node) -> Record:
    """The extensions that came from columns such as ``extension:costCentre``."""
    return {
        EXTENSION_PREFIX + each["url"].removeprefix(EXTENSION_URL): each["valueString"]
        for each in node["extensionAttributes"]
        if (each["url"] or "").startswith(EXTENSION_URL) and each["valueString"]
    }
