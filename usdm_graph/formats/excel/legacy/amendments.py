"""Converts the amendments of 2024, which had no name, and a scope only in their enrollments."""

from contextlib import suppress

from usdm_graph.document.typed_text import ParseError, split_entries
from usdm_graph.formats.excel.legacy.adaptation import Adaptation, old
from usdm_graph.formats.excel.sheets.amendments import AMENDMENTS
from usdm_graph.formats.excel.values.records import parse_enrollment, starts_area


def adapt_amendments(work: Adaptation) -> None:
    for amendment in work.table(AMENDMENTS, old("substantialImpact")):
        name = f"Amendment {amendment['number'].text}".strip()
        work.default(amendment, "name", name, shown="'Amendment' with its number")
        work.keep(amendment, "substantialImpact", amendment.take("substantialImpact"))
        if scopes := _scopes(amendment["enrollment"].text):
            work.default(amendment, "geographicScope", scopes, shown="that of its enrollment")
        work.default(amendment, "geographicScope", "Global")


def _scopes(enrollments: str) -> str:
    scopes = []
    for entry in split_entries(enrollments, starts_area):
        with suppress(ParseError):  # The main reader reports the error.
            area, _ = parse_enrollment(entry)
            if area.level == "global":
                return "Global"
            if area.level in ("region", "country"):
                scopes.append(f"{area.level}: {area.name}")
    return ", ".join(dict.fromkeys(scopes))
