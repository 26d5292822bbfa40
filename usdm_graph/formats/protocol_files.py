"""Reads a protocol's PDF or Word file, telling the format from the content."""

import re
from collections.abc import Sequence
from itertools import groupby

from usdm_graph.common.errors import InputError
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.protocol.model import Progress, ProtocolText

MOST_XML_BYTES = 60_000_000
MOST_PARAGRAPHS = 200_000

OCR_ADVICE = "use the original Word or PDF file, or add a text layer with OCR"

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_SAVE_AS_DOCX = "open it in Word, and save it as .docx"
_PACKAGES = "pypdfium2", "docx", "lxml"


def read_protocol(content: bytes, name: str, progress: Progress | None = None) -> ProtocolText:
    check_size(name, len(content))
    if not content:
        raise InputError(f"{name} is empty")
    if content.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise limits.protected(name)
    if content.startswith((_COMPOUND_FILE, b"{\\rtf")):
        raise InputError(f"{name}: is in an old format, such as .doc or .rtf; {_SAVE_AS_DOCX}")
    if not is_word(content) and b"%PDF" not in content[:1024]:
        raise InputError(f"{name}: is damaged, or is no PDF or Word file; save it as .pdf or .docx")
    try:
        if is_word(content):
            from usdm_graph.formats.word.reading import read_word

            return read_word(_text_parts(content, name), name, progress)
        from usdm_graph.formats.pdf.reading import read_pdf

        return read_pdf(content, name, progress)
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in _PACKAGES:
            raise
        advice = "pip install 'usdm-graph[documents]'"
        raise InputError(f"{name}: reading PDF and Word files needs an extra: {advice}") from None


def is_word(content: bytes) -> bool:
    return content.startswith(b"PK")


def check_size(name: str, size: int) -> None:
    limits.check(name, size, limits.MOST_FILE_BYTES, "bytes")


def parse_pages(text: str) -> range:
    """Read a range of pages, such as ``12-15`` or ``12``."""
    found = re.fullmatch(r" *([0-9]{1,6}) *(?:[-–] *([0-9]{1,6}) *)?", text)
    pages = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not pages or not pages.start:
        raise InputError(f"{text[:30]!r} is no range of pages such as 12-15")
    return pages


def pages_in_words(pages: Sequence[int]) -> str:
    """Word sorted page numbers, as in ``pages 3-5, 9``."""
    runs = (
        [page for _, page in run] for _, run in groupby(enumerate(pages), lambda p: p[1] - p[0])
    )
    spans = (f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"{'pages' if pages[1:] else 'page'} {', '.join(spans)}"


def _text_parts(content: bytes, name: str) -> bytes:
    """Check a Word file's limits, and repack it without the pictures, which are not read."""
    archive = limits.open_archive(name, content)
    sizes = {each.filename: each.file_size for each in archive.infolist()}
    parts = {each for each in sizes if each.lower().endswith((".xml", ".rels"))}
    limits.check(name, sum(sizes[each] for each in parts), MOST_XML_BYTES, "bytes of text unpacked")
    packed = limits.repack(name, archive, dict.fromkeys(sizes.keys() - parts, b" "))
    paragraphs = sum(packed.count(f":p{end}".encode()) for end in ("/>", " ")) + packed.count(
        b"<w:p>"
    )
    limits.check(name, paragraphs, MOST_PARAGRAPHS, "paragraphs")
    return packed
