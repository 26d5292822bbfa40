"""What a draft records for its reviewer: where each object came from, and what is doubtful."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Doubt(NamedTuple):
    message: str
    page: int
    id: str = ""
    """The id of the object that is in doubt, if there is one."""
    attribute: str = ""
    """The attribute that is in doubt. It is empty if the whole object is."""
    instance_id: str = ""
    """For a cell of a schedule, `id` is the activity and this is the timepoint."""


@dataclass
class DraftNotes:
    pages: dict[str, int] = field(default_factory=dict)
    """The page of the protocol that each object came from, by the object's id."""
    doubts: list[Doubt] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
