"""The profile: what a study is about, worked out once for queries, lists and comparisons."""

from usdm_graph.derived.profile.facts import profile_of
from usdm_graph.derived.profile.model import Profile
from usdm_graph.derived.profile.statements import profile_statements

__all__ = ["Profile", "profile_of", "profile_statements"]
