"""Converts indications and interventions.

In 2023 they shared one sheet. In 2024 an intervention's row also held its product's details.
"""

from usdm_graph.document.typed_text import quoted
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, Record, old, part_of
from usdm_graph.formats.excel.sheets.design import INDICATIONS
from usdm_graph.formats.excel.sheets.products import INTERVENTIONS, PRODUCTS

_SHARED_SHEET = "studyDesignII"
_EITHER = part_of(
    old("name", "xref", "identifier"), *map(old, ("type", "description", "label", "codes"))
)
_OF_PRODUCTS = (old("pharmacologicalClass", "pharmacologicClass"), old("productDesignation"))


def adapt_interventions(work: Adaptation) -> None:
    interventions = work.table(INTERVENTIONS, *_OF_PRODUCTS)
    indications = work.table(INDICATIONS)
    tables = {"ind": indications, "indication": indications}
    tables |= {"int": interventions, "intervention": interventions}
    for row in work.take_table(_EITHER, _SHARED_SHEET):
        kind = row.take("type")
        if (table := tables.get(key_of(kind.text))) is None:
            work.space.error(kind, f"{quoted(kind.text)} is not IND or INT; the row is not read")
            continue
        table.append(row)
        name = f"{kind.text.upper()}{len(table)}"
        work.default(row, "name", name, shown="its type with a number")
    for row in indications:
        if "isRareDisease" not in row:
            work.default(row, "isRareDisease", "N")
    _separate_products(work, interventions)


def _separate_products(work: Adaptation, interventions: list[Record]) -> None:
    """Move product details from the interventions to the products sheet.

    A row with no name, or the same name, is another administration of the intervention above.
    """
    name, product = "", None
    for row in interventions:
        facts = {column.name: row.take(column.name) for column in _OF_PRODUCTS}
        if row["name"].text not in ("", name):
            name, product = row["name"].text, None
        if work.has(PRODUCTS) or not name:
            for key, cell in facts.items():
                work.keep(row, key, cell)
        elif not product and not all(cell.is_blank for cell in facts.values()):
            product = Record(row.place, name=name, **facts)
            work.table(PRODUCTS).append(product)
        if product and any(cell.text for key, cell in row.items() if key.startswith("admin")):
            row["product"] = product["name"]
