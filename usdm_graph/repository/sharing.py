"""What both backends need to keep the shared statements and the aliases in step with the studies.

The shared statements follow from the studies' summaries alone. They are stored with a fingerprint
of the studies' stamps, and made again when that differs. This covers deletions and kills too.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from usdm_graph.repository.indexing import Stamp

Summaries = Mapping[str, Mapping[str, Any]]
"""The summary of each study, by id."""

SHARED_DIFFER = "the labels of sponsors, sites and MeSH headings are not as stored"


def fingerprint(stamps: Mapping[str, Stamp | None], aliases: Mapping[str, str]) -> str:
    """A hash that changes whenever the shared statements may change."""
    state = sorted((id, str(stamp)) for id, stamp in stamps.items()), sorted(aliases.items())
    return hashlib.sha256(json.dumps(state).encode()).hexdigest()[:20]


def with_other_aliases(summaries: Summaries, aliases: Mapping[str, str]) -> list[str]:
    """The ids of the studies that must be indexed again to follow `aliases`."""
    from usdm_graph.derived.shared import follows

    return [id for id, summary in summaries.items() if not follows(summary, aliases)]


def shared_ntriples(base: str, summaries: Summaries) -> str:
    from usdm_graph.derived.shared import shared_statements

    return "".join(shared_statements(base, summaries.values()))
