"""Finds the differences in meaning between two documents.

`nodes` reads each as a tree of objects whose ids are resolved, `matching` pairs the objects of the
two trees, and `comparison` reports all that differs within and between the pairs. So a poor match
can make the list longer, but cannot hide a difference.
"""

from usdm_graph.diff.change import Change
from usdm_graph.diff.comparison import compare

__all__ = ["Change", "compare"]
