"""Warnings about a valid query that would give no rows, or blank ones, without saying why."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, pairwise

from pyoxigraph import Store

from usdm_graph.common.namespaces import UG, USDM, XSD
from usdm_graph.query.names import iri_of
from usdm_graph.query.patterns import (
    Bracket,
    Item,
    Select,
    assigned,
    elements_of,
    names,
    nest,
    select_of,
    tokens_in,
    variables_added_by,
    variables_of,
)
from usdm_graph.query.tokens import Token, line_at

_MAX_WARNINGS = 20
_MAX_PATTERNS = 50
_DATE_PROPERTIES = (
    f"{UG}startDate",
    f"{UG}primaryCompletionDate",
    f"{UG}completionDate",
    f"{USDM}GovernanceDate-dateValue",
)
# SPARQL has no null, so a query leaves a cell empty with a variable of such a name.
_UNBOUND_ON_PURPOSE = ("unbound", "undef", "undefined", "unknown", "null")
_LITERAL_KINDS = {f"{XSD}date": "date", f"{XSD}dateTime": "time"}
# The place of the flags among each function's arguments. The pattern is always the second.
_FLAGS_AT = {"REGEX": 2, "REPLACE": 3}

_Finding = tuple[int, str]


def pitfall_warnings(text: str, tokens: Sequence[Token], prefixes: Mapping[str, str]) -> list[str]:
    """One warning for each unbound variable, broken pattern and date that cannot be compared."""
    if (outline := nest(tokens)) is None:
        return []
    found = [
        *_unbound_variables(outline),
        *_broken_patterns(outline),
        *_Dates(text, tokens, prefixes).mismatches(outline),
    ]
    first = sorted(found)[:_MAX_WARNINGS]
    return list(dict.fromkeys(f"line {line_at(text, at)}: {message}" for at, message in first))


def _unbound_variables(outline: list[Item]) -> Iterator[_Finding]:
    start = next((i for i, each in enumerate(outline) if each.keyword.startswith("SELECT")), 0)
    query = Bracket("{", 0, 0, outline[start:])
    anywhere, unselectable = set(_bound_by_modifiers(outline)), set()
    for group in (query, *(each for each in _brackets(outline) if each.text == "{")):
        if select := select_of(group):
            bound = _bound_in(select)
            anywhere |= bound
            unselectable |= {
                each
                for each in tokens_in(select.head, in_groups=False)
                if each.kind == "variable" and each.text[1:] not in bound
            }
        elif group is not query:
            anywhere.update(*(variables_added_by(each).possible for each in elements_of(group)))
    reported = set(_UNBOUND_ON_PURPOSE)
    for token in tokens_in(outline):
        name = token.text[1:]
        is_unbound = token.kind == "variable" and (name not in anywhere or token in unselectable)
        if is_unbound and name not in reported and len(reported) < 2 * _MAX_WARNINGS:
            reported.add(name)
            yield token.start, _unbound_message(token.text, anywhere)


def _bound_in(select: Select) -> frozenset[str]:
    own = _bound_by_modifiers([*select.head, *select.modifiers])
    return variables_of(select.where).possible | own


def _bound_by_modifiers(items: Sequence[Item]) -> frozenset[str]:
    """The variables of each ``(... AS ?name)``, and those of a final VALUES."""
    with_as = (
        each
        for each in items
        if isinstance(each, Bracket) and len(each.items) > 1 and each.items[-2].keyword == "AS"
    )
    listed = (after for word, after in pairwise(items) if word.keyword == "VALUES")
    return assigned(with_as) | names(tokens_in(listed))


def _unbound_message(variable: str, bound: set[str]) -> str:
    from difflib import get_close_matches

    if variable[1:] in bound:
        return f"{variable} has no value here, since only another part of the query has it"
    message = f"{variable} is in no pattern, so it never has a value"
    by_folded = {each.lower(): each for each in sorted(bound)}
    near = get_close_matches(variable[1:101].lower(), by_folded, 1, 0.7)
    return f"{message}; did you mean ?{by_folded[near[0]]}?" if near else message


def _broken_patterns(outline: list[Item]) -> Iterator[_Finding]:
    calls = (
        (word, _split(after.items, ","))
        for items in (outline, *(each.items for each in _brackets(outline)))
        for word, after in pairwise(items)
        if word.keyword in _FLAGS_AT and isinstance(after, Bracket)
    )
    for word, arguments in islice(calls, _MAX_PATTERNS):
        pattern, flags = _string_at(arguments, 1), _string_at(arguments, _FLAGS_AT[word.keyword])
        if pattern and (fault := _pattern_fault(pattern, flags or '""')):
            yield word.start, f"{word.keyword} {fault}"


def _string_at(arguments: Sequence[Sequence[Item]], index: int) -> str | None:
    argument = arguments[index] if index < len(arguments) else ()
    return argument[0].text if len(argument) == 1 and argument[0].kind == "string" else None


def _pattern_fault(pattern: str, flags: str) -> str | None:
    if "b" in re.findall(r"\\(.)", pattern):
        return r"has \b, which is a backspace in a SPARQL string; write \\b for a word's edge"
    if not _compiles('""', flags):
        return f"never matches, since {flags[:20]} are not flags; they are i, s, m, x and q"
    if not _compiles(pattern, flags):
        return (
            f"never matches, since {pattern[:60]} is no regular expression that SPARQL knows; "
            r"write \\ before a ( [ * + or ? that stands for itself"
        )
    return None


def _compiles(pattern: str, flags: str) -> bool:
    """Ask the store itself, since its regular expressions differ from Python's."""
    with suppress(SyntaxError):  # The query's own syntax error will say so.
        test = f'BIND (REGEX("", {pattern}, {flags}) AS ?found) FILTER (BOUND(?found))'
        return bool(Store().query(f"ASK {{ {test} }}"))
    return True


