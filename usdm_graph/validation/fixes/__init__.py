"""Automatic fixes for findings, limited to changes that cannot alter the study's meaning."""

import copy

from usdm_graph.document.nodes import Document, Reading
from usdm_graph.validation.fixes.codes import fix_codes, split_both_sexes
from usdm_graph.validation.fixes.draft import Draft, Fix
from usdm_graph.validation.fixes.names import drop_redundant_synonyms, rename_repeats
from usdm_graph.validation.fixes.texts import escape_texts

__all__ = ["Fix", "fix"]

# Names come before synonyms, since a renamed object may get a label that a synonym repeats.
_FIXERS = (split_both_sexes, fix_codes, rename_repeats, drop_redundant_synonyms, escape_texts)


def fix(reading: Reading) -> tuple[Document, list[Fix]]:
    """Return a fixed copy of the document, and the list of changes."""
    draft = Draft(copy.deepcopy(reading.document), reading.cells)
    for fixer in _FIXERS:
        fixer(draft)
    return draft.tree.document, draft.fixes
