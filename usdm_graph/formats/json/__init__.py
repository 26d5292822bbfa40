"""Detects JSON from older USDM versions, and upgrades USDM 3 to USDM 4."""

from usdm_graph.document.nodes import Document, Reading
from usdm_graph.formats.json.detection import needs_upgrade, refuse_older_than_usdm3

__all__ = ["needs_upgrade", "upgrade_document"]


def upgrade_document(document: Document, file: str) -> Reading:
    """Upgrade a document for which `needs_upgrade` is true. USDM 1 and 2 raise InputError."""
    refuse_older_than_usdm3(document, file)
    from usdm_graph.formats.json.study import upgrade_usdm3

    return upgrade_usdm3(document, file)
