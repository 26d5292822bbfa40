"""Countries (ISO 3166-1), regions (UN M49) and languages (ISO 639)."""

import re
from functools import cache
from typing import Literal, NamedTuple

import orjson

from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.terminology.codelists import closest, fold
from usdm_graph.terminology.spelling import without_accents

PLACES_FILE = ONTOLOGY_FOLDER / "places.json"

Kind = Literal["country", "region", "language"]

KINDS: dict[Kind, str] = {
    "country": "ISO 3166 countries",
    "region": "UN M49 regions",
    "language": "ISO 639 languages",
}

_LONGEST_CODE = 3
# These informal and sports codes are neither ISO codes nor the start of the country's name.
_OTHER_CODES = {"uae": "are", "sui": "che", "ned": "nld", "rsa": "zaf", "gre": "grc"}


class Entry(NamedTuple):
    """A country, a region or a language."""

    kind: Kind
    code: str
    """Three letters for a country, three digits for a region, two letters for most languages."""
    name: str


def find_entry(kind: Kind, text: str) -> Entry | None:
    """The entry with this code or name, in any letter case."""
    key = fold(text)
    # A spreadsheet drops the leading zeros of a numeric code.
    found = _by_name(kind).get(key.zfill(3) if key.isdigit() else key)
    if kind == "country" and not found:
        return _countries_by_loose_name().get(_loose(text))
    return found or (_rare_language(key) if kind == "language" and key else None)


def nearest_entries(kind: Kind, text: str, *, count: int = 3) -> list[Entry]:
    """Suggest entries for a text that `find_entry` did not find, best first."""
    key = fold(text)
    if kind == "country" and key in _OTHER_CODES:
        return [_by_name(kind)[_OTHER_CODES[key]]]
    # Only names are compared, because every short code is one letter away from several others.
    by_name = {name: each for name, each in _by_name(kind).items() if len(name) > _LONGEST_CODE}
    begun = [name for name in by_name if len(key) >= _LONGEST_CODE and name.startswith(key)]
    names = begun or closest(text, by_name, count * 4)
    return list(dict.fromkeys(by_name[name] for name in names))[:count]


def all_entries(kind: Kind) -> list[Entry]:
    """Return all entries, sorted by code. Languages without a two-letter code are left out."""
    return [Entry(kind, code, name) for code, name, *_ in _tables()[kind]]


def names_of(entry: Entry) -> list[str]:
    """Return every code and name of an entry, in lower case."""
    rows = (row for row in _tables()[entry.kind] if row[0] == entry.code)
    return [name.lower() for row in rows for name in row]


@cache
def _tables() -> dict[str, list[list[str]]]:
    tables: dict[str, list[list[str]]] = orjson.loads(PLACES_FILE.read_bytes())
    return tables


@cache
def _by_name(kind: Kind) -> dict[str, Entry]:
    rows = zip(all_entries(kind), _tables()[kind], strict=True)
    return {name.casefold(): entry for entry, names in rows for name in names}


@cache
def _countries_by_loose_name() -> dict[str, Entry]:
    return {_loose(name): entry for name, entry in _by_name("country").items()}


def _loose(name: str) -> str:
    """A key that ignores accents, punctuation and word order, as in ``Republic of Korea``."""
    text = without_accents(name.casefold()).replace(".", "").replace("&", " and ")
    words = ("saint" if word == "st" else word for word in re.findall(r"[^\W_]+", text))
    return " ".join(sorted(set(words) - {"the", "of"}))


def _rare_language(key: str) -> Entry | None:
    """Find a language that has only a three-letter code. That list is large and slow to load."""
    import pycountry

    found = pycountry.languages.get(alpha_3=key) or pycountry.languages.get(name=key)
    return Entry("language", found.alpha_3, found.name) if found else None
