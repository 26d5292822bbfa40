"""Tidy tables of many studies, each selected by one SPARQL query."""
