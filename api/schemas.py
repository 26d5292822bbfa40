"""The JSON bodies of our own routes."""

import json
from datetime import datetime
from typing import Any, Literal

from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field


class Json(JSONResponse):
    """JSON in ASCII, which also holds a study's half surrogate pair."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


class _FromLibrary(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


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
    validation: str | None = Field(description="Null, like the next three, if not validated.")
    conforms: bool | None
    errors: int | None
    warnings: int | None


class StudyList(BaseModel):
    items: list[StudyRevision]
    total: int = Field(description="How many studies match, on all pages.")
    limit: int
    offset: int


class Remark(_FromLibrary):
    """What the reader had to say about the file."""

    severity: Literal["error", "warning", "info"]
    message: str
    cell: str | None
    pointer: str | None


class Stored(StudyRevision):
    """The study's current revision after an upload."""

    status: Literal["created", "revised", "unchanged"]
    layout: str
    diagnostics: list[Remark]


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
