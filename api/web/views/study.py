"""The view model of one study's pages: its parts in order, and what uses each of them."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from usdm_graph.derived.summary import names_in, summarize, title_of
from usdm_graph.derived.texts import ReadableTexts, is_xhtml
from usdm_graph.document.bindings import bindings
from usdm_graph.document.contents import chapters, criteria_by_category
from usdm_graph.document.references import find_elements
from usdm_graph.document.tree import Item, Tree, holds_ids
from usdm_graph.graph.values import concept_iri
from usdm_graph.schedule.grid import Grid, grids
from usdm_graph.study import Study

_NEIGHBOURS = ("previousId", "nextId")


class Use(NamedTuple):
    """The objects of one class that point to an object by one attribute."""

    kind: str
    attribute: str
    users: list[Item]


class StudyReview:
    """A read-only view of a study, which threads may share."""

    def __init__(self, study: Study) -> None:
        self.iri = study.iri
        self._document = study.reading.document
        self.tree = Tree(self._document, study.iri)
        self.root = self.tree.study
        self.versions = self.root.all("versions")
        self.designs = self.root.all("versions", "studyDesigns")
        self._grids: dict[Item, list[Grid]] = {}

    def texts(self) -> ReadableTexts:
        return ReadableTexts()

    def find(self, step: str) -> Item | None:
        """The object whose IRI is the study's with `step` added."""
        return self._by_step.get(step)

    def uses(self, item: Item) -> list[Use]:
        """What refers to `item`, or quotes it in a text. Links to neighbours do not count."""
        return [Use(*key, list(users)) for key, users in self._users.get(item, {}).items()]

    def grids(self, design: Item) -> list[Grid]:
        """A grid for each timeline of the design, the main one first."""
        if design not in self._grids:
            self._grids[design] = grids(design)
        return self._grids[design]

    def fact(self, name: str) -> str:
        """One of the facts by which the portfolio lists the study, such as ``sponsor``."""
        return "; ".join(names_in(self._summary, name))

    @staticmethod
    def title(version: Item) -> str:
        """The official title, else another."""
        return title_of(version.node, "official")

    bindings = staticmethod(bindings)

    @staticmethod
    def concept(code: Item) -> str:
        """The IRI of the concept that a Code stands for, if it has one."""
        return concept_iri(code.text("codeSystem"), code.text("code")) or ""

    @staticmethod
    def cells(design: Item) -> dict[tuple[Item, Item], list[tuple[int, Item]]]:
        """The elements by arm and epoch, each with a number that chooses its colour."""
        numbers = {element: number for number, element in enumerate(design.all("elements"))}
        cells: dict[tuple[Item, Item], list[tuple[int, Item]]] = defaultdict(list)
        for cell in design.all("studyCells"):
            elements = [(numbers.get(each, 0), each) for each in cell.all("elementIds")]
            cells[cell.one("armId"), cell.one("epochId")] += elements
        return dict(cells)

    criteria = staticmethod(criteria_by_category)
    chapters = staticmethod(chapters)

    @cached_property
    def _summary(self) -> dict[str, list[list[str]]]:
        return summarize(self._document)

    @cached_property
    def _by_step(self) -> dict[str, Item]:
        return {each.step: each for each in self.tree.items}

    @cached_property
    def _users(self) -> dict[Item, dict[tuple[str, str], dict[Item, None]]]:
        users: dict[Item, dict[tuple[str, str], dict[Item, None]]] = defaultdict(dict)
        for item in self.tree.items:
            for attribute in item.node:
                for target in _targets(item, attribute):
                    users[target].setdefault((item.kind, attribute), {})[item] = None
        return users


def holds_xhtml(item: Item, attribute: str) -> bool:
    return is_xhtml(item.kind, attribute, item.text(attribute))


def _targets(item: Item, attribute: str) -> list[Item]:
    declared = item.model_class.attributes.get(attribute)
    if declared and holds_ids(declared):
        return [] if attribute in _NEIGHBOURS else item.all(attribute)
    text = item.text(attribute)
    if "<usdm:" not in text:
        return []
    targets = [item.resolve(ref.get("id"), ref.get("klass")) for ref in find_elements(text)]
    entries = {each.text("tag"): each for each in item.all("dictionaryId", "parameterMaps")}
    for tag in find_elements(text, "tag"):
        if entry := entries.get(tag.get("name")):
            # The entry's own markup refers to the object that the tag stands for.
            targets += [entry] if entry is item else [entry, *_targets(entry, "reference")]
    return [each for each in targets if each]
