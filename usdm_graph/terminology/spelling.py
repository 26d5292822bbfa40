"""Makes the usual ways to write a medical name compare as equal."""

import re
from functools import lru_cache
from unicodedata import combining, normalize

_WORD = re.compile(r"[^\W_]+")
_POSSESSIVE = re.compile(r"['’´`]s\b")
_FILLERS = ("of", "the")
# This matches the extra letter in anaemia, paediatric, oedema and diarrhoea.
_BRITISH = re.compile(r"(?<=\w)a(?=e[cdms])|\bo(?=e[ds])|o(?=ea\b)")
_SPELLINGS = {"tumour": "tumor", "disk": "disc", "coeliac": "celiac", "behaviour": "behavior"}


def name_key(name: str) -> str:
    """Return a key that is the same for the usual ways to write a name."""
    return " ".join(sorted(_stem(word) for word in words_of(name) if word not in _FILLERS))


def words_of(name: str) -> list[str]:
    """Split a name into words in lower case, without accents and possessive endings."""
    return _WORD.findall(without_accents(_POSSESSIVE.sub("", name.casefold())))


@lru_cache(maxsize=50_000)
def _stem(word: str) -> str:
    # A short word keeps its final s, since it may be an abbreviation: AIDS is not a plural.
    singular = word.removesuffix("s") if len(word) > 4 else word
    return _SPELLINGS.get(singular) or _BRITISH.sub("", singular)


def without_accents(text: str) -> str:
    return (
        text if text.isascii() else "".join(c for c in normalize("NFKD", text) if not combining(c))
    )
