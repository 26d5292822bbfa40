"""Gives a document the id under which its study is stored."""

from usdm_graph.document.nodes import Reading


def with_id(reading: Reading, id: str) -> Reading:
    """Set ``study.id``. An export must carry it, so that importing it finds the stored study."""
    study = reading.document["study"]
    if str(study.get("id")).lower() == id:
        return reading
    return reading._replace(document=reading.document | {"study": study | {"id": id}})
