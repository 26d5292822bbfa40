"""The landscape of some studies: their sizes, durations, limits, endpoints and places."""

from usdm_graph.landscape.report import Landscape, landscape_of

__all__ = ["Landscape", "landscape_of"]
