"""The state that is shared while one workbook is read."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.document.nodes import Node, new_node
from usdm_graph.document.typed_text import ParseError, nearest, quoted, unquoted
from usdm_graph.document.wording import in_words
from usdm_graph.formats.excel.book import Book, Cell, Folder, Sheet, key_of, listing
from usdm_graph.formats.excel.names import Definition, Names, Namespace
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.codelists import Term

_MOST_SUGGESTIONS = 200


class Workspace:
    """Creates objects, records their names and source cells, and collects diagnostics."""

    def __init__(self, book: Book, folder: Folder, reserved_ids: Collection[str] = ()) -> None:
        self.book = book
        self.folder = folder
        self.terminology = load_terminology()
        self.names = Names()
        self.namespace: Namespace = ()
        self.has_design_files = False
        self.is_release_1 = False
        """Whether this is an unedited release 1 export, which is read by release 1's rules."""
        self.keeps_ids = True
        """Whether the objects' original ids will be restored, so that ids in texts stay valid."""
        self.system_versions: dict[str, str] = {}
        """The code system versions from the configuration sheet, keyed by `key_of(system)`."""
        self.releases: dict[str, str] = {}
        """The CDISC release dates from the configuration sheet, by package."""
        self.origins: dict[str | None, dict[str, Cell]] = defaultdict(dict)
        """Each value's source cell, by object id and then attribute ("" for the object itself)."""
        self.unplaced: dict[str, Node] = {}
        """Objects that have no parent yet, by id.

        They join the study when another cell names them.
        """
        self.copies: dict[str, list[str]] = defaultdict(list)
        """The ids of the copies made of an object that has several parents, by the original's id.
        """
        self.terms: dict[tuple[str, str], Term | None] = {}
        """A cache of term lookups, by (codelist, text)."""
        self.term_warnings: dict[tuple[str, str], str] = {}
        """The warning, if any, for each lookup in `terms`. It is repeated at every such cell."""
        self.concepts: dict[str, Node] = {}
        """The biomedical concepts in use, by their id in the library."""
        self.concept_warnings: dict[str, str] = {}
        """The warning for each surrogate whose name is ambiguous, by its id."""
        self.exported_wordings: Collection[str] = ()
        """The fingerprints of the wordings that criteria had when the book was exported."""
        self.diagnostics: list[Diagnostic] = []
        self._reserved_ids = reserved_ids
        self._taken: set[int] = set()
        self._counts: Counter[str] = Counter()
        self._deferred: deque[tuple[Namespace, Cell, Callable[[], object]]] = deque()
        self._suggestions = 0

    def new(self, cls: str, cell: Cell | None = None, /, **values: Any) -> Node:
        blank, lists = _blank(cls)
        node = blank.copy()
        for name in lists:
            node[name] = []
        node.update(values, id=self.next_id(cls))
        if cell:
            self.origins[node["id"]][""] = cell
        return node

    def next_id(self, cls: str) -> str:
        while True:
            self._counts[cls] += 1
            if (new_id := f"{cls}_{self._counts[cls]}") not in self._reserved_ids:
                return new_id

    def cell(self, node: Node, key: str = "") -> Cell:
        """The cell that an attribute or Control column of `node` came from; empty if none did."""
        origins = self.origins[node["id"]]
        return origins.get(key) or origins[""].with_text("")

    def place(self, node: Node) -> Node:
        """Return the object to attach to a parent: `node` itself the first time, then a copy."""
        if node["id"] in self.unplaced:
            return self.unplaced.pop(node["id"])
        copy: Node = self.copy(node)
        self.copies[node["id"]].append(copy["id"])
        return copy

    def copy(self, value: Any) -> Any:
        """Deep-copy `value`. The copies get new ids and keep their source cells."""
        if isinstance(value, list):
            return [self.copy(item) for item in value]
        if not isinstance(value, dict):
            return value
        new_id = self.next_id(value["instanceType"])
        if value["id"] in self.origins:
            self.origins[new_id] = self.origins[value["id"]]
        return {key: self.copy(item) for key, item in value.items()} | {"id": new_id}

    def define(self, node: Node, cell: Cell, *, is_alias: bool = False) -> None:
        """Let other cells refer to `node` by the text of `cell`."""
        if cell.text:
            self.names.define(Definition(node, cell, self.namespace, is_alias))

    def knows(self, classes: Sequence[str], name: str) -> bool:
        return bool(self.names.find(classes, name, self.namespace))

    def find(self, classes: Sequence[str], cell: Cell) -> Node:
        """The object that `cell` names."""
        found = self.names.find(classes, cell.text, self.namespace, nearest_first=self.is_release_1)
        if not found and (bare := unquoted(cell.text)) != cell.text:
            return self.find(classes, cell.with_text(bare))
        if not found:
            known = self.names.visible(classes, self.namespace) if self.may_suggest() else ()
            what = " or ".join(map(in_words, classes))
            raise ParseError(f"no {what} is named {quoted(cell.text)}{nearest(cell.text, known)}")
        if len(found) > 1:
            both = f"{quoted(cell.text)} matches {listing(each.cell for each in found[:2])}"
            if found[0].cell.text != cell.text:
                raise ParseError(f"{both}; write one of them exactly")
            found.sort(key=lambda each: each.node["id"] not in self.unplaced)
            self.warn(cell, f"{both}; {found[0].cell.address} is used")
        elif not self.namespace and (name_clash := self.names.name_clash(classes, found[0])):
            both = f"{quoted(cell.text)} matches {listing([found[0].cell, name_clash.cell])}"
            self.warn(cell, f"{both}; the {in_words(found[0].node['instanceType'])} is used")
        return found[0].node

    def may_suggest(self) -> bool:
        """Whether a message may still suggest similar names.

        The search is slow, so it is capped.
        """
        self._suggestions += 1
        return self._suggestions <= _MOST_SUGGESTIONS

    def take_sheet(self, book: Book, *names: str) -> Sheet | None:
        """Return the sheet with one of `names`, and mark it as read."""
        found = book.matching(*names)
        self._taken.update(map(id, found))
        if len(found) > 1:
            both = " and ".join(quoted(sheet.name) for sheet in found)
            message = f"the sheets {both} both match {quoted(names[0])}; only the first is read"
            self.diagnostics.append(Diagnostic("error", message, book.name))
        return found[0] if found else None

    def untaken_sheets(self, book: Book) -> list[Sheet]:
        return [sheet for sheet in book.sheets if id(sheet) not in self._taken]

    def system_version(self, system: str) -> str:
        return self.system_versions.get(key_of(system), "")

    def report(self, severity: Severity, cell: Cell, message: str) -> None:
        self.diagnostics.append(Diagnostic(severity, message, self.book.name, cell.address))

    def error(self, cell: Cell, message: str) -> None:
        self.report("error", cell, message)

    def warn(self, cell: Cell, message: str) -> None:
        self.report("warning", cell, message)

    @contextmanager
    def errors_at(self, cell: Cell) -> Iterator[None]:
        """Turn a ParseError into an error at `cell`, and go on."""
        try:
            yield
        except ParseError as error:
            self.error(cell, str(error))

    @contextmanager
    def inside(self, name: str) -> Iterator[None]:
        """Define and look up names within a design or timeline."""
        outer, self.namespace = self.namespace, (*self.namespace, name)
        yield
        self.namespace = outer

    def defer(self, cell: Cell, step: Callable[[], object]) -> None:
        """Postpone a step until every name is defined. Steps keep their order."""
        self._deferred.append((self.namespace, cell, step))

    def run_deferred(self) -> None:
        while self._deferred:
            self.namespace, cell, step = self._deferred.popleft()
            with self.errors_at(cell):
                step()
        self.namespace = ()


@cache
def _blank(cls: str) -> tuple[Node, list[str]]:
    """Return a blank object and the names of its list attributes.

    The result is cached because copying it is quicker than building a new object.
    """
    node = new_node(cls, None)
    return node, [name for name, value in node.items() if value == []]
