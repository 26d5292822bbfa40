"""Records of ClinicalTrials.gov (API version 2) as USDM: from downloads, or from the service."""

from usdm_graph.formats.registry.downloads import records_in
from usdm_graph.formats.registry.record import Record
from usdm_graph.formats.registry.service import fetch

__all__ = ["Record", "fetch", "records_in"]
