"""Reads a PDF with a text layer into paragraphs and tables."""
