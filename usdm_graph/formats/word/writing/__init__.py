"""Writes a study as a protocol for Word, and the changes between two studies as a table.

`protocol` and `changes` make plain `blocks`, and `package` writes those with python-docx.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from usdm_graph.common.errors import OutputError
from usdm_graph.document.nodes import Document, Reading
from usdm_graph.document.tree import Tree

if TYPE_CHECKING:
    from usdm_graph.formats.word.writing.package import Package


def write_protocol(reading: Reading, template: Path | None = None) -> tuple[bytes, list[str]]:
    """The file's content, and remarks on what it could not hold."""
    from usdm_graph.formats.word.writing.protocol import Protocol

    package = _package(template)
    with Tree(reading.document) as tree:
        protocol = Protocol(tree, reading.is_registry_record)
        content = package.write(protocol.blocks(), protocol.title, protocol.running_head)
    return content, list(dict.fromkeys(protocol.remarks + package.remarks))


def write_changes(
    old: Document, new: Document, sources: tuple[str, str], template: Path | None = None
) -> tuple[bytes, list[str]]:
    """A table of the changes from `old` to `new`, with remarks. `sources` names the two."""
    from usdm_graph.formats.word.writing.changes import TITLE, change_blocks

    package = _package(template)
    content = package.write(change_blocks(old, new, sources), TITLE, TITLE)
    return content, list(dict.fromkeys(package.remarks))


def _package(template: Path | None) -> Package:
    try:
        from usdm_graph.formats.word.writing.package import Package
    except ImportError:
        advice = "pip install 'usdm-graph[documents]'"
        raise OutputError(f"writing Word files needs an extra: {advice}") from None
    return Package(template)
