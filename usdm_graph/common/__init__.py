"""Errors, namespaces, tables and output files, which all other packages use."""
