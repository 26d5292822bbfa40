"""The client of a running `usdm-graph serve`."""
