"""Exports of many studies: one RDF file that describes itself, or a zip with a file for each."""
