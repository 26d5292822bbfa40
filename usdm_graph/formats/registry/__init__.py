"""Converts ClinicalTrials.gov records (API version 2) to USDM, from files or from the API."""

from usdm_graph.formats.registry.downloads import records_in
from usdm_graph.formats.registry.record import Record
from usdm_graph.formats.registry.service import fetch

__all__ = ["Record", "fetch", "records_in"]
