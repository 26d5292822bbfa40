"""Where revisions and their graphs are kept: in a folder, in memory or on a SPARQL server."""
