"""Defines Word's automatic numbering, so that each list item shows the number that it has."""

from typing import Any, NamedTuple

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.parts.numbering import NumberingPart

from usdm_graph.formats.word.numbering import whole_number
from usdm_graph.formats.word.numbers import formatted
from usdm_graph.formats.word.writing.blocks import Label
from usdm_graph.formats.word.writing.elements import add

INDENT = 480
"""One level of indentation, in twentieths of a point."""


class _Sequence(NamedTuple):
    id: int
    form: str
    pattern: str
    counter: int

    def shows_next(self, text: str) -> bool:
        if "%1" not in self.pattern:
            return self.form == "bullet" and not text
        return self.pattern.replace("%1", formatted(self.counter + 1, self.form)) == text


class Lists:
    def __init__(self, document: Any) -> None:
        self._root = _numbering_part(document.part).element
        ids = self._root.xpath("*/@w:numId | */@w:abstractNumId")
        self._last_id = max((whole_number(each) for each in ids), default=0)
        self._sequences: dict[object, _Sequence] = {}

    def id_for(self, label: Label, depth: int) -> int:
        """The item continues its list's numbering if that gives its number, or starts another."""
        key = label.list if label.text else depth
        last = self._sequences.get(key)
        if last and last.shows_next(label.text):
            self._sequences[key] = last._replace(counter=last.counter + 1)
        else:
            self._sequences[key] = self._define(label, depth)
        return self._sequences[key].id

    def _define(self, label: Label, depth: int) -> _Sequence:
        id = self._last_id = self._last_id + 1
        # In a pattern, a percent sign stands for a counter.
        form, pattern = label.form, label.text.replace("%", "％")
        if not pattern:
            form, pattern = "bullet", "•" if depth % 2 else "–"
        elif form != "none":
            pattern = "%1".join(pattern.rsplit(formatted(label.counter, form), 1))
        definition = add(self._root, "abstractNum", abstractNumId=id)
        level = add(definition, "lvl", ilvl=0)
        add(level, "start", label.counter)
        add(level, "numFmt", form)
        add(level, "lvlText", pattern)
        add(add(level, "pPr"), "ind", left=INDENT * depth, hanging=INDENT)
        instance = add(self._root, "num", numId=id)
        add(instance, "abstractNumId", id)
        # Word requires all definitions before the first instance.
        if (first := self._root.find(qn("w:num"))) is not instance:
            first.addprevious(definition)
        if (cleanup := self._root.find(qn("w:numIdMacAtCleanup"))) is not None:
            self._root.append(cleanup)
        return _Sequence(id, form, pattern, label.counter)


def _numbering_part(main: Any) -> Any:
    """A template without lists has no such part, and python-docx cannot make one."""
    try:
        return main.part_related_by(RELATIONSHIP_TYPE.NUMBERING)
    except KeyError:
        name = PackURI("/word/numbering.xml")
        root: Any = OxmlElement("w:numbering")
        part = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, root, main.package)
        main.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
        return part
