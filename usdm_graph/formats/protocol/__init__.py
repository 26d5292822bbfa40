"""A protocol as paragraphs and tables, whatever its file format, and what is extracted from it."""
