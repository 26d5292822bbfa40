"""Study workbooks: how their sheets are declared, read and written."""

from usdm_graph.formats.excel.from_workbook import read_workbook

__all__ = ["read_workbook"]
