"""What Windows, macOS and Linux do in different ways."""

import io
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path

MEGABYTE = 1_000_000

_LONGEST_FILE_NAME = 200


def use_unicode_streams() -> None:
    """Let standard output and error take any text, whatever the system's code page.

    A file or a pipe gets UTF-8, as all our formats do. A terminal spells out what it cannot show.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def safe_file_name(stem: str, extension: str) -> str:
    """A file name that every system allows, as near as can be to `stem` and `extension`."""
    from pathvalidate import sanitize_filename

    whole = stem.encode(errors="replace").decode()
    allowed = sanitize_filename(whole, "_", platform="universal", max_len=_LONGEST_FILE_NAME)
    # Again with the extension, since Windows also reserves names such as "CON.json".
    return sanitize_filename(f"{allowed.strip('. ') or 'study'}.{extension}", "_", "universal")


def resident_mb(pid: int) -> float:
    """The memory that a process holds, or 0 once it has ended."""
    with suppress(OSError):  # on Linux this spares the import of psutil
        return int(Path(f"/proc/{pid}/statm").read_bytes().split()[1]) * mmap.PAGESIZE / MEGABYTE
    if Path("/proc/self/statm").exists():
        return 0
    import psutil

    try:
        return psutil.Process(pid).memory_info().rss / MEGABYTE
    except psutil.Error:
        return 0


def lower_priority(steps: int) -> None:
    """Let this process give way to others, if the system allows it."""
    with suppress(AttributeError, ImportError, OSError):
        if sys.platform == "win32":
            import psutil

            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            os.nice(steps)


def cap_memory(megabytes: float) -> None:
    """Ask the kernel to refuse this process more memory, and to dump no core if it then aborts.

    Only Linux agrees, so whoever needs the limit must also watch `resident_mb`.
    """
    if sys.platform != "win32":
        with suppress(ImportError, OSError, ValueError):
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (int(megabytes * MEGABYTE),) * 2)
