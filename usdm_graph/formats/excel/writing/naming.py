"""Unique names for objects, sheets and files."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from usdm_graph.document.nodes import Node
from usdm_graph.formats.excel.book import Cell, key_of

_NAMELESS = {"CommentAnnotation": "NOTE", "StudyDefinitionDocumentVersion": "DOCUMENT_VERSION"}
_NEVER_REFERRED_TO = {
    *("AnalysisPopulation", "BiomedicalConceptProperty", "IntercurrentEvent", "NarrativeContent"),
    *("ResponseCode", "Study", "SubjectEnrollment", "TransitionRule"),
}
_ON_ROWS_OF_THEIR_OWN = {
    "BiomedicalConcept": "properties",
    "BiomedicalConceptProperty": "responseCodes",
    "Estimand": "intercurrentEvents",
}
_SHARES_NAMES_WITH = {
    "BiomedicalConceptSurrogate": "BiomedicalConcept",
    "ScheduledDecisionInstance": "ScheduledActivityInstance",
    "StudyCohort": "StudyDesignPopulation",
    "ObservationalStudyDesign": "InterventionalStudyDesign",
    "MedicalDevice": "AdministrableProduct",
}
_NOT_IN_A_NAME = re.compile(r"[^\w ()-]+")
_LONGEST_SHEET_NAME = 31


class UniqueNames:
    """Hands out names, adding `` (2)`` to one that is taken."""

    def __init__(self, taken: Iterable[str] = (), key: Callable[[str], str] = str) -> None:
        self._key = key
        self._taken = set(map(key, taken))
        self._repeats: Counter[str] = Counter()

    def take(self, wanted: str, longest: int | None = None) -> str:
        name = wanted[:longest].rstrip()
        while self._key(name) in self._taken:
            self._repeats[wanted] += 1
            suffix = f" ({self._repeats[wanted] + 1})"
            name = wanted[: longest and longest - len(suffix)].rstrip() + suffix
        self._taken.add(self._key(name))
        return name


class SheetNames(UniqueNames):
    """Hands out sheet names that a spreadsheet accepts and that clash with no declared sheet."""

    def __init__(self, taken: Iterable[str]) -> None:
        super().__init__(("History", *taken), key_of)

    def sheet(self, wanted: str | None, otherwise: str) -> str:
        name = plain_name(wanted)
        return self.take(name if key_of(name) else otherwise, _LONGEST_SHEET_NAME)


def plain_name(text: str | None) -> str:
    """Remove the characters that are unsafe in a sheet name, a file name or a list of them."""
    words = _NOT_IN_A_NAME.sub(" ", text or "").split()
    return "".join(each for each in " ".join(words) if each <= "\uffff")


class Naming:
    """Renames the objects that cells refer to, so that each name identifies one object."""

    def __init__(self, nodes: list[Node]) -> None:
        self._names: dict[str | None, str] = {}
        families: dict[str, UniqueNames] = defaultdict(UniqueNames)
        counts: Counter[str] = Counter()
        for node in _in_use_first(nodes):
            cls: str = node["instanceType"]
            if cls in _ON_ROWS_OF_THEIR_OWN:
                _make_names_unique(node[_ON_ROWS_OF_THEIR_OWN[cls]])
            if cls in _NAMELESS:
                counts[cls] += 1
                self._names[node["id"]] = f"{_NAMELESS[cls]}_{counts[cls]}"
            elif "name" in node and cls not in _NEVER_REFERRED_TO:
                wanted = " ".join((node["name"] or "").split())
                family = families[_SHARES_NAMES_WITH.get(cls, cls)]
                node["name"] = family.take(cls if Cell(wanted, "", 0, 0).is_blank else wanted)
                self._names[node["id"]] = node["name"]

    def of(self, handle: str | None) -> str:
        """The name of an object; empty if no cell can refer to it."""
        return self._names.get(handle, "")


def _make_names_unique(siblings: list[Node]) -> None:
    """Make siblings' names unique, since only the name identifies a row after sorting."""
    names = UniqueNames()
    for each in siblings:
        each["name"] = each["name"] and names.take(each["name"])


def _in_use_first(nodes: list[Node]) -> list[Node]:
    """Put the concepts that activities use first, so that they keep their name in a clash."""
    activities = (node for node in nodes if node["instanceType"] == "Activity")
    used = {each for a in activities for each in (*a["biomedicalConceptIds"], *a["bcSurrogateIds"])}
    return sorted(nodes, key=lambda node: node["id"] not in used)
