"""Every sheet of the workbook, declared as data."""

from usdm_graph.formats.excel.sheets import (
    amendments,
    concepts,
    design,
    documents,
    products,
    schedule,
    study,
)

GUIDE, CHOICES, EXAMPLE_CYCLE, EXAMPLE_TIMING = "guide", "choices", "exampleCycle", "exampleTiming"
REVIEW = "usdm-graph draft"
HELP_SHEETS = GUIDE, CHOICES, EXAMPLE_CYCLE, EXAMPLE_TIMING, REVIEW
"""The sheets that only help the user. The reader ignores them."""

SOURCE_PAGE = "source page"
"""The heading of the column in which a draft gives each row's page. The reader ignores it."""

STUDY_TABLES = (
    study.NOTES_TABLE,
    study.DATES,
    study.ORGANIZATIONS,
    study.SITES,
    study.IDENTIFIERS,
    study.REFERENCES,
    study.PEOPLE,
    study.ROLES,
    amendments.AMENDMENTS,
    amendments.CHANGES,
    amendments.IMPACTS,
    products.PRODUCTS,
    products.DEVICES,
    products.PRODUCT_ROLES,
    products.INTERVENTIONS,
    design.CRITERION_ITEMS,
    schedule.CONDITIONS,
    concepts.CONCEPTS,
    concepts.SURROGATES,
    concepts.CATEGORIES,
    documents.DICTIONARIES,
    documents.ABBREVIATIONS,
    documents.CONTENT,
    documents.DOCUMENT_VERSIONS,
    documents.DOCUMENTS,
    study.EXTENSIONS,
)
"""The tables of the main workbook. A table comes before any whose `Included` column names it."""

DESIGN_TABLES = (
    design.ARMS,
    design.EPOCHS,
    design.ELEMENTS,
    design.INDICATIONS,
    design.CHARACTERISTICS,
    design.POPULATIONS,
    design.CRITERIA,
    design.CRITERIA_WITH_TEXT,
    design.OBJECTIVES,
    design.ESTIMANDS,
    design.SPECIMENS,
    schedule.ENCOUNTERS,
    schedule.PROCEDURES,
    schedule.ACTIVITIES,
    schedule.TIMINGS,
)
"""The tables of one design, in the main workbook or in a file of its own."""

FIRST_SHEETS = tuple(
    sheet.name
    for sheet in (
        *(study.STUDY, study.ORGANIZATIONS, study.IDENTIFIERS, study.ROLES),
        *(products.INTERVENTIONS, design.ARMS, design.EPOCHS, design.ELEMENTS, design.DESIGN),
        *(design.POPULATIONS, design.CRITERIA, design.OBJECTIVES),
        *(schedule.PROCEDURES, schedule.TIMELINE),
    )
)
"""The sheets that a study needs to pass validation, in the order in which to fill them in."""
