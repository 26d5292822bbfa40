"""The USDM 4 ontology, our own vocabulary, and the terminology and concept data."""
