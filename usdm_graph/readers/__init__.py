"""From a file to a document: workbooks, USDM JSON of any version, RDF and registry records."""
