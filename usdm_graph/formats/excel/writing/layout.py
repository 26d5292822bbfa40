"""The standard sheets of a study, file by file."""

import re
from collections import Counter
from pathlib import PurePath

from usdm_graph.common.namespaces import id_in, iri_step
from usdm_graph.document.nodes import Node, new_node
from usdm_graph.document.references import find_elements, reference, without_macros
from usdm_graph.document.xhtml import OPENING
from usdm_graph.formats.excel.extras.objects import containers
from usdm_graph.formats.excel.extras.sheets import CITATIONS, EXTRA_TABLES, WORDINGS, fingerprint
from usdm_graph.formats.excel.sheets import DESIGN_TABLES, HELP_SHEETS, STUDY_TABLES
from usdm_graph.formats.excel.sheets.design import DESIGN
from usdm_graph.formats.excel.sheets.documents import SECTIONS, TEMPLATES
from usdm_graph.formats.excel.sheets.schedule import TIMELINE
from usdm_graph.formats.excel.sheets.study import CONFIGURATION, DATE_CATEGORIES, STUDY
from usdm_graph.formats.excel.writing.cells import Cells
from usdm_graph.formats.excel.writing.design import design_sheets
from usdm_graph.formats.excel.writing.naming import SheetNames, UniqueNames, plain_name
from usdm_graph.formats.excel.writing.outline import Outline, cell_safe
from usdm_graph.formats.excel.writing.output_sheet import (
    Area,
    OutputSheet,
    Record,
    form_sheet,
    table_sheet,
)
from usdm_graph.formats.excel.writing.texts import list_text

_DECLARED = (STUDY, CONFIGURATION, DESIGN, TIMELINE, TEMPLATES, *STUDY_TABLES, *DESIGN_TABLES)
_ALL = (*_DECLARED, *EXTRA_TABLES, CITATIONS, WORDINGS)
_TAKEN = (*HELP_SHEETS, *(name for each in _ALL for name in (each.name, *each.aliases)))
_NOT_IN_A_FILE_NAME = re.compile(r"[\\:\n]")
_EXTENSION_TYPES = "String", "Boolean", "Integer", "Id"


