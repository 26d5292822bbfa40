"""The JSON bodies of our own routes."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, Self

from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from usdm_graph import Outcome


class Json(JSONResponse):
    """A JSON response in ASCII, which unlike UTF-8 can carry a lone surrogate in a study's text."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


class _FromLibrary(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Health(BaseModel):
    status: Literal["ok", "unavailable"] = "ok"
    version: str
    busy: bool = Field(description="Whether a user's own query would have to wait for a worker.")
    cause: str | None = Field(None, description="Why queries cannot be answered.")
    disk_full: bool = Field(default=False, description="Whether writes may fail for lack of room.")


class StudyRevision(_FromLibrary):
    """One stored state of a study."""

    id: str
    name: str
    identifiers: list[str]
    revision: int
    time: datetime
    author: str
    source: str
    source_hash: str | None = Field(description="The SHA-256 of the source file.")
    content_hash: str = Field(description="Equal for equal documents, whatever their format.")
    validation: str | None = Field(description="Null, like the next three, if not validated.")
    conforms: bool | None
    errors: int | None
    warnings: int | None
    from_registry: bool = False


class StudyList(BaseModel):
    items: list[StudyRevision]
    total: int = Field(description="How many studies match, on all pages.")
    limit: int
    offset: int


class Remark(_FromLibrary):
    """A message from reading the file."""

    severity: Literal["error", "warning", "info"]
    message: str
    cell: str | None
    pointer: str | None


class Stored(StudyRevision):
    """The study's current revision after an upload."""

    status: Literal["created", "revised", "unchanged", "joined", "skipped"]
    layout: str
    diagnostics: list[Remark]


class Result(_FromLibrary):
    """The outcome for one study of an import."""

    source: str
    status: Literal["created", "revised", "unchanged", "joined", "skipped", "rejected", "failed"]
    revision: StudyRevision | None
    diagnostics: list[Remark]
    error: str | None


class Imported(BaseModel):
    """The outcomes of importing several studies. One that fails does not stop the rest."""

    counts: dict[str, int] = Field(description="How many have each status.")
    items: list[Result]

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        items = [Result.model_validate(each) for each in outcomes]
        return cls(counts=dict(Counter(each.status for each in outcomes)), items=items)


class RegistrySearch(BaseModel):
    """Which records to fetch. A request cannot choose the registry's address."""

    model_config = ConfigDict(extra="forbid")

    ids: list[str] = Field([], description="NCT numbers.")
    sponsor: str | None = None
    condition: str | None = None
    term: str | None = None
    limit: int | None = Field(None, ge=1)


class Found(_FromLibrary):
    """A text that matches the search."""

    study: str = Field(description="The study's name.")
    iri: str
    kind: str
    text: str
    score: float
    snippet: str
    study_id: str
    marks: list[tuple[int, int]] = Field(description="Where the words are in the snippet.")


class Damage(_FromLibrary):
    part: Literal["history", "graphs", "search", "settings", "restore"]
    message: str
    study: str | None


class Checked(_FromLibrary):
    ok: bool
    studies: int
    revisions: int
    problems: list[Damage] = Field(description="The problems that were not repaired.")
    repaired: list[Damage]


class Fix(BaseModel):
    kind: str
    message: str
    pointer: str
    cell: str | None


class Fixes(BaseModel):
    fixes: list[Fix]
    document: dict[str, Any] = Field(description="The fixed study as USDM JSON.")


class Difference(_FromLibrary):
    """One difference in meaning."""

    kind: Literal["added", "removed", "changed", "moved"]
    path: str
    type: str
    attribute: str | None
    old: Any
    new: Any
    old_pointer: str | None
    new_pointer: str | None


class QueryParameter(_FromLibrary):
    name: str
    type: str
    description: str
    required: bool
    default: str | None


class SavedQuestion(_FromLibrary):
    name: str
    title: str
    description: str
    parameters: list[QueryParameter]
    text: str