class _Dates:
    """Finds a date that is compared with a time, a text or a number, which is never true."""

    def __init__(self, text: str, tokens: Sequence[Token], prefixes: Mapping[str, str]) -> None:
        self._text, self._prefixes = text, prefixes
        self._variables = {
            value.text[1:]: "date"
            for property, value in pairwise(tokens)
            if value.kind == "variable" and iri_of(property, prefixes) in _DATE_PROPERTIES
        }

    def mismatches(self, outline: list[Item]) -> Iterator[_Finding]:
        brackets = [each for each in _brackets(outline) if each.text == "("]
        for bracket in brackets:
            value, *variable = _split(bracket.items, "AS") or [[]]
            if variable and (kind := self._kind(value)):
                self._variables |= dict.fromkeys(names(variable[0]), kind)
        for bracket in brackets:
            for test in _split(bracket.items, "&", "|", ",", "AS"):
                sides = _split(test, "<", ">", "=", "!")
                for pair in (sides, *(_split(side, "-") for side in sides)):
                    if len(pair) == 2:
                        yield from self._mismatch(*pair)
                        yield from self._mismatch(*pair[::-1])

    def _mismatch(self, date: Sequence[Item], other: Sequence[Item]) -> Iterator[_Finding]:
        if self._kind(date) != "date":
            return
        written, kind = self._written(date), self._kind(other)
        rewrites = {
            "time": f"xsd:dateTime({written}) for {written}",
            "text": 'a date such as "2020-01-31"^^xsd:date',
            "number": f"YEAR({written}) for {written}",
        }
        if kind in rewrites:
            yield (
                date[0].start,
                f"{written} is a date, which does not compare with the {kind} "
                f"{self._written(other)}; write {rewrites[kind]}",
            )

    def _kind(self, operand: Sequence[Item]) -> str | None:
        """What an expression gives, where that is plain to see."""
        first, *added = _split(operand, "+", "-") or [[]]
        if not first or (added and "duration" not in self._written(operand).lower()):
            return None
        start = first[0]
        if len(first) == 1 and isinstance(start, Bracket):
            return self._kind(start.items)
        if len(first) == 1 and start.kind == "variable":
            return self._variables.get(start.text[1:])
        if len(first) == 1:
            return "text" if start.kind == "string" else "number" if start.text.isdigit() else None
        if start.keyword == "NOW":
            return "time"
        if start.keyword in ("MIN", "MAX", "SAMPLE"):
            return self._kind(first[1:])
        datatype = first[-1] if start.kind == "string" else start
        if isinstance(datatype, Token) and (start.kind == "string" or len(first) == 2):
            return _LITERAL_KINDS.get(iri_of(datatype, self._prefixes))
        return None

    def _written(self, items: Sequence[Item]) -> str:
        return " ".join(self._text[items[0].start : items[-1].end][:200].split())


def _brackets(items: Sequence[Item]) -> Iterator[Bracket]:
    """Every bracket among `items`, at any depth, in the order of the text."""
    for item in items:
        if isinstance(item, Bracket):
            yield item
            yield from _brackets(item.items)


def _split(items: Sequence[Item], *separators: str) -> list[list[Item]]:
    """The runs of `items` between the separators, without empty ones."""
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.text.upper() in separators:
            parts.append([])
        else:
            parts[-1].append(item)
    return [part for part in parts if part]
