"""Turns the phrases that a user typed, separated by commas, into a pattern for SPARQL's REGEX."""

import re

# The comma of 100,000 separates nothing.
_COMMA = re.compile(r"(?<!\d),|,(?!\d{3}(?!\d))")
_SPECIAL = re.compile(r"[\\|.?*+(){}\[\]^$-]")
_WORD = re.compile(r"[^\W_]+")
_LONGEST_ABBREVIATION = 6
_SHORTEST_STEM = 4
_SHORTEST_INSIDE_A_WORD = 5


def phrase_pattern(text: str, *, inside_words: bool) -> str:
    """A pattern that finds any of the phrases in lower-case text. It is empty if there are none.

    A phrase starts a word, and an abbreviation is a whole word. With `inside_words`, a longer
    word is also found inside another, as "pregnan" is in "nonpregnant".
    """
    phrases = (" ".join(each.split()) for each in _COMMA.split(text))
    return "|".join(_pattern(each, inside_words) for each in phrases if each.rstrip("*"))


def whole_words_pattern(text: str) -> str:
    """A pattern that finds the words of `text` in lower-case text, whole and in order."""
    words = _WORD.findall(text.lower()) or [escaped(text)]
    return f"(^|[^a-z0-9]){'[^a-z0-9]+'.join(words)}($|[^a-z0-9])"


def escaped(text: str) -> str:
    """A pattern that finds `text` as it is. SPARQL refuses some of the escapes of `re.escape`."""
    return _SPECIAL.sub(r"\\\g<0>", text)


def _pattern(phrase: str, inside_words: bool) -> str:
    stem = phrase.rstrip("*")
    words = _WORD.findall(stem)
    start = end = ""
    if words and stem.startswith(first := words[0]):
        is_long = len(first) >= _SHORTEST_INSIDE_A_WORD and not _is_abbreviation(first)
        if first.isdigit():
            start = "(^|[^0-9])"
        elif not (inside_words and is_long):
            start = "(^|[^a-z])"
    if words and phrase.endswith(last := words[-1]):
        if last[-1].isdigit():
            end = "($|[^0-9])"
        elif _is_abbreviation(last):
            end = f"{_endings(last)}($|[^a-z])"
    return start + escaped(stem.lower()) + end


def _is_abbreviation(word: str) -> bool:
    """Whether a word is very short, or is short and has several capitals, as ECOG and HbA1c do."""
    capitals = sum(letter.isupper() for letter in word)
    return len(word) < _SHORTEST_STEM or (len(word) <= _LONGEST_ABBREVIATION and capitals > 1)


def _endings(word: str) -> str:
    """What may follow a whole word: NSAID finds "NSAIDs", and age finds "aged"."""
    return "" if len(word) < 3 else "[sd]?" if word.endswith("e") else "s?"
