"""Creates studies in code: with a builder, as a minimal study, or from a short description."""

from usdm_graph.authoring.assembler import assemble
from usdm_graph.authoring.builder import Builder
from usdm_graph.authoring.minimum import minimum_study

__all__ = ["Builder", "assemble", "minimum_study"]
