"""What the drop-down of each column offers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from usdm_graph.excel import kinds
from usdm_graph.excel.book import column_letters
from usdm_graph.excel.codes import codelist_of
from usdm_graph.excel.sheets import HELP_SHEETS
from usdm_graph.excel.writing.pages import Area, Page, Position, attribute_of
from usdm_graph.terminology import places
from usdm_graph.terminology.catalog import load_terminology

_, CHOICES = HELP_SHEETS
_LONGEST_INLINE = 255


class Choices:
    """The drop-downs of one file. Names come live from their sheet, where it is in the file."""

    def __init__(self, own: Sequence[Page], all_pages: Iterable[Page], release: str) -> None:
        self._own = {id(page) for page in own}
        self._release = release
        self._lists: dict[tuple[str, ...], str] = {}
        self._names: dict[str, list[tuple[Page, Area]]] = defaultdict(list)
        for page in all_pages:
            for area in page.areas:
                if isinstance(area.column.kind, kinds.Name | kinds.Key) and _is_the_name(area):
                    self._names[area.cls].append((page, area))

    def source(self, page: Page, area: Area) -> str | list[str]:
        """A range, or the choices themselves; empty for free text."""
        kind, attribute = area.column.kind, attribute_of(area.cls, area.column)
        match kind:
            case kinds.Boolean():
                return ["Y", "N"]
            case kinds.Control():
                return list(kind.choices)
            case kinds.Term() if kind.shorthands:
                return list(kind.shorthands)
            case kinds.Term() if attribute and attribute.codelist:
                return self._terms(attribute.codelist)
            case kinds.Reason():
                return self._terms(codelist_of("StudyAmendmentReason", "code") or "")
            case kinds.Country() | kinds.Language():
                entries = places.all_entries(
                    "country" if isinstance(kind, kinds.Country) else "language"
                )
                return self._listed(area.column.name, (entry.code for entry in entries))
            case kinds.Owner():
                return self._names_of(page, area, (kind.cls,))
            case kinds.Reference() | kinds.Included() if attribute:
                return self._names_of(page, area, attribute.ranges)
        return ""

    def page(self) -> Page:
        """The lists that are too long for a drop-down to hold by itself, one a column."""
        columns = [(title, *items) for items, title in self._lists.items()]
        depth = max(map(len, columns), default=0)
        rows = [[each[at] if at < len(each) else "" for each in columns] for at in range(depth)]
        return Page(CHOICES, "The lists behind the drop-downs", "table", rows)

    def _terms(self, code: str) -> str | list[str]:
        codelist = load_terminology().codelist(code, self._release)
        return self._listed(
            codelist.name, sorted(t.preferred_term for t in codelist.terms.values())
        )

    def _names_of(self, page: Page, area: Area, classes: Sequence[str]) -> str | list[str]:
        found = [each for cls in classes for each in self._names[cls]]
        near = [each for each in found if id(each[0]) in self._own]
        if area.column.name == "default":
            near = [each for each in near if each[0] is page]
        if len(near) == 1:
            return _range(near[0][0].name, near[0][1].first, near[0][1].last)
        names = (text for each in found for text in _texts(*each))
        listed = self._listed(area.column.name, filter(None, names), may_inline=False)
        return listed or (
            _range(near[0][0].name, near[0][1].first, near[0][1].last) if near else ""
        )

    def _listed(
        self, title: str, texts: Iterable[str], *, may_inline: bool = True
    ) -> str | list[str]:
        items = tuple(dict.fromkeys(texts))
        line = "".join(items)
        is_short = len(line) + len(items) <= _LONGEST_INLINE and "," not in line and '"' not in line
        if not items or (may_inline and is_short):
            return list(items)
        self._lists.setdefault(items, title)
        column = list(self._lists).index(items)
        return _range(CHOICES, (1, column), (len(items), column))


def _is_the_name(area: Area) -> bool:
    return area.column.target == "name"


def _texts(page: Page, area: Area) -> list[str]:
    (top, left), (bottom, right) = area.first, area.last
    return [text for row in page.rows[top : bottom + 1] for text in row[left : right + 1]]


def _range(sheet: str, *corners: Position) -> str:
    ends = (f"${column_letters(column)}${row + 1}" for row, column in corners)
    return f"='{sheet}'!{':'.join(ends)}"
