"""The steps from any earlier layout to the current one.

The layout changed a sheet at a time, and people updated their files in the same way. So each step
looks for its own old form, and leaves a sheet that is already current as it is.
"""

from usdm_graph.formats.excel.book import Book
from usdm_graph.formats.excel.legacy import (
    amendments,
    design,
    documents,
    interventions,
    markup,
    organizations,
    populations,
    timelines,
)
from usdm_graph.formats.excel.legacy.adaptation import Adaptation
from usdm_graph.formats.excel.legacy.conditions import adapt_conditional_rows
from usdm_graph.formats.excel.legacy.study import adapt_study


def adapt_book(book: Book) -> Book:
    work = Adaptation(book)
    protocol_versions = adapt_study(work)
    documents.adapt_documents(work, protocol_versions)
    # The layouts with a table of protocol versions also put the city before the district.
    organizations.adapt_organizations(work, city_first=protocol_versions is not None)
    amendments.adapt_amendments(work)
    design.adapt_design(work)
    design.adapt_objectives(work)
    design.adapt_estimands(work)
    populations.adapt_populations(work)
    interventions.adapt_interventions(work)
    adapt_conditional_rows(work)
    timelines.adapt_timelines(work)
    markup.adapt_dictionaries(work)
    return markup.with_current_references(work, work.result())
