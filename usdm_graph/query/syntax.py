"""Locating and explaining syntax errors in the text that the user wrote."""

import re
from bisect import bisect_right
from contextlib import suppress
from itertools import accumulate
from uuid import uuid4

from pyoxigraph import Literal, Store, Variable

from usdm_graph.common.errors import QueryError
from usdm_graph.common.namespaces import PREFIXES
from usdm_graph.query.tokens import declared_prefixes, line_at, tokenise

# Oxigraph reports the end of the longest keyword that it tried, which may be lines too far.
# With this much space after each word, that place is still nearest to the offending word.
_PADDING = " " * 20
_PIECE = re.compile(r"(\S*)(\s*)")
_COMPLAINT = re.compile(r"error at (\d+):(\d+): (.*)", re.DOTALL)

_CAUSES = {
    "variable that is unbound": "with GROUP BY or an aggregate, SELECT may name only grouped "
    "variables and aggregates",
    "SELECT * is not authorized": "SELECT * cannot go with GROUP BY",
    "overrides an existing variable": "SELECT uses AS for a variable that already has a value",
    "Duplicated variable": "SELECT names a variable twice",
}


def check_syntax(prologue: str, source: str) -> None:
    """Raise a QueryError if Oxigraph cannot parse `source`, which comes after `prologue`."""
    pieces = list(_PIECE.finditer(source))
    padded = [piece[1] + _PADDING + piece[2] if piece[2] else piece[1] for piece in pieces]
    # The final padding distinguishes an error in the last word from a query that ends too early.
    text = "".join([prologue, *padded, _PADDING])
    try:
        # Substituting a variable that the query lacks makes Oxigraph parse it but not run it.
        with suppress(RuntimeError):
            Store().query(text, substitutions={Variable(uuid4().hex): Literal("")})
    except SyntaxError as error:
        complaint = _COMPLAINT.search(str(error))
        if not complaint:
            raise QueryError(f"syntax error in the query: {error}") from None
        lines_before = text.split("\n")[: int(complaint[1]) - 1]
        place = sum(len(line) + 1 for line in lines_before) + int(complaint[2]) - 1
        starts = list(accumulate(map(len, padded[:-1]), initial=len(prologue)))
        piece = pieces[max(bisect_right(starts, place) - 1, 0)]
        raise syntax_error(source, *_cause(source, piece, complaint[3])) from None


def syntax_error(source: str, offset: int, cause: str) -> QueryError:
    start = source.rfind("\n", 0, offset) + 1
    excerpt = source[max(start, offset - 60) : offset + 40].partition("\n")[0].strip()
    place = f"line {line_at(source, offset)}, column {offset - start + 1}"
    return QueryError(f"syntax error at {place}, in {excerpt!r}: {cause}")


def _cause(source: str, piece: re.Match[str], expectation: str) -> tuple[int, str]:
    """The place and cause of an error. The parser lists all that it tried, which rarely helps."""
    tokens = [token for token in tokenise(source) if token.kind != "comment"]
    known = {"_", *PREFIXES, *declared_prefixes(tokens)}
    for token in (token for token in tokens if token.start <= piece.end(1)):
        prefix = token.text.partition(":")[0]
        if token.kind == "name" and prefix not in known:
            return token.start, f"the prefix {prefix}: is not declared"
        if token.text in ("'", '"'):
            return token.start, "this quote is not closed"
    for complaint, cause in _CAUSES.items():
        if complaint in expectation:
            select = next((token for token in tokens if token.keyword == "SELECT"), tokens[0])
            return select.start, cause
    if not piece[1]:
        return tokens[-1].end, "the query ends too early, or a bracket is not closed"
    return piece.start(), (
        f"{piece[1][:40]} cannot stand here; is it misspelt, or is a dot or bracket missing?"
    )
