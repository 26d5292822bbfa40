"""USDM 4 study definitions as a graph."""
