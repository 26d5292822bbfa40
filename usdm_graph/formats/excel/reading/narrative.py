"""Expands the macros in a workbook's narrative."""

from base64 import b64encode
from collections.abc import Callable
from html import escape
from typing import TypeVar

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Node
from usdm_graph.document.references import Element, reference, replace_elements
from usdm_graph.document.typed_text import ParseError, nearest, quoted, split_names
from usdm_graph.document.xhtml import to_xhtml
from usdm_graph.formats.excel.book import Cell, key_of
from usdm_graph.formats.excel.reading.concepts import CONCEPT_CLASSES
from usdm_graph.formats.excel.reading.elements import ELEMENTS
from usdm_graph.formats.excel.reading.paths import find_named, follow
from usdm_graph.formats.excel.reading.sections import SECTIONS, schedule_table
from usdm_graph.formats.excel.workspace import Workspace

_IMAGE_SIGNATURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif", b"BM": "bmp"}
MOST_EXPANDED_CHARACTERS = 200_000_000

Chosen = TypeVar("Chosen")


class Arguments(dict[str, str]):
    def __missing__(self, name: str) -> str:
        raise ParseError(f'the macro needs {name}="..."')


def expand_narrative(space: Workspace, root: Node) -> None:
    macros = _Macros(space, root)
    for item in root["versions"][0]["narrativeContentItems"]:
        expanded = macros.expand(item["text"] or "", space.cell(item, "text"))
        item["text"] = to_xhtml(expanded, is_all_markup=space.is_release_1)


class _Macros:
    def __init__(self, space: Workspace, root: Node) -> None:
        self.space = space
        self.root = root
        self._size = 0
        self._by_id: dict[str, Callable[[Arguments, Cell], str]] = {
            "xref": self._xref,
            "element": self._element,
            "section": self._section,
            "note": self._note,
            "image": self._image,
            "bc": self._concept,
            "abbreviations": self._abbreviations,
            "abbreviation": self._abbreviations,
        }

    def expand(self, text: str, cell: Cell) -> str:
        return replace_elements(text, lambda macro: self._expand_one(macro, cell), "macro")

    def _expand_one(self, macro: Element, cell: Cell) -> str:
        if macro.markup.startswith("</"):  # An end tag without a start tag is dropped.
            return ""
        arguments = Arguments(macro.attributes)
        try:
            markup = _choose("macro", arguments["id"], self._by_id)(arguments, cell)
        except ParseError as error:
            self.space.error(cell, f"{error} (in {quoted(macro.markup)})")
            return f'<span class="usdm-error">[Missing content: {escape(str(error))}]</span>'
        self._size += len(markup)
        if self._size > MOST_EXPANDED_CHARACTERS:
            raise InputError(
                f"{self.space.book.name} {cell.address}: macros expand to more than the limit of "
                f"{MOST_EXPANDED_CHARACTERS:,} characters"
            )
        return markup

    def _xref(self, arguments: Arguments, cell: Cell) -> str:
        node = find_named(self.space, arguments["klass"], cell.with_text(arguments["name"]))
        return follow(self.space, node, cell.with_text(arguments["attribute"]))

    def _element(self, arguments: Arguments, cell: Cell) -> str:
        markup = _choose("element", arguments["name"], ELEMENTS)(self.root)
        if not markup:
            self.space.warn(cell, f"the study has no value for {quoted(arguments['name'])}")
        return markup

    def _section(self, arguments: Arguments, cell: Cell) -> str:
        version = self.root["versions"][0]
        if key_of(arguments["name"]) == "timeline":
            timeline = self.space.find(("ScheduleTimeline",), cell.with_text(arguments["timeline"]))
            return schedule_table(version, timeline)
        section = _choose("section", arguments["name"], SECTIONS)
        template = arguments.get("template", "plain")
        if key_of(template) not in ("plain", "m11"):
            self.space.warn(cell, f"the template {quoted(template)} is neither plain nor m11")
        return section(self.root, key_of(template) == "m11")

    def _note(self, arguments: Arguments, _cell: Cell) -> str:
        return f'<div class="usdm-note"><p>Note:</p><p>{escape(arguments["text"])}</p></div>'

    def _image(self, arguments: Arguments, _cell: Cell) -> str:
        name = arguments["file"]
        try:
            content = self.space.folder.file(name)
        except InputError as error:
            raise ParseError(str(error)) from None
        if not (subtype := _image_type(content)):
            raise ParseError(f"{quoted(name)} is not a PNG, JPEG, GIF, BMP, WebP or SVG image")
        source = f"data:image/{subtype};base64,{b64encode(content).decode()}"
        return f'<img alt="{escape(arguments.get("alt", name))}" src="{source}"/>'

    def _concept(self, arguments: Arguments, cell: Cell) -> str:
        concept = self.space.find(CONCEPT_CLASSES, cell.with_text(arguments["name"]))
        if name := arguments.get("activity"):
            activity = self.space.find(("Activity",), cell.with_text(name))
            if concept["id"] not in activity["biomedicalConceptIds"] + activity["bcSurrogateIds"]:
                self.space.warn(cell, f"{quoted(name)} has no {quoted(arguments['name'])}")
        return reference(concept, "label")

    def _abbreviations(self, arguments: Arguments, cell: Cell) -> str:
        classes, entries = ("Abbreviation",), []
        for name in split_names(arguments["items"], lambda each: self.space.knows(classes, each)):
            with self.space.errors_at(cell):
                node = self.space.find(classes, cell.with_text(name))
                parts = reference(node, "abbreviatedText"), reference(node, "expandedText")
                entries.append(" = ".join(parts))
        return f"{escape(arguments.get('separator', ','))} ".join(entries)


def _choose(what: str, name: str, known: dict[str, Chosen]) -> Chosen:
    for each, chosen in known.items():
        if key_of(each) == key_of(name):
            return chosen
    raise ParseError(f"there is no {what} {quoted(name)}{nearest(name, known)}")


def _image_type(content: bytes) -> str | None:
    """Detect an image's type from its content, so that no other file is embedded as an image."""
    if content[8:12] == b"WEBP":
        return "webp"
    found = (subtype for start, subtype in _IMAGE_SIGNATURES.items() if content.startswith(start))
    return next(found, "svg+xml" if b"<svg" in content[:2000] else None)
