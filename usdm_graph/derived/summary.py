"""A study's profile as JSON data. A repository keeps it in an index, to list and select studies."""

from collections.abc import Iterable, Sequence
from typing import Any

from usdm_graph.common.namespaces import MESH
from usdm_graph.derived.profile import Profile, profile_of
from usdm_graph.derived.profile.facts import title_of
from usdm_graph.document.nodes import Document
from usdm_graph.document.tree import Tree
from usdm_graph.terminology.conditions import conditions_in

__all__ = ["names_in", "summarize", "summary_of", "title_of"]


def summarize(document: Document) -> dict[str, Any]:
    """The summary of a document by itself."""
    with Tree(document) as tree:
        return summary_of(profile_of(tree))


def summary_of(profile: Profile) -> dict[str, Any]:
    """Most values are lists of ``[key, name]``. The key is empty where there is only a name."""
    conditions, agents, status = profile.conditions, profile.agents, profile.status
    return {
        "title": profile.title,
        "phase": _rows(profile.phases),
        "type": _rows(profile.study_types),
        "status": [[status, status.replace("_", " ").capitalize()]] if status else [],
        "sponsor": _rows(each[:2] for each in profile.sponsors),
        "collaborator": _rows(each[:2] for each in profile.collaborators),
        "site": _rows(profile.sites),
        "country": _rows(profile.countries),
        "year": [["", profile.year]] if profile.year else [],
        "indication": [["", name] for name in profile.indications],
        "condition": _rows(conditions.stated),
        "intervention": _rows(agents.stated),
        "allConditions": _rows(conditions.all.items()),
        "allAgents": _rows(agents.all.items()),
        "likely": sorted(conditions.likely | agents.likely),
        "lacksDrugClasses": profile.lacks_drug_classes,
        "broader": _rows([*conditions.broader, *agents.broader]),
        "aliases": _rows(sorted(profile.aliases.items())),
    }


def names_in(summary: dict[str, Any], fact: str) -> list[str]:
    """The names of a fact's values. A condition that two terminologies have is named once."""
    rows = summary[fact]
    if fact == "condition":
        coded = (name for key, name in rows if key and not key.startswith(MESH))
        repeats = {MESH + id for name in coded for id in conditions_in(name)}
        rows = [each for each in rows if each[0] not in repeats]
    return list(dict.fromkeys(name for _, name in rows))


def _rows(values: Iterable[Sequence[str]]) -> list[list[str]]:
    """Tuples become lists, so that a summary is the same after it was stored as JSON."""
    return [list(each) for each in values]
