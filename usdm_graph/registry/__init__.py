"""Records of ClinicalTrials.gov (API version 2) as USDM: from downloads, or from the service."""

from usdm_graph.registry.downloads import records_in
from usdm_graph.registry.record import Record
from usdm_graph.registry.service import fetch

__all__ = ["Record", "fetch", "records_in"]
