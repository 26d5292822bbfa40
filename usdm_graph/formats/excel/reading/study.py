"""The study as a whole: its own sheet, its tables, and each of its designs."""

from collections.abc import Sequence

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Node, walk
from usdm_graph.document.typed_text import nearest, quoted, split_list
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import Book, Row, Sheet, key_of
from usdm_graph.formats.excel.files.limits import CellBudget
from usdm_graph.formats.excel.kinds import Field, Title
from usdm_graph.formats.excel.reading.amendments import arrange_amendments
from usdm_graph.formats.excel.reading.configuration import read_configuration
from usdm_graph.formats.excel.reading.criteria import exported_wordings
from usdm_graph.formats.excel.reading.design import read_design
from usdm_graph.formats.excel.reading.dictionaries import resolve_parameters
from usdm_graph.formats.excel.reading.documents import read_documents
from usdm_graph.formats.excel.reading.extensions import attach_extensions
from usdm_graph.formats.excel.reading.headings import Headings, form_record, table_records
from usdm_graph.formats.excel.reading.narrative import expand_narrative
from usdm_graph.formats.excel.reading.parts import Builder
from usdm_graph.formats.excel.sheets import STUDY_TABLES, amendments, design, documents, study
from usdm_graph.formats.excel.workspace import Workspace

_HEALTHCARE_FACILITY = "C21541"


def read_study(space: Workspace) -> tuple[Node, list[Book]]:
    """The study, and the books that it was read from."""
    templates = read_configuration(space)
    key_rows, date_rows = _split_at_dates(_study_sheet(space))
    record = form_record(space, study.STUDY.part, key_rows)
    if not record:
        raise InputError(f"{space.book.name} is not a USDM workbook: 'study' has no known key")
    root = Builder(space).one(study.STUDY.part, record)
    space.unplaced.clear()  # The study is the root, so it needs no parent.
    if not root["versions"]:
        root["versions"].append(space.new("StudyVersion", space.cell(root)))
    version = root["versions"][0]
    if "officialTitle" in record:
        space.origins[version["id"]]["titles"] = record["officialTitle"]
    design_books = _design_books(space, version)
    books = [space.book, *design_books]
    space.is_release_1 &= all(book.is_release_1_export for book in books)

    builder = Builder(space, version, root)
    rows: dict[str, list[Node]] = {}
    for table in STUDY_TABLES:
        rows[table.name] = builder.table(space.book, table)
        for book in design_books:
            with space.inside(book.name):
                rows[table.name] += builder.table(book, table)
        if table is study.DATES and not rows[table.name]:
            part = study.STUDY_SHEET_DATES.part
            rows[table.name] = builder.objects(part, table_records(space, part, date_rows))
    read_documents(space, root, rows[documents.DOCUMENT_VERSIONS.name], templates)
    space.exported_wordings = exported_wordings(space)
    for book in design_books or books:
        read_design(space, book, version)
    space.run_deferred()

    if not space.keeps_ids:
        _name_shared_substances(version)
    _use_study_title(space, version)
    _place_dates(space, root, rows[study.DATES.name])
    _place_unmanaged_sites(space, version, rows[study.SITES.name])
    for role in version["roles"]:
        role["appliesToIds"] = role["appliesToIds"] or [version["id"]]
    version["documentVersionIds"] = [
        each["id"] for document in root["documentedBy"] for each in document["versions"]
    ]
    arrange_amendments(space, root, rows[amendments.CHANGES.name], rows[amendments.IMPACTS.name])
    attach_extensions(space, version, rows[study.EXTENSIONS.name])
    if not space.keeps_ids and any(
        book.mentions("<usdm:ref") or book.matching("textReferences") for book in books
    ):
        from usdm_graph.formats.excel.reading.typed_ids import bind_typed_ids

        bind_typed_ids(space, root)
    resolve_parameters(space, version)
    expand_narrative(space, root)
    return root, books


