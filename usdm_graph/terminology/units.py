"""Normalizes units that users type. Case matters: ``MU`` is 10⁹ times as much as ``mU``."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from usdm_graph.terminology.codelists import Term

# A case-insensitive match would miss these symbols or mistake them for another unit.
_BY_EXACT_SYMBOL = {
    "MU": "10^6 U",
    "MIU": "10^6 IU",
    "mM": "mmol/L",
    "uM": "umol/L",
    "nM": "nmol/L",
    "pM": "pmol/L",
}
_MILLION_OR_THOUSANDTH = {"mu", "miu"}
# These are unambiguous even in capitals: "MG" means milligrams, as nobody doses in megagrams.
_PLAIN_IN_CAPITALS = {"MG", "ML", "MCG", "MMOL", "MEQ", "MIN", "M2", "MMHG"}
_LONGEST_SYMBOL = 4


def expand_symbol(text: str) -> str:
    """Rewrite a case-sensitive symbol in CDISC's notation: ``mM`` gives ``mmol/L``."""
    symbol, slash, per = normalize("NFKC", text).replace("μ", "u").partition("/")
    return _BY_EXACT_SYMBOL[symbol] + slash + per if symbol in _BY_EXACT_SYMBOL else text


def unit_spellings(text: str) -> Iterator[str]:
    """Yield other spellings to try: ``ug/m2`` for ``µg/m²``, ``tablet`` for ``tablets``."""
    raised = re.sub(r"(?<=10)(?=[⁰¹²³⁴-⁹])", "^", text)
    tidy = normalize("NFKC", raised).replace("μ", "u")
    tidy = re.sub(r"(?<=m)\^(?=[23])| (?=/)|(?<=/) ", "", tidy)
    tidy = tidy.replace("litre", "liter").replace("metre", "meter")
    yield tidy
    yield re.sub(r"/d$", "/day", tidy.replace(" per ", "/").replace("mcg", "ug"))
    if len(tidy) > _LONGEST_SYMBOL:
        yield tidy.removesuffix("(s)").removesuffix("s")


def is_doubtful(text: str, term: Term) -> bool:
    """Whether matching `text` to the unit `term` may have confused milli (m) with mega (M)."""
    if text in term.names:
        return False
    symbols = re.split(r"[/*\s]+", text)
    if any(each.casefold() in _MILLION_OR_THOUSANDTH for each in symbols):
        return True
    name = next((each for each in term.names if each.casefold() == text.casefold()), text)
    return any(
        len(typed) <= _LONGEST_SYMBOL
        and typed not in _PLAIN_IN_CAPITALS
        and any({one, other} == {"m", "M"} for one, other in zip(typed, proper, strict=False))
        for typed, proper in zip(symbols, re.split(r"[/*\s]+", name), strict=False)
    )
