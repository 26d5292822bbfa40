"""An amendment's table of changes."""

from collections.abc import Iterator

from usdm_graph.derived.edits import Difference
from usdm_graph.diff.readable import Side
from usdm_graph.document.nodes import Document, text_of
from usdm_graph.document.wording import counted
from usdm_graph.formats.word.writing.blocks import (
    Block,
    Cell,
    NewPage,
    Paragraph,
    Table,
    cell,
    paragraph,
    run,
)

TITLE = "Table of Changes"


def change_blocks(old: Document, new: Document, sources: tuple[str, str]) -> Iterator[Block]:
    difference = Difference(old, new)
    yield NewPage(is_landscape=True)
    yield paragraph(f"{TITLE}: {text_of(new['study'], 'name')}".strip(": "), "Heading 1")
    between = f"from {sources[0]} to {sources[1]}"
    if not difference.changes:
        yield paragraph(f"Nothing differs in meaning {between}.")
        return
    yield paragraph(
        f"{counted(len(difference.changes), 'change')} {between}. "
        "Wording that was taken out is struck through, and new wording is underlined."
    )
    rows = [[cell(each, is_heading=True) for each in ("Change", "What", "Before", "After")]]
    for edit in difference.edits(difference.changes, complete=True):
        what: list[Block] = [paragraph(edit.subject, "", "b")]
        what += [paragraph(each) for each in (edit.place, edit.note) if each]
        before = _side(edit.before, "strike", is_whole=edit.kind == "removed")
        after = _side(edit.after, "u", is_whole=edit.kind == "added")
        rows.append([cell(edit.kind.capitalize()), cell(what), before, after])
    yield Table(rows, heading_rows=1, shares=(1, 3, 4, 4))


def _side(pieces: Side, look: str, *, is_whole: bool) -> Cell:
    runs = [run(text, *[look] * (differs or is_whole)) for text, differs in pieces if text]
    return Cell([Paragraph(runs)])
