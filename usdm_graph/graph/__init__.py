"""Documents to triples and back, and the RDF file formats."""
