"""Splits a criterion into words, each with a key that is the same however the word was typed."""

import re
from functools import lru_cache
from unicodedata import normalize

from usdm_graph.document.symbols import decode_symbols
from usdm_graph.document.typed_text import plain

PLACEHOLDER = "[…]"
"""The key of every ``[placeholder]`` in a standard."""

COMPARATORS = frozenset({"<", "<=", "=", ">=", ">", "≠", "than", "least", "most"})
NEGATIONS = frozenset(
    {"not", "no", "never", "without", "cannot", "neither", "nor", "unless", "except"}
    # These stand before the apostrophe of "isn't" and the like.
    | {"isn", "aren", "don", "doesn", "didn", "hasn", "haven"}
)

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTER = rf"[^\W\d_{_RAISED}]"
_WORD = (
    r"[<>]\s?(?:/\s?)?=|=[<>]"
    r"|\d+(?:[.,]\d+)*|(?<![\w.)])\.\d+"
    rf"|[{_RAISED}]+|\^\d+"
    r"|[xX](?=[ULul][Ll][Nn]\b)"
    rf"|{_LETTER}(?:{_LETTER}|[\u0300-\u036f\u00ad])*"
    r"|[^\s\u200b\ufeff\u00ad]"
)
_WORDS = {False: re.compile(_WORD), True: re.compile(rf"\[[^\[\]]{{0,200}}\]|{_WORD}")}
_SIGNS = {
    **dict.fromkeys(("≥", "≧", "⩾", "=>", ">/="), ">="),
    **dict.fromkeys(("≤", "≦", "⩽", "=<", "</="), "<="),
    "×": "x",
}

Span = tuple[int, int]


def words_in(text: str, *, placeholders: bool = False) -> list[tuple[str, Span]]:
    """Each word, number and sign as its key and its place. The final full stop is left out."""
    words = [(_key(found[0]), found.span()) for found in _WORDS[placeholders].finditer(text)]
    while words and words[-1][0] in (".", ";", ","):
        words.pop()
    return words


def keys_of(text: str, *, placeholders: bool = False) -> tuple[str, ...]:
    return tuple(key for key, _ in words_in(text, placeholders=placeholders))


@lru_cache(maxsize=50_000)
def _key(word: str) -> str:
    if word[0] == "[" and word[1:]:
        return PLACEHOLDER
    key = normalize("NFKC", plain(decode_symbols(word))).casefold()
    key = key.replace(" ", "").replace("\u00ad", "").lstrip("^") or word
    return _SIGNS.get(key, key)
