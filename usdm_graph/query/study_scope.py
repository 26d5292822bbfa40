"""Limiting a query to some of the studies.

The plain way is to list their graphs as the query's dataset. A store then looks in each listed
graph for every statement that it joins, which takes minutes with a few thousand graphs. So a query
over many studies runs on all graphs, with a FILTER on the subject of each triple pattern. The
answer is the same, because the subjects in a study's graph start with the study's IRI, and no
statement leads from outside a study into it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from usdm_graph.query.patterns import (
    Bracket,
    Element,
    Item,
    elements_of,
    groups_in,
    nest,
    select_of,
    tokens_in,
)
from usdm_graph.query.prepared import PreparedQuery
from usdm_graph.query.tokens import Edits, tokenise

_TERMS = ("variable", "iri", "name")
_BEFORE_STAR = ("SELECT", "DISTINCT", "REDUCED")


class _CannotFilter(Exception):
    """The query has a pattern whose subject has no name, so no FILTER can test it."""


def filtered_text(query: PreparedQuery, is_visible: Callable[[str], str]) -> str | None:
    """The query's text with the FILTERs added, or None if its graphs must be listed instead.

    `is_visible` turns a term into an expression that is false for the nodes of other studies.
    """
    text = _with_named_blanks(query.rewritten or query.source, query.form)
    outline = nest(token for token in tokenise(text) if token.kind != "comment")
    if outline is None or query.form == "DESCRIBE":
        return None
    if query.form == "CONSTRUCT":
        templates = (n for n, item in enumerate(outline) if item.text == "{")
        template = next(templates, 0)
        # The short form, CONSTRUCT WHERE, allows no FILTER.
        if outline[template - 1].keyword != "CONSTRUCT":
            return None
        del outline[template]
    edits = Edits(text)
    try:
        for group, terms in _terms_to_test(outline):
            tests = "".join(f" FILTER ({is_visible(term)})" for term in terms)
            edits.insert(group.end - 1, f"{tests} ")
    except _CannotFilter:
        return None
    return query.prologue + edits.applied(0, len(text))


def _with_named_blanks(text: str, form: str) -> str:
    """Replace each ``[]`` with a new variable, unless that would show in the answer."""
    pairs = list(pairwise(token for token in tokenise(text) if token.kind != "comment"))
    has_star = any(a.keyword.endswith(_BEFORE_STAR) and b.text == "*" for a, b in pairs)
    if has_star or form == "CONSTRUCT":
        return text
    edits, name = Edits(text), "blank"
    while name in text:
        name += "_"
    for first, second in pairs:
        if (first.text, second.text) == ("[", "]"):
            edits.replace(first.start, second.end, f" ?{name}{first.start} ")
    return edits.applied(0, len(text))


class _Group(NamedTuple):
    bracket: Bracket
    terms: Iterable[str]


def _terms_to_test(items: Sequence[Item]) -> Iterator[_Group]:
    """Each group in `items`, at any depth, with its subjects and the graphs that it names."""
    values = next((n for n, item in enumerate(items) if item.keyword == "VALUES"), None)
    for group in groups_in(items[:values]):
        if select_of(group):
            yield from _terms_to_test(group.items)
            continue
        elements = list(elements_of(group))
        for element in elements:
            if element.kind not in ("VALUES", "SERVICE"):
                yield from _terms_to_test(element.items)
        graphs = [each.items[1].text for each in elements if each.kind == "GRAPH" and each.groups]
        yield _Group(group, dict.fromkeys([*graphs, *_subjects(group, elements)]))


def _subjects(group: Bracket, elements: Sequence[Element]) -> Iterator[str]:
    in_triples = {each.items[0].start for each in elements if each.kind == "triples"}
    items = [item for item in group.items if item.start in in_triples]
    # An inverse path makes its object, or a node without a name, the subject of a statement.
    signs = "".join(token.text if token.kind == "sign" else " " for token in tokens_in(items))
    if "^" in signs.replace("^^", "") or "<" in signs:
        raise _CannotFilter
    for before, item in pairwise([group, *group.items]):
        if item.start not in in_triples or before.start in in_triples:
            continue
        if item.kind in _TERMS and not item.text.startswith("_:"):
            yield item.text
        elif not (before.text == "." and item.start == before.end and item.text[0].isdigit()):
            # Only the digits after a decimal point are certain not to be a subject.
            raise _CannotFilter
