"""Normalizes text that a person typed, and parses its lists and booleans."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from unicodedata import normalize

_TRUE = {"y", "yes", "t", "true", "1"}
_FALSE = {"n", "no", "f", "false", "0"}
_QUOTES = {'"': '"', "'": "'", "“": "”", "‘": "’"}
_ANY_QUOTE = frozenset(_QUOTES)
_FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
_PLAIN = _FULL_WIDTH | str.maketrans("–—−‐‑‘’“”", "-----''\"\"", "\u200b\ufeff")
_MAX_QUOTE_LENGTH = 80
_MAX_COMMAS_IN_A_NAME = 8


class ParseError(ValueError):
    """A typed text is not in an accepted form. The message names the forms that are."""


def quoted(text: str) -> str:
    """`text` for a message: in quotes, on one line, and shortened."""
    line = " ".join(text.split())
    return f"'{line if len(line) <= _MAX_QUOTE_LENGTH else line[:_MAX_QUOTE_LENGTH] + '…'}'"


def plain(text: str) -> str:
    """`text` with single ordinary spaces, and ASCII for dashes, quotes and full-width forms."""
    if not text.isascii():
        text = normalize("NFC", text.translate(_PLAIN))
    return " ".join(text.split())


def nearest(text: str, known: Iterable[str]) -> str:
    """A suffix for an error message, which suggests the known texts most like `text`."""
    from difflib import get_close_matches

    by_case = {each.casefold(): each for each in known}
    key = text.casefold()[:_MAX_QUOTE_LENGTH]
    close = get_close_matches(key, by_case, n=3, cutoff=0.6)
    close = (
        close
        or [each for each in by_case if key[2:] and each[2:] and (key in each or each in key)][:3]
    )
    shown = ", ".join(quoted(by_case[each]) for each in close or list(by_case)[:5])
    return f"; {'nearest' if close else 'there is'}: {shown}" if shown else ""


def parse_boolean(text: str) -> bool:
    word = plain(text).casefold()
    if word not in _TRUE | _FALSE:
        raise ParseError(f"{quoted(text)} is neither yes (Y, YES, T, TRUE, 1) nor no (N, NO, F...)")
    return word in _TRUE


@cache
def _item_pattern(separator: str) -> re.Pattern[str]:
    end = re.escape(separator)
    enclosed = "|".join(
        f"{opening}(?:[^{opening}{closing}]|{closing}{closing})*+{closing}"
        for opening, closing in _QUOTES.items()
    )
    return re.compile(rf"\s*+(?:({enclosed})\s*+|([^{end}]*+))({end}|\Z)")


def split_fields(text: str, separator: str = ",") -> list[str]:
    """Split `text` as a CSV line, and keep empty fields. Within quotes, ``""`` is one quote."""
    if _ANY_QUOTE.isdisjoint(text):
        return [field.strip() for field in text.split(separator)]
    fields = []
    for match in _item_pattern(separator).finditer(text):
        enclosed, bare, more = match.groups()
        if enclosed:
            fields.append(enclosed[1:-1].replace(enclosed[-1] * 2, enclosed[-1]).strip())
        else:
            fields.append(bare.strip())
        if not more:
            break
    return fields


def unquoted(text: str) -> str:
    """One value, without the quotes that would protect it in a list."""
    fields = split_fields(text) if text[:1] in _QUOTES else ()
    return fields[0] if len(fields) == 1 else text


def split_list(text: str) -> list[str]:
    """The items of a comma-separated list."""
    return [field for field in split_fields(text) if field]


def split_entries(text: str, starts_entry: Callable[[str], object]) -> list[str]:
    """The items of a list, where a part that does not start an entry continues the one before."""
    entries: list[list[str]] = []
    for part in split_list(text):
        if starts_entry(part) or not entries:
            entries.append([])
        entries[-1].append(part)
    return [", ".join(parts) for parts in entries]


def split_names(text: str, is_known: Callable[[str], object]) -> list[str]:
    """The items of a list of names, where a known name may hold commas without quotes."""
    parts = split_list(text)
    if len(parts) == 1 or all(map(is_known, parts)):
        return parts
    names, start = [], 0
    while start < len(parts):
        longest = min(len(parts), start + _MAX_COMMAS_IN_A_NAME + 1)
        ends = range(longest, start + 1, -1)
        end = next((end for end in ends if is_known(", ".join(parts[start:end]))), start + 1)
        names.append(", ".join(parts[start:end]))
        start = end
    return names
