"""Merges two edited copies of one document.

"Ours" is the stored document and "theirs" the incoming one. `versions` finds each object in the
base and in both copies, `sequences` merges the order of a list, and `merger` builds the result.
"""

from usdm_graph.diff.merge.merger import Conflict, Merged, Remark, merge

__all__ = ["Conflict", "Merged", "Remark", "merge"]
