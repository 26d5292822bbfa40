"""Builds a study from a book's sheets. Most follow their declaration; a few need their own code."""
