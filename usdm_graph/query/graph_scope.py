"""Rewriting the patterns inside ``GRAPH ?g``, so that stores answer as SPARQL defines it.

SPARQL evaluates the pattern once for each graph. Stores instead add ?g to each statement inside,
which goes wrong in three places: a sub-SELECT drops ?g, and so mixes all graphs; ?g counts as a
variable that both sides of a MINUS share; and a group without statements has no ?g at all.
"""

from collections.abc import Iterable

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import USDM
from usdm_graph.query.patterns import (
    Bracket,
    Element,
    Item,
    Select,
    Variables,
    assigned,
    elements_of,
    groups_in,
    names,
    select_of,
    tokens_in,
    variables_added_by,
    variables_of,
)
from usdm_graph.query.tokens import Edits, line_at

_AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT", "HAVING")
_MAX_NESTED_AGGREGATES = 4
"""Rewriting an aggregate sub-SELECT doubles the text inside it, so their nesting is limited."""


class GraphScope:
    """Records a query's rewrites in `edits`. It raises QueryError where no rewrite is exact."""

    def __init__(self, edits: Edits) -> None:
        self._edits = edits
        self._aggregate_depth = 0

    def rewrite(self, items: Iterable[Item], graph: str | None = None) -> None:
        """Rewrite the groups in `items`. `graph` is the variable of the enclosing GRAPH, if any."""
        for group in groups_in(items):
            if not (select := select_of(group)):
                self._rewrite_group(group, graph)
            elif graph:
                self._rewrite_select(group, select, graph)
            else:
                self.rewrite(group.items)

    def _rewrite_group(self, group: Bracket, graph: str | None, *, must_bind: bool = False) -> None:
        if graph and (must_bind or not _starts_with_statement(group)):
            self._edits.insert(group.start + 1, _anchor(graph))
        before = Variables()
        for element in elements_of(group):
            if element.kind == "GRAPH":
                self.rewrite(element.groups, min(names(element.items), default=None))
            elif element.kind != "SERVICE":
                self.rewrite(element.groups, graph)
            if graph and element.kind == "MINUS" and element.groups:
                self._rewrite_minus(element, before, graph)
            before = before.joined(variables_added_by(element))

    def _rewrite_minus(self, minus: Element, left: Variables, graph: str) -> None:
        """MINUS removes only rows that have a bound variable in common with its own."""
        group = minus.groups[0]
        right = variables_of(group)
        shared = left.possible & right.possible
        if left.certain & right.certain:
            return
        if uncertain := shared - left.certain:
            raise self._error(
                minus.items[0],
                f"this MINUS inside GRAPH ?{graph} would be answered wrongly where "
                f"?{min(uncertain)} has no value; write FILTER NOT EXISTS {{ ... }} in its place, "
                "or name a variable that both sides always have",
            )
        condition = " || ".join(f"BOUND(?{name})" for name in sorted(shared)) or "1 = 0"
        self._edits.wrap(group.start, group.end, "{ ", f" FILTER ({condition}) }}")

    def _rewrite_select(self, group: Bracket, select: Select, graph: str) -> None:
        """Make the sub-SELECT project ?g, and group by it."""
        head, where, modifiers = select
        words = [each.keyword for each in tokens_in([*head, *modifiers], in_groups=False)]
        self._check(group, select, words, graph)
        is_projected = select.selects_all or graph in names(head)
        if not is_projected:
            self._rename(group, graph)
        is_aggregate = "GROUP" not in words and "GROUPBY" not in words and _has_aggregate(words)
        self._aggregate_depth += is_aggregate
        self.rewrite([*head, *modifiers], graph)
        if inner := select_of(where):
            self._rewrite_select(where, inner, graph)
        else:
            self._rewrite_group(where, graph, must_bind=select.selects_all)
        self._aggregate_depth -= is_aggregate
        if is_aggregate:
            self._add_empty_aggregate(group, where, graph)
            self._edits.insert(where.end, f" GROUP BY ?{graph} ")
        elif not is_projected and modifiers[1:] and modifiers[0].keyword.startswith("GROUP"):
            self._edits.insert(modifiers[modifiers[0].keyword == "GROUP"].end, f" ?{graph} ")
        if not is_projected:
            last = head[-2] if head[-1].keyword == "WHERE" and head[1:] else head[-1]
            self._edits.insert(last.end, f" ?{graph} ")

    def _check(self, group: Bracket, select: Select, words: list[str], graph: str) -> None:
        if any(word.startswith(("LIMIT", "OFFSET")) for word in words):
            fault = "with LIMIT or OFFSET"
        elif graph in assigned([*select.head, *select.modifiers]):
            fault = f"that gives ?{graph} a value with AS"
        elif self._aggregate_depth > _MAX_NESTED_AGGREGATES:
            fault = "among so many nested aggregates"
        else:
            return
        raise self._error(
            group.items[0],
            f"a sub-SELECT {fault} would be answered wrongly inside GRAPH ?{graph}; write GRAPH "
            f"inside it, as in {{ SELECT ?{graph} ... WHERE {{ GRAPH ?{graph} {{ ... }} }} }}. "
            f"LIMIT then counts over all studies; for the first of each, use MIN with "
            f"GROUP BY ?{graph}",
        )

    def _rename(self, group: Bracket, graph: str) -> None:
        """Rename ?g in a sub-SELECT that does not project it, where it is a separate variable."""
        other = f"?{graph}_{group.start}"
        while other[1:] in self._edits.text:
            other += "_"
        for bracket in _brackets_in(group):
            for index, item in enumerate(bracket.items):
                if not isinstance(item, Bracket) and names([item]) == {graph}:
                    self._edits.replace(item.start, item.end, other)
                    bracket.items[index] = item._replace(text=other)

    def _add_empty_aggregate(self, group: Bracket, where: Bracket, graph: str) -> None:
        """Add a row for each graph without matches, which the added GROUP BY would drop."""
        pattern = self._edits.applied(where.start, where.end)
        head = self._edits.applied(group.start, where.start)
        modifiers = self._edits.applied(where.end, group.end)
        nothing = f"{head} {{ ?{graph} a <{USDM}Nothing> }} {modifiers}"
        unmatched = f"{{ SELECT ?{graph} {{ {_anchor(graph)} FILTER NOT EXISTS {pattern} }} }}"
        self._edits.wrap(group.start, group.end, "{ ", f" UNION {{ {unmatched} {nothing} }} }}")

    def _error(self, item: Item, cause: str) -> QueryError:
        return QueryError(f"line {line_at(self._edits.text, item.start)}: {cause}")


def _anchor(graph: str) -> str:
    """A triple pattern that matches exactly once in each study's graph, and so binds ?g."""
    return f" ?{graph} a <{USDM}Study> . "


def _starts_with_statement(group: Bracket) -> bool:
    """Whether ?g is bound before anything in the group can depend on it."""
    for element in elements_of(group):
        if element.kind in ("triples", "UNION"):
            return True
        if element.kind in ("OPTIONAL", "MINUS", "BIND", "LATERAL") and element.groups:
            return False
    return False


def _has_aggregate(words: Iterable[str]) -> bool:
    return any(word.removesuffix("DISTINCT") in _AGGREGATES for word in words)


def _brackets_in(bracket: Bracket) -> Iterable[Bracket]:
    yield bracket
    for item in bracket.items:
        if isinstance(item, Bracket):
            yield from _brackets_in(item)
