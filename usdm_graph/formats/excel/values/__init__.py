"""Parsers for the text of cells. Each is a pure function that raises ParseError on bad input."""
