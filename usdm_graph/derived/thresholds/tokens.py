"""Splits a criterion into values, comparators, names of measures and other words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

from usdm_graph.derived.thresholds.measures import Measure, all_measures, spelling_key
from usdm_graph.derived.thresholds.spelled import NUMBER_WORDS, read_spelled, with_half
from usdm_graph.derived.thresholds.units import read_unit
from usdm_graph.document.measures import parse_number
from usdm_graph.document.typed_text import ParseError

VALUE, COMPARATOR, POSTFIX, MEASURE, WORD, MARK = range(6)

# Each character becomes one other, so that a position is the same in the text as written.
_FOLDED = str.maketrans(
    "µμ×✕⁰¹²³⁴⁵⁶⁷⁸⁹≧⩾≦⩽˃˂›‹﹥﹤º˚〜İ∙⋅、[]", "uuxx0123456789≥≥≤≤><><><°°~i··,()"
)
_REWRITTEN = {"℃": "°C", "℉": "°F", "㎡": "m2", "㎏": "kg", "\\": "", ">_": "≥", "<_": "≤"}
_REWRITTEN |= dict(zip("ⅠⅡⅢⅣⅤ", ("I", "II", "III", "IV", "V"), strict=True))
# Some registry records have signs that were escaped twice, or decoded wrongly.
_REWRITTEN |= {"&lt;": "<", "&gt;": ">", "&le;": "≤", "&ge;": "≥", "â‰¤": "≤", "â‰¥": "≥"}
_TO_REWRITE = re.compile("|".join(["(?<=10)(?=[⁰¹²³⁴-⁹])", *map(re.escape, _REWRITTEN)]))
_TOKEN = re.compile(
    r"(?P<number>[1-9]\d{0,2}(?: 000)+(?!\d)|\d+(?:[.,]\d+|·\d\d?(?![\d^]))*|(?<![\w.)])\.\d+)"
    r"|(?P<word>(?:than|least|over|under|above|below|between|aged?)(?=\d)|[^\W\d_][^\W_]*(?:'s\b)?)|[^\s_]"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_NUMERALS = frozenset((*NUMBER_WORDS, *_ROMAN))
_DIGIT, _LETTERS = re.compile(r"\d"), re.compile("[a-z]+")
_REPEATED_SIGN = re.compile(r" ?\( ?[<>=≤≥/]{1,3} ?\)")
_REPEATED_NUMBER = re.compile(r" ?\(\d{1,3}(?:\.5)?\)")
_EXPONENT = re.compile(r" ?(?:\^|\*\*) ?(\d\d?)(?!\d)")
_MAX_DIGITS = 15

_MORE = "greater|more|higher|larger|longer|bigger|older|heavier|superior|better"
_LESS = "less|lower|fewer|smaller|shorter|younger|lesser|inferior|worse"
_MORE_THAN = "thicker|wider|deeper|taller|faster|steeper|farther|further"
_LESS_THAN = "thinner|narrower|shallower|lighter|slower|flatter|closer"
_MISSPELLED = {
    wrong: right
    for right, spellings in {
        "than": "thatn thna tahn thn tan tha",
        "greater": "grater greather greator greter geater",
        "higher": "hight heigher higer highter",
        "equal": "egual equel eqaul equall qual",
        "exceeding": "exceding exeeding exceeded excedding",
        "exceeds": "excedes exeeds exceds",
        "below": "bellow belove",
        "least": "lest leat leats",
    }.items()
    for wrong in spellings.split()
}
_EQUAL = "equal|equals|equal to|="
# A comma separates forms, a slash separates the parts of one, and a bar separates alternatives.
# The signs ⁄ and ⸴ stand for a slash and a comma in the text.
_COMPARATORS = {
    ">": f">|above|over|exceed|exceeds|exceeding|in excess of|beyond, {_MORE}/than|then|to, >/than,"
    f"{_MORE_THAN}/than|then, more|greater/that",
    "<": f"<|below|under, {_LESS}/than|then|to, </than,"
    f"{_LESS_THAN}/than|then, less that, not reach",
    ">=": f"≥|>=|=>|>⁄=|=⁄>|at least|minimum|minimum of|a minimum of|min.|upwards of, ≥/to|than,"
    f"{_MORE}|>|above|over/|than|than to/or|and⁄or|⁄|⸴/{_EQUAL}/|than|to,"
    f"{_EQUAL}|at/or|⁄/{_MORE}|>|above|over/|than|to",
    "<=": f"≤|<=|=<|<⁄=|=⁄<|at most|up to|up to and including|maximum|maximum of|a maximum of,"
    f"max|max., ≤/to|than, {_LESS}|<|below|under/|than|than to/or|and⁄or|⁄|⸴/{_EQUAL}/|than|to,"
    f"{_EQUAL}|at/or|⁄/{_LESS}|<|below|under/|than|to",
    "=": "=|equal to|equals",
}
# These words compare only if a number follows at once, as in "lower 5 cm".
_WITHOUT_THAN = dict.fromkeys(("more", "greater", "higher"), ">")
_WITHOUT_THAN |= dict.fromkeys(("less", "lower", "smaller"), "<")
_NUMBER_FOLLOWS = re.compile(r" \d")
_POSTFIXES = {
    ">=": f"or|and|&/{_MORE}|above|over|up|upwards|beyond",
    "<=": f"or|and|&/{_LESS}|below|under",
}


@dataclass(slots=True)
class Token:
    kind: int
    text: str
    """The text in lower case, or the symbol of a comparator or postfix, such as ``<=``."""
    start: int
    end: int
    value: float = 0
    unit: str = ""
    measure: Measure | None = None
    is_doubtful: bool = False
    """Whether it is an ambiguous name, a Roman numeral, or "minimum" or "maximum" alone."""
    is_abbreviation: bool = False
    is_about_age: bool = False
    """Whether it is a comparator or a postfix with "older" or "younger"."""
    is_judgement: bool = False
    """Whether it has "better" or "worse". Its symbol assumes that a higher value is better."""


def tidied(text: str) -> str:
    return _TO_REWRITE.sub(lambda found: _REWRITTEN.get(found[0], "^"), text)


def tokenise(text: str) -> list[Token]:
    """The tokens of a text, or none if it has no number."""
    folded = text.translate(_FOLDED).lower()
    if not _DIGIT.search(folded) and _NUMERALS.isdisjoint(_LETTERS.findall(folded)):
        return []
    pieces = list(_TOKEN.finditer(folded))
    phrases, beginnings = _phrases()
    tokens: list[Token] = []
    done = 0
    for at, piece in enumerate(pieces):
        start, end = piece.span()
        if start < done:
            if end <= done or piece.lastgroup != "word":
                continue
            start = done
        word = piece[0]
        token = _phrase(pieces, at, phrases, beginnings) if word in beginnings else None
        if token is None and word in _WITHOUT_THAN and _NUMBER_FOLLOWS.match(folded, end):
            is_adjective = bool(tokens) and tokens[-1].text in ("the", "a", "of")
            token = None if is_adjective else Token(COMPARATOR, _WITHOUT_THAN[word], start, end)
        if token is None and (piece.lastgroup == "number" or word in _NUMERALS):
            token = _value(piece, text, tokens)
        if token is None:
            token = Token(WORD if piece.lastgroup else MARK, word, start, end)
            token.is_abbreviation = end - start > 2 and text[start:end].isupper()
        if token.kind == COMPARATOR and (repeated := _REPEATED_SIGN.match(folded, token.end)):
            token.end = repeated.end()
        if token.kind == COMPARATOR and tokens and _agree(tokens[-1], token):
            token.start = tokens.pop().start
        if token.kind == POSTFIX and tokens and tokens[-1].kind == VALUE and not tokens[-1].unit:
            # The unit comes last in "6 or more weeks".
            tokens[-1].unit, token.end = read_unit(folded, token.end)
        tokens.append(token)
        done = token.end
    return tokens


def _agree(one: Token, other: Token) -> bool:
    """Whether two comparators say one thing, as in "up to ≤ 30"."""
    return one.kind == COMPARATOR and one.text[0] == other.text[0] and not one.is_doubtful


_Phrases = dict[str, tuple[int, str, Measure | None, bool]]


@cache
def _phrases() -> tuple[_Phrases, frozenset[str]]:
    """What each phrase is, by its letters without spaces, and every beginning of such a key."""
    phrases: _Phrases = {}
    for kind, table in ((COMPARATOR, _COMPARATORS), (POSTFIX, _POSTFIXES)):
        for symbol, forms in table.items():
            phrases |= dict.fromkeys(_expanded(forms), (kind, symbol, None, False))
    for key in ("minimum", "maximum"):
        phrases[key] = COMPARATOR, phrases[key][1], None, True
    for measure in all_measures():
        for spelling in measure.spellings:
            key = spelling_key(spelling)
            phrases[key] = MEASURE, key, measure, spelling.endswith("?")
    beginnings = {key[:n] for key in phrases for n in range(1, len(key) + 1)}
    return phrases, frozenset((*beginnings, *_MISSPELLED))


def _expanded(forms: str) -> Iterator[str]:
    for form in forms.split(","):
        for parts in product(*(part.split("|") for part in form.split("/"))):
            yield "".join(parts).replace(" ", "").replace("⁄", "/").replace("⸴", ",")


def _phrase(
    pieces: list[re.Match[str]], first: int, phrases: _Phrases, beginnings: frozenset[str]
) -> Token | None:
    """The longest known phrase that starts with the piece `first`."""
    key, longest, last = "", "", first
    for at in range(first, len(pieces)):
        piece = pieces[at]
        if piece[0] == "-" and pieces[at - 1][0] != "-":
            continue
        if piece[0] == ")" and piece.string.startswith("-", piece.end()):
            continue  # The name goes on in "(IIEF)-5".
        key += _MISSPELLED.get(piece[0], piece[0])
        if key not in beginnings:
            break
        # The words "as a" are not the abbreviation ASA.
        if at > first and len(key) < 4 and key.isalpha():
            continue
        if key in phrases and not (piece.lastgroup == "number" and _starts_range(piece)):
            longest, last = key, at
    if not longest:
        return None
    kind, text, measure, is_ambiguous = phrases[longest]
    end = pieces[last].end()
    # In "< 18 or over 65", the word "over" belongs to the next number.
    if kind == POSTFIX and _NEXT_BOUND.match(pieces[last].string, end):
        return None
    token = Token(kind, text, pieces[first].start(), end, 0, "", measure, is_ambiguous)
    token.is_about_age = "older" in longest or "younger" in longest
    token.is_judgement = "better" in longest or "worse" in longest
    return token


_NEXT_BOUND = re.compile(r" (?:than|or equal|the age of|age \d)| ?\d(?!\d?[.)] [a-z])")
_RANGE_GOES_ON = re.compile(r" ?(?:-|to) ?\d")


def _starts_range(number: re.Match[str]) -> bool:
    """Whether a number is a value, as in "IIEF 5-21", and not the end of a name, as in "IIEF 5"."""
    is_apart = number.string[number.start() - 1] == " "
    return is_apart and bool(_RANGE_GOES_ON.match(number.string, number.end()))


def _value(piece: re.Match[str], text: str, before: list[Token]) -> Token | None:
    word, (start, end), folded = piece[0], piece.span(), piece.string
    if word in _ROMAN:
        return Token(VALUE, word, start, end, _ROMAN[word], is_doubtful=True)
    # A comma without a space also separates grades, as in "0,1,2".
    if re.fullmatch(r"\d(?:,\d){2,5}", word):
        return Token(VALUE, word, start, end, int(word[0]))
    if word == "10" and (power := _EXPONENT.match(folded, end)):
        unit, unit_end = read_unit(folded, power.end())
        return Token(VALUE, folded[start : power.end()], start, unit_end, 10 ** int(power[1]), unit)
    if word in NUMBER_WORDS:
        return _spelled(piece)
    half, half_end = with_half(folded, 0, end)
    unit, unit_end = read_unit(folded, half_end)
    sign = _sign(text, start, before)
    if sign is None or (not unit and folded[end : end + 1].isalnum() and folded[end] != "x"):
        return None
    if text[start:end] != word or len(word) > _MAX_DIGITS:
        return None
    if unit == "d" and text[unit_end - 1] == "D":
        unit = "[diop]"
    digits = word.replace("·", ".")
    if unit.startswith("/") and re.fullmatch(r"[1-9]\d{0,2}(?:\.\d00)+", digits):
        digits = digits.replace(".", "")  # Nobody counts cells to a thousandth.
    try:
        value = parse_number(digits, whole=True)
    except ParseError:
        return None
    if sign < 0:
        start = before.pop().start
    return Token(VALUE, word, start, unit_end, sign * (value + half) or 0.0, unit)


def _spelled(piece: re.Match[str]) -> Token | None:
    folded, start = piece.string, piece.start()
    value, end = read_spelled(folded, start)
    if value is None:
        return Token(MARK, folded[start:end], start, end) if end > start else None
    repeated = _REPEATED_NUMBER.match(folded, end)
    unit, unit_end = read_unit(folded, repeated.end() if repeated else end)
    is_part = not unit and (folded.startswith("-", end) or piece[0] in ("twice", "thrice"))
    return None if is_part else Token(VALUE, folded[start:end], start, unit_end, value, unit)


def _sign(text: str, start: int, before: list[Token]) -> int | None:
    """-1 after a minus sign, 1 otherwise, and None for the end of a name such as COVID-19."""
    if len(before) < 2 or before[-1].text != "-":
        return 1
    other, is_joined = before[-2], before[-1].end == start
    if other.kind == COMPARATOR or (is_joined and other.text in ("to", "and", "of", "between")):
        return -1
    if is_joined and other.kind in (WORD, MEASURE):
        if other.end < before[-1].start:
            return -1 if other.kind == WORD or (other.measure and other.measure.least < 0) else 1
        return None if other.kind == WORD else 1
    return 1