class Layout:
    """Lays out the first version of a study's outline, and its documents."""

    def __init__(self, outline: Outline, study_id: str, name: str, *, multi: bool) -> None:
        study = outline.study
        version = study["versions"][0] if study["versions"] else new_node("StudyVersion", "")
        study = study | {"versions": [version]}
        self._study, self._version = study, version
        self._cells = cells = Cells(study, outline.keys.tree)
        self._sheet_names = SheetNames(_TAKEN)
        self.files: dict[str, list[OutputSheet]] = {name: []}

        wordings = self._show_wordings()
        designs = self._designs(name, multi=multi or len(version["studyDesigns"]) > 1)
        cells.override(study, studyId=study_id)
        # The protocol's version and status are left out, since the document sheets hold them.
        unused = "protocolVersion", "protocolStatus", "" if len(self.files) > 1 else "studyDesigns"
        form = form_sheet(STUDY, cells.records(STUDY.part, study)[0], unused)
        sections = self._sections()
        self._collect()
        owner = study | version
        # The tables are built in reverse, since building one collects objects for earlier ones.
        tables = [cells.sheet(table, owner) for table in STUDY_TABLES[::-1]]
        self.files[name] += form, *designs, *tables[::-1], *sections, self._configuration()
        self.files[name] += [table_sheet(WORDINGS, wordings)] if wordings else []

    def _designs(self, main: str, *, multi: bool) -> list[OutputSheet]:
        """Lay out each design in its own file. Without `multi`, return the one design's sheets."""
        cells, version = self._cells, self._version
        stem = _NOT_IN_A_FILE_NAME.sub("_", cell_safe(PurePath(main).stem))
        file_names = UniqueNames(key=str.casefold)
        for design in version["studyDesigns"]:
            if version["studyInterventions"] and not design["studyInterventionIds"]:
                cells.override(design, studyInterventions="-")
            if not multi:
                return design_sheets(cells, design, self._sheet_names)
            own = file_names.take(plain_name(design["name"]).replace(" ", "_") or "design", 40)
            name = f"{stem}_{own}.xlsx"
            self.files[name] = design_sheets(cells, design, SheetNames(_TAKEN))
        cells.override(version, studyDesigns=list_text(list(self.files)[1:]))
        return []

    def _show_wordings(self) -> list[Record]:
        """Repeat a wording on its criterion's row, where users edit it, and return the checksums.

        The items' sheet keeps it too, for other tools. A shared wording stands only there.
        """
        items = {each["id"]: each["text"] for each in self._version["eligibilityCriterionItems"]}
        criteria = [
            c for each in self._version["studyDesigns"] for c in each["eligibilityCriteria"]
        ]
        uses = Counter(each["criterionItemId"] for each in criteria)
        records = []
        for criterion in criteria:
            if uses[item := criterion["criterionItemId"]] == 1 and (text := items.get(item)):
                self._cells.override(criterion, text=text)
                records.append({"fingerprint": fingerprint(text)})
        return records

    def _sections(self) -> list[OutputSheet]:
        sheets = []
        for document in self._study["documentedBy"]:
            for version in document["versions"]:
                wanted = f"{SECTIONS.name} {document['templateName'] or ''}"
                name = self._sheet_names.sheet(wanted, SECTIONS.name)
                self._cells.override(version, sheetName=name)
                sheets.append(self._cells.sheet(SECTIONS._replace(name=name), version))
                for date in version["dateValues"]:
                    self._cells.override(date, category=DATE_CATEGORIES[1])
        return sheets

    def _collect(self) -> None:
        """Collect the nested objects that have their own tables, and set the computed cells."""
        cells, version = self._cells, self._version
        cells.collect("GovernanceDate", version["dateValues"], category=DATE_CATEGORIES[0])
        for organization in version["organizations"]:
            cells.collect(
                "StudySite", organization["managedSites"], organization=organization["name"]
            )
        for amendment in version["amendments"]:
            self._collect_amendment(amendment)
        for item in version["narrativeContentItems"]:
            cells.override(item, text=_narrative(item["text"] or ""))
        self._collect_extensions(version, "StudyVersion")
        for identifier in version["studyIdentifiers"]:
            self._collect_extensions(identifier, f"StudyIdentifier={identifier['text']}")
        self._write_parameters()

    def _collect_amendment(self, amendment: Node) -> None:
        cells, name = self._cells, amendment["name"]
        cells.collect("StudyChange", amendment["changes"], amendment=name)
        cells.collect("StudyAmendmentImpact", amendment["impacts"], amendment=name)
        for date in amendment["dateValues"]:
            cells.override(date, category=DATE_CATEGORIES[2])
        changed = {
            s["appliesToId"] for each in amendment["changes"] for s in each["changedSections"]
        }
        for document in self._study["documentedBy"][::-1]:
            if document["id"] in changed:
                cells.override(amendment, template=document["templateName"] or "")

    def _collect_extensions(self, owner: Node, owner_text: str) -> None:
        for extension in owner["extensionAttributes"]:
            if extension["url"]:
                name, value = f"{owner_text}: {extension['url']}", _extension_value(extension)
                self._cells.collect("ExtensionAttribute", [extension], name=name, value=value)

    def _write_parameters(self) -> None:
        """Write dictionary references as class, name and path, since other tools change ids."""
        cells = self._cells
        entries = [each for d in self._version["dictionaries"] for each in d["parameterMaps"]]
        paths = _paths(cells) if entries else {}
        for entry in entries:
            first = next(iter(find_elements(entry["reference"] or "")), None)
            if first and (found := paths.get(handle := iri_step(first.get("id")))):
                (owner, path), target = found, cells.by_id[handle] | {"id": id_in(handle)}
                name = first.get("attribute")
                is_attribute = name in target and name.isidentifier()
                if is_attribute and reference(target, name) == entry["reference"]:
                    attribute = f"{path}@{name}" if path else name
                    texts = {"class": owner["instanceType"], "attribute": attribute}
                    cells.override(entry, xref=owner["name"], value="", **texts)

    def _configuration(self) -> OutputSheet:
        version, _ = CONFIGURATION.part.columns
        rows = [[version.name, f"{s} = {v}"] for s, v in self._cells.codes.versions.items()]
        area = Area("", version, (0, 0), (0, 1), (len(rows), 1))
        return OutputSheet(CONFIGURATION.name, CONFIGURATION.hint, "form", rows, [area])


def _paths(cells: Cells) -> dict[str, tuple[Node, str]]:
    """Map each handle to its nearest named ancestor, and the attribute path down from there.

    Paths go only through single-valued attributes.
    """
    paths: dict[str, tuple[Node, str]] = {}
    for handle, node in cells.by_id.items():
        if cells.names.of(handle) and "name" in node:
            paths[handle] = node, ""
        if handle in paths:
            owner, path = paths[handle]
            for attribute in containers(node["instanceType"]):
                if (part := node[attribute.name]) and not attribute.is_list:
                    paths[part["id"]] = owner, f"{path}@{attribute.name}/{part['instanceType']}/"
    return paths


def _narrative(text: str) -> str:
    """Strip the ``div`` that the reader adds, and escape macros so that it does not expand them."""
    inner = text.removeprefix(OPENING).removesuffix("</div>")
    is_wrapped = text == f"{OPENING}{inner.strip()}</div>" and not inner.startswith(OPENING)
    return without_macros(inner if is_wrapped else text)


def _extension_value(extension: Node) -> str:
    for kind in _EXTENSION_TYPES:
        if (value := extension[f"value{kind}"]) is not None:
            return f"{kind.lower()}: {str(value).lower() if kind == 'Boolean' else value}".strip()
    if code := extension["valueCode"]:
        form = "code: {code}, system: {codeSystem}, version: {codeSystemVersion}, decode: {decode}"
        return form.format_map({key: text or "" for key, text in code.items()}).strip()
    return ""
