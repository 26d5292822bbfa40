"""Parsers for values with several parts: codes, addresses, names, places and section numbers."""

import re
from typing import NamedTuple

from usdm_graph.document.typed_text import ParseError, plain, quoted, split_fields, unquoted

_NCI_CODE = re.compile(r"(C\d+)\s*:\s*([^=]+)")
_SYSTEM_END = re.compile(r":\s"), re.compile(r":(?!//)")
_AREA = re.compile(r"(global|region|country|cohort|site)\b ?[:=]? ?(.*)", re.IGNORECASE)


class TypedCode(NamedTuple):
    system: str
    """The code system. It is empty for an NCI code typed as ``C49667:Safety Study``."""
    code: str
    decode: str


class PostalAddress(NamedTuple):
    lines: list[str]
    district: str
    city: str
    state: str
    postal_code: str
    country: str


class FullName(NamedTuple):
    prefixes: list[str]
    given: list[str]
    family: str
    suffixes: list[str]


class Area(NamedTuple):
    level: str
    """The level is ``global``, ``region``, ``country``, ``cohort`` or ``site``."""
    name: str


def match_code(text: str) -> TypedCode | None:
    """Parse ``SYSTEM: code = decode`` or ``C49667:Safety Study``, or return None."""
    if match := _NCI_CODE.fullmatch(text):
        return TypedCode("", match[1], match[2].strip())
    head, equals, decode = text.partition("=")
    for system_end in _SYSTEM_END:
        parts = [part.strip() for part in system_end.split(head, maxsplit=1)]
        if equals and len(parts) == 2 and all(parts):
            return TypedCode(parts[0], parts[1], unquoted(decode.strip()))
    return None


def parse_address(text: str) -> PostalAddress:
    """Parse ``lines..., district, city, state, postal code, country``.

    An address with only five parts is taken to have no district.
    """
    parts = split_fields(text, "|" if "|" in text else ",")
    if len(parts) < 5:
        raise ParseError(
            f"{quoted(text)} is not 'line, district, city, state, postal code, country'"
        )
    if len(parts) == 5:
        parts.insert(1, "")
    *lines, district, city, state, postal_code, country = parts
    return PostalAddress(list(filter(None, lines)), district, city, state, postal_code, country)


def parse_name(text: str) -> FullName:
    """Parse a name typed as ``prefixes, given..., family, suffixes`` or ``Given Middle Family``."""
    parts = split_fields(text)
    if len(parts) >= 4:
        prefixes, *given, family, suffixes = parts
        return FullName(prefixes.split(), list(filter(None, given)), family, suffixes.split())
    if len(parts) == 1 and (words := parts[0].split()):
        return FullName([], words[:-1], words[-1], [])
    raise ParseError(f"{quoted(text)} is neither 'Dr, Ada, Byron, PhD' nor 'Ada Byron' in form")


def starts_area(text: str) -> bool:
    return bool(_AREA.fullmatch(plain(text)))


def parse_area(text: str) -> Area:
    """Parse a geographic scope: ``Global``, ``Region: Europe`` or ``Country: FRA``."""
    match = _AREA.fullmatch(plain(text))
    level = match[1].casefold() if match else ""
    if not match or level in ("cohort", "site") or bool(match[2]) == (level == "global"):
        raise ParseError(f"{quoted(text)} is not 'Global', 'Region: Europe' or 'Country: FRA'")
    return Area(level, match[2])


def parse_enrollment(text: str) -> tuple[Area, str]:
    """Parse ``Global: 65%`` or ``Country: USA=20`` into the area and the amount.

    The area may also be a region, a cohort or a site.
    """
    if match := _AREA.fullmatch(plain(text)):
        level = match[1].casefold()
        name, _, amount = (part.strip() for part in match[2].rpartition("="))
        if amount and bool(name) != (level == "global"):
            return Area(level, name), amount
    raise ParseError(f"{quoted(text)} is not an enrollment such as 'Global: 65%' or 'Site: S1=20'")


def section_depth(number: str) -> int:
    """Return a section's depth: 1 for ``4``, ``4.`` or no number, and 2 for ``4.1``."""
    return number.rstrip(".").count(".") + 1
