"""Helpers that hide the differences between Windows, macOS and Linux."""

import codecs
import io
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path

MEGABYTE = 1_000_000

_LONGEST_FILE_NAME = 200


def use_unicode_streams() -> None:
    """Make standard output and error accept any Unicode text, whatever the system's code page.

    A file or a pipe gets UTF-8, like all our formats. A terminal keeps its encoding, and gets
    backslash escapes for the characters that it cannot show.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def safe_file_name(stem: str, extension: str) -> str:
    """Return ``stem.extension``, changed as little as needed to be valid on every system."""
    from pathvalidate import sanitize_filename

    whole = stem.encode(errors="replace").decode()
    allowed = sanitize_filename(whole, "_", platform="universal", max_len=_LONGEST_FILE_NAME)
    # The full name is sanitized again, since Windows also reserves names such as "CON.json".
    return sanitize_filename(f"{allowed.strip('. ') or 'study'}.{extension}", "_", "universal")


def resident_mb(pid: int) -> float:
    """Return a process's resident memory in megabytes, or 0 if it has ended."""
    with suppress(OSError):  # On Linux, reading /proc avoids importing psutil.
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * mmap.PAGESIZE / MEGABYTE
    if Path("/proc/self/statm").exists():
        return 0
    import psutil

    try:
        return psutil.Process(pid).memory_info().rss / MEGABYTE
    except psutil.Error:
        return 0


def lower_priority(steps: int) -> None:
    """Lower this process's CPU priority, if the system allows it."""
    with suppress(AttributeError, ImportError, OSError):
        if sys.platform == "win32":
            import psutil

            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(steps)


def cap_memory(megabytes: float) -> None:
    """Limit this process's memory, and turn off core dumps in case it aborts at the limit.

    Only Linux enforces the limit, so a caller that relies on it must also poll `resident_mb`.
    """
    if sys.platform != "win32":
        with suppress(ImportError, OSError, ValueError):
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (int(megabytes * MEGABYTE),) * 2)


def decode_text(content: bytes) -> str | None:
    """Decode UTF-8, or the UTF-16 or Windows-1252 of a spreadsheet. None if it is no text."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if is_wide else ("utf-8-sig", "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    return None
