"""A stored study, ready for the templates."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from pyoxigraph import RdfFormat, parse

from usdm_graph import Study

from .items import Item, chained, outline, read_study, walk
from .markup import Prose
from .names import namespaces
from .schedule import Grid, grids
from .wording import words

_OFFICIAL_TITLE = "C207616"


class Section(NamedTuple):
    content: Item
    depth: int
    number: str
    title: str


class StudyView:
    def __init__(self, study: Study, path: str, query: str) -> None:
        self._study = study
        self.root = read_study(study.to_dict()["study"], path, query)
        self.prose = Prose()

    def find(self, url: str) -> Item | None:
        return next((each for each in walk(self.root) if each.url == url), None)

    def concept(self, code: Item) -> str:
        """The IRI of the concept that a Code stands for, if it has one."""
        return self._concepts.get((code.text("codeSystem"), code.text("code")), "")

    def grids(self, version: Item, design: Item) -> list[Grid]:
        return grids(self._study, version, design)

    @staticmethod
    def title(version: Item) -> str:
        """The official title, else the first."""
        titles = version.all("titles")
        official = [each for each in titles if each.one("type").text("code") == _OFFICIAL_TITLE]
        return [*official, *titles, Item()][0].text("text")

    @staticmethod
    def cells(design: Item) -> dict[tuple[Item, Item], list[tuple[int, Item]]]:
        """By arm and epoch, the elements, each with a number that chooses its colour."""
        numbers = {element: number for number, element in enumerate(design.all("elements"))}
        cells: dict[tuple[Item, Item], list[tuple[int, Item]]] = defaultdict(list)
        for cell in design.all("studyCells"):
            elements = [(numbers.get(each, 0), each) for each in cell.all("elementIds")]
            cells[cell.one("armId"), cell.one("epochId")] += elements
        return dict(cells)

    @staticmethod
    def criteria(design: Item) -> dict[str, list[Item]]:
        """By category, in the order of the protocol."""
        groups = defaultdict(list)
        for criterion in chained(design.all("eligibilityCriteria")):
            groups[words(criterion.one("category")) or "Criteria"].append(criterion)
        return dict(groups)

    @staticmethod
    def chapters(edition: Item) -> list[list[Section]]:
        """The sections of a document's version, with those of each top section together."""
        chapters: list[list[Section]] = []
        for depth, content in outline(chained(edition.all("contents"))):
            number = content.text("sectionNumber").strip()
            # Without childIds, only the numbers tell the levels.
            depth = max(depth, number.rstrip(".").count("."))
            if not (depth and chapters):
                chapters.append([])
            shows_number = content.values.get("displaySectionNumber") is not False
            title = content.text("sectionTitle") or content.shown
            chapters[-1].append(Section(content, depth, number * shows_number, title))
        return chapters

    @cached_property
    def _concepts(self) -> dict[tuple[str, str], str]:
        """By code system and code. The graph says which systems have concepts."""
        usdm, ug = namespaces()["usdm"], namespaces()["ug"]
        found: dict[str, dict[object, str]] = {
            name: {} for name in (f"{usdm}Code-codeSystem", f"{usdm}Code-code", f"{ug}concept")
        }
        for triple in parse(self._study.serialize("nt"), RdfFormat.N_TRIPLES):
            if (values := found.get(triple.predicate.value)) is not None:
                values[triple.subject] = getattr(triple.object, "value", "")
        systems, codes, concepts = found.values()
        return {(systems.get(at, ""), codes.get(at, "")): iri for at, iri in concepts.items()}
