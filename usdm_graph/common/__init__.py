"""What all other packages share: the document, the USDM schema, errors, and ways to write files."""
