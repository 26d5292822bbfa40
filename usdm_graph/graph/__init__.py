"""Converts USDM documents to RDF and back, and reads and writes RDF files."""
