"""Workbooks of earlier layouts, adapted in memory to the current one."""

from usdm_graph.formats.excel.book import Book
from usdm_graph.formats.excel.legacy.detection import older_layout

__all__ = ["adapt", "older_layout"]


def adapt(book: Book) -> Book:
    """Convert a book from an older layout to the current one. Every cell keeps its address."""
    from usdm_graph.formats.excel.legacy.adapter import adapt_book

    return adapt_book(book)
