"""Moved to values/markup.py."""

from usdm_graph.excel.values.markup import OPENING

__all__ = ["OPENING"]