def _study_sheet(space: Workspace) -> Sheet:
    book = space.book
    if sheet := space.take_sheet(book, study.STUDY.name):
        return sheet
    if book.matching(design.DESIGN.name):
        raise InputError(f"{book.name} holds one design; give the main workbook that names it")
    offer = nearest(study.STUDY.name, (sheet.name for sheet in book.sheets))
    raise InputError(f"{book.name} is not a USDM workbook: it has no sheet 'study'{offer}")


def _split_at_dates(sheet: Sheet) -> tuple[Sequence[Row], Sequence[Row]]:
    """Split the study sheet into its key rows and the table of dates below them."""
    headings = Headings(study.STUDY_SHEET_DATES.part)
    starts = (at for at, row in enumerate(sheet.rows) if headings.count(row) >= 3)
    start = next(starts, len(sheet.rows))
    return sheet.rows[:start], sheet.rows[start:]


def _design_books(space: Workspace, version: Node) -> list[Book]:
    cell = space.cell(version, "studyDesigns")
    if cell.is_blank:
        return []
    place = f"{space.book.name} {cell.address}"
    if any(sheet.rows for sheet in space.book.matching(design.DESIGN.name)):
        raise InputError(f"{place}: design files are named, yet there is a 'studyDesign' sheet too")
    space.has_design_files = True
    books, budget = [], CellBudget("the set of design files")
    try:
        for name in dict.fromkeys(split_list(cell.text)):
            books.append(space.folder.book(name))
            budget.spend(sum(len(row) for sheet in books[-1].sheets for row in sheet.rows))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return books


def _use_study_title(space: Workspace, version: Node) -> None:
    cell = space.cell(version, "studyTitle")
    titles = {title["type"]["code"]: title["text"] for title in version["titles"]}
    if cell.text and study.OFFICIAL_TITLE not in titles:
        Title(study.OFFICIAL_TITLE).fill(Field(space, cell, version, "titles"))
    elif cell.text and cell.text not in titles.values():
        space.warn(cell, f"{quoted(cell.text)} is not read: officialTitle has replaced studyTitle")


def _name_shared_substances(version: Node) -> None:
    """Add its product's name to a substance or strength that an earlier product has too.

    USDM nests a substance in one product, and also requires its name to be unique in the study.
    """
    owners: dict[tuple[str, str], Node] = {}
    for product in version["administrableProducts"]:
        for _, node in walk(product):
            if node.get("instanceType") in ("Substance", "Strength") and (name := node["name"]):
                first = owners.setdefault((node["instanceType"], name), product)
                if first is not product:
                    node.update(name=f"{name} ({product['name']})", label=node["label"] or name)


def _place_dates(space: Workspace, root: Node, dates: list[Node]) -> None:
    """Attach dates by category: to the study version, or to document versions that name none."""
    of_study, of_documents, _ = categories = list(map(key_of, study.DATE_CATEGORIES))
    document_versions = [each for document in root["documentedBy"] for each in document["versions"]]
    undated = [each for each in document_versions if "dateValues" not in space.origins[each["id"]]]
    for date in dates:
        cell = space.cell(date, "category")
        category = key_of(cell.text)
        if category not in categories:
            accepted = ", ".join(study.DATE_CATEGORIES)
            space.error(cell, f"{quoted(cell.text)} is none of {accepted}; the first is assumed")
            category = of_study
        owners = {of_study: root["versions"], of_documents: undated}.get(category, [])
        for number, owner in enumerate(owners, 1):
            owner["dateValues"].append(placed := space.place(date))
            if number > 1 and date["name"] and not space.is_release_1:
                # A copy needs a unique name, and the user has no cell in which to give one.
                placed["name"] = f"{date['name']} ({number})"


def _place_unmanaged_sites(space: Workspace, version: Node, sites: list[Node]) -> None:
    """Create an organization for each site that has none, since USDM nests sites in them."""
    for site in sites:
        if site["id"] in space.unplaced:
            cell = space.cell(site)
            kind = codes.term_for(
                space, cell.with_text(_HEALTHCARE_FACILITY), "Organization", "type"
            )
            owner = space.new("Organization", cell, name=site["name"], type=kind)
            owner["managedSites"].append(space.place(site))
            version["organizations"].append(owner)
            space.warn(cell, "the site has no known organization, so one is made with its name")
