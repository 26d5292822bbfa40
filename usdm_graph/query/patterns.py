"""Parsing a query's tokens into groups and their elements. Expressions are not parsed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from usdm_graph.query.tokens import Token, tokenise

_CLOSING = {"{": "}", "(": ")"}
_BEFORE_GROUP = ("OPTIONAL", "MINUS", "LATERAL", "GRAPH", "SERVICE", "VALUES")


class Bracket(NamedTuple):
    """A pair of braces or parentheses with its content. It has the attributes of a Token too."""

    text: str
    start: int
    end: int
    items: list[Item]
    kind: str = "bracket"
    keyword: str = ""


Item = Token | Bracket


class Element(NamedTuple):
    """One part of a group."""

    kind: str
    """The element's keyword, ``UNION`` for one or more plain groups, or ``triples``."""
    items: Sequence[Item]

    @property
    def groups(self) -> list[Bracket]:
        return [] if self.kind == "VALUES" else list(groups_in(self.items))


class Select(NamedTuple):
    """A group that is a sub-SELECT."""

    head: Sequence[Item]
    where: Bracket
    modifiers: Sequence[Item]

    @property
    def selects_all(self) -> bool:
        return any(each.text == "*" for each in self.head)


class Variables(NamedTuple):
    """The variables that a pattern may bind, and those that it binds in every row."""

    possible: frozenset[str] = frozenset()
    certain: frozenset[str] = frozenset()

    def joined(self, other: Variables) -> Variables:
        return Variables(self.possible | other.possible, self.certain | other.certain)


def nest(tokens: Iterable[Token]) -> list[Item] | None:
    """`tokens` grouped by their brackets, or None if those do not match."""
    levels: list[tuple[Token, list[Item]]] = [(Token("sign", "", 0), [])]
    waiting = list(tokens)[::-1]
    while waiting:
        token, (opening, items) = waiting.pop(), levels[-1]
        if opening.text == "(" and items and _is_comparison(token, items[-1]):
            inside = [*tokenise(token.text[1:])][::-1]
            waiting += (each._replace(start=token.start + 1 + each.start) for each in inside)
            items.append(Token("sign", "<", token.start))
        elif token.text in _CLOSING:
            levels.append((token, []))
        elif token.text == _CLOSING.get(opening.text):
            levels.pop()
            levels[-1][1].append(Bracket(opening.text, opening.start, token.end, items))
        elif token.text in _CLOSING.values():
            return None
        else:
            items.append(token)
    return levels[0][1] if len(levels) == 1 else None


def _is_comparison(token: Token, before: Item) -> bool:
    """Whether what looks like an IRI is part of an expression, as in ``?a<1&&(?b>2)``."""
    is_odd = "&&" in token.text or token.text.count("(") != token.text.count(")")
    return token.kind == "iri" and before.kind not in ("sign", "iri") and is_odd


def groups_in(items: Iterable[Item]) -> Iterator[Bracket]:
    """The outermost groups among `items`, those of EXISTS in an expression included."""
    for item in items:
        if isinstance(item, Bracket):
            yield from [item] if item.text == "{" else groups_in(item.items)


def tokens_in(items: Iterable[Item], *, in_groups: bool = True) -> Iterator[Token]:
    for item in items:
        if isinstance(item, Token):
            yield item
        elif in_groups or item.text == "(":
            yield from tokens_in(item.items, in_groups=in_groups)


def select_of(group: Bracket) -> Select | None:
    if group.items and group.items[0].keyword.startswith("SELECT"):
        for index, item in enumerate(group.items):
            if isinstance(item, Bracket) and item.text == "{":
                return Select(group.items[:index], item, group.items[index + 1 :])
    return None


def elements_of(group: Bracket) -> Iterator[Element]:
    """The elements of a group other than a sub-SELECT. Each token of a triple counts as one."""
    items, start = group.items, 0
    while start < len(items):
        kind, end = items[start].keyword, start + 1
        if kind in _BEFORE_GROUP or kind.startswith(("FILTER", "BIND")):
            last = ("{",) if kind in _BEFORE_GROUP else ("{", "(")
            end = next((i + 1 for i in range(end, len(items)) if items[i].text in last), len(items))
        elif items[start].text == "{":
            kind = "UNION"
            while end < len(items) and items[end].keyword == "UNION":
                end += 2
        else:
            kind = "triples"
        if items[start].text != ".":
            yield Element("FILTER" if kind.startswith("FILTER") else kind, items[start:end])
        start = end


def variables_of(group: Bracket) -> Variables:
    if select := select_of(group):
        inner = variables_of(select.where)
        if select.selects_all:
            return inner
        selected = names(each for each in select.head if isinstance(each, Token))
        return Variables(selected | assigned(select.head), selected & inner.certain)
    found = Variables()
    for element in elements_of(group):
        found = found.joined(variables_added_by(element))
    return found


def variables_added_by(element: Element) -> Variables:
    if element.kind in ("FILTER", "MINUS"):
        return Variables()
    if element.kind == "BIND":
        return Variables(assigned(element.items))
    own = names(tokens_in(element.items, in_groups=False))
    if element.kind == "VALUES":
        has_gaps = any(each.keyword == "UNDEF" for each in tokens_in(element.items))
        return Variables(own, frozenset() if has_gaps else own)
    inner = [variables_of(each) for each in element.groups] or [Variables()]
    possible = own.union(*(each.possible for each in inner))
    if element.kind in ("OPTIONAL", "SERVICE"):
        return Variables(possible)
    return Variables(possible, own | frozenset.intersection(*(each.certain for each in inner)))


def names(tokens: Iterable[Item]) -> frozenset[str]:
    """The variables among `tokens`, without their ? or $."""
    return frozenset(each.text[1:] for each in tokens if each.kind == "variable")


def assigned(items: Iterable[Item]) -> frozenset[str]:
    """The variable of each ``(... AS ?name)`` among `items`."""
    return names(each.items[-1] for each in items if isinstance(each, Bracket) and each.items)
