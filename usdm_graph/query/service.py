"""Finding SERVICE, which makes a store call another host, however it is written.

A parser needs no space around a keyword, and parsers differ on where a token ends. So the word is
harmless only inside a token that every parser reads as we do.
"""

import re
from collections.abc import Iterator

from usdm_graph.query.tokens import Token, line_at, tokenise

_WORD = re.compile("service", re.IGNORECASE)
_GAP = r"(?:\s|#[^\r\n]*+)*+"
_ENDPOINT = r"(?:<[^>]*+>|(?=[?$]|[^\s{#:]*+:)(?:\\.|[^\s{#])++)"
_CALL = re.compile(rf"service{_GAP}(?:silent{_GAP})?{_ENDPOINT}{_GAP}\{{", re.IGNORECASE)
_MAX_SUSPECTS = 100
"""A query with more possible SERVICE calls than this is refused without examining them all."""

_ESCAPE = r"\\u([0-9A-Fa-f]{4})|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})"
# SPARQL 1.1 resolves \u escapes before parsing. Some parsers first pair up backslashes.
_ESCAPE_STYLES = (re.compile(_ESCAPE), re.compile(rf"\\\\|{_ESCAPE}"))


def service_line(query: str) -> int | None:
    """The line on which some parser may see a SERVICE call, if there is one."""
    readings = dict.fromkeys([query, *(style.sub(_unescape, query) for style in _ESCAPE_STYLES)])
    for text in filter(_WORD.search, readings):
        for count, (offset, is_bare) in enumerate(_suspects(text)):
            if is_bare or count > _MAX_SUSPECTS or _CALL.match(text, offset):
                return line_at(text, offset)
    return None


def _unescape(escape: re.Match[str]) -> str:
    digits = escape[1] or escape[2]
    return chr(int(digits, 16)) if digits else escape[0]


def _suspects(text: str) -> Iterator[tuple[int, bool]]:
    """Each offset where a parser might read SERVICE, and whether it is certainly a keyword."""
    depth, before = 0, Token("sign", "", 0)
    is_sure = True
    for token in tokenise(text):
        if is_sure and _is_ambiguous(token, before, depth, text):
            is_sure = False
            yield from ((found.start(), False) for found in _WORD.finditer(text, token.start))
        # A parser may end a prefixed name early, as Oxigraph does in `ex:a.b.SERVICE`.
        if token.kind in ("word", "name", "language") and before.keyword != "GRAPH":
            for found in _WORD.finditer(text, token.start, token.end):
                yield found.start(), token.kind == "word"
        if token.kind != "comment":
            depth += (token.text == "(") - (token.text == ")")
            before = token


def _is_ambiguous(token: Token, before: Token, depth: int, text: str) -> bool:
    """Whether a parser could split `token`, and so the rest of the query, differently."""
    if token.kind == "iri":
        # In `FILTER(?a<'>')` and `<<?s?p'>'>>` there is no IRI.
        may_be_operator = before.text == "<" or (depth > 0 and before.text not in "(,=^")
        return may_be_operator and any(sign in token.text for sign in "#'()")
    if token.kind == "string":
        # With a bad escape, `'''a'...'''` is an empty string and then a short one.
        return token.text[:3] in ("'''", '"""') and "\\" in token.text
    if token.kind == "comment":
        return text.startswith("\r", token.end) and not text.startswith("\r\n", token.end)
    return token.kind == "sign" and token.text[0] in "'\"\\"
