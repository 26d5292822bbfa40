"""The server's settings and limits."""

from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

from usdm_graph import Config


class Limits(NamedTuple):
    """The time, memory and size that one request may use."""

    query_seconds: float = 30
    query_memory_mb: float = 1000
    result_mb: float = 50
    upload_mb: float = 50
    upload_seconds: float = 120
    upload_memory_mb: float = 2000


class Settings(NamedTuple):
    host: str = "127.0.0.1"
    write_token: str | None = None
    read_token: str | None = None
    read_only: bool = False
    limits: Limits = Limits()
    origins: tuple[str, ...] = ()
    """Other sites whose pages may call the server; ``*`` stands for all."""
    access_log: Path | None = None
    error_log: Path | None = None
    """A log whose path is None goes to standard error."""
    config: Config | None = None
    """The validation settings for uploads and reports."""

    @property
    def has_tokens(self) -> bool:
        return bool(self.write_token or self.read_token)


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
