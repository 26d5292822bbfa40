"""How a repository names its SQLite files."""

from pathlib import Path


def database_uri(path: Path | None, mode: str) -> str:
    """The URI that opens `path` in the mode ``ro``, ``rw`` or ``rwc``. None is in memory."""
    if path is None:
        return ":memory:"
    place = path.as_uri().removeprefix("file://")
    # SQLite refuses a host in a URI, so a Windows share's server goes into the path.
    return f"file://{place if place.startswith('/') else f'//{place}'}?mode={mode}"
