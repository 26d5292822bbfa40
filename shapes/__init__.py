"""The SHACL shapes."""
