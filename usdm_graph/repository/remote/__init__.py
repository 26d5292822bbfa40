"""A repository on a SPARQL server."""
