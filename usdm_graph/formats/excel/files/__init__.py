"""Opens workbook files, on disk or in a zip, as books in memory."""

from usdm_graph.formats.excel.files.folders import MemoryFolder, open_workbook

__all__ = ["MemoryFolder", "open_workbook"]
