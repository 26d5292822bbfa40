"""JSON of an earlier USDM: told apart from USDM 4, and upgraded where it is USDM 3."""

from usdm_graph.document.nodes import Document, Reading
from usdm_graph.formats.json.detection import needs_upgrade, refuse_older_than_usdm3

__all__ = ["needs_upgrade", "upgrade_document"]


def upgrade_document(document: Document, file: str) -> Reading:
    """The USDM 4 form of a document that `needs_upgrade`."""
    refuse_older_than_usdm3(document, file)
    from usdm_graph.formats.json.study import upgrade_usdm3

    return upgrade_usdm3(document, file)
