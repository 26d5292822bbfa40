"""Reading a query from a file."""

from pathlib import Path

from usdm_graph.common.errors import InputError


def read_query_file(path: Path) -> str:
    try:
        return decode_query(path.read_bytes(), str(path))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def decode_query(content: bytes, name: str) -> str:
    """Decode UTF-8, or the UTF-16 that Windows tools write. `name` is for the error message."""
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}: line {line} is not Unicode text; save it as UTF-8") from None
