"""Reads a protocol's PDF or Word file, telling the format from the content."""

from usdm_graph.common.errors import InputError
from usdm_graph.formats.protocol.model import Progress, ProtocolText


def read_protocol(content: bytes, name: str, progress: Progress | None = None) -> ProtocolText:
    try:
        if content.startswith(b"PK"):
            from usdm_graph.formats.word.reading import read_word

            return read_word(content, name, progress)
        from usdm_graph.formats.pdf.reading import read_pdf

        return read_pdf(content, name, progress)
    except ImportError:
        advice = "pip install 'usdm-graph[documents]'"
        raise InputError(f"{name}: reading PDF and Word files needs an extra: {advice}") from None
