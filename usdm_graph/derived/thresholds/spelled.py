"""Reads a number that is written in words, such as "fifty-five" or "two and a half"."""

import re

_ONES = "zero one two three four five six seven eight nine"
_TEENS = "ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBER_WORDS = {word: number for number, word in enumerate(f"{_ONES} {_TEENS}".split())}
NUMBER_WORDS |= {word: 10 * number for number, word in enumerate(_TENS.split(), 2)}
NUMBER_WORDS |= {"twice": 2, "thrice": 3, "fourty": 40}

_DIGIT = _ONES.replace(" ", "|")
_BELOW_100 = rf"(?:(?:{_TENS.replace(' ', '|')})[ -](?:{_DIGIT})|{'|'.join(NUMBER_WORDS)})\b"
_NUMBER = re.compile(rf"{_BELOW_100}(?:[ -]hundred\b(?:[ -](?:and )?{_BELOW_100})?)?")
_HALF = re.compile(r"[ -]and[ -](?:a|one)[ -]half\b")
_GOES_ON = re.compile(
    rf"[ -](?:hundred|thousand|million|point (?:{_DIGIT})|half|thirds?|quarters?|fourths?|fifths?"
    r"|and (?:a|one|two|three)[ -](?:third|quarter)s?)\b"
)


def read_spelled(text: str, start: int) -> tuple[float | None, int]:
    """The number at `start` and its end. It is None in "one third" or "two thousand"."""
    found = _NUMBER.match(text, start)
    if not found:
        return None, start
    whole = 0
    for word in re.split("[ -]", found[0]):
        whole = whole * 100 if word == "hundred" else whole + NUMBER_WORDS.get(word, 0)
    value, end = with_half(text, whole, found.end())
    rest = _GOES_ON.match(text, end)
    return (None, rest.end()) if rest else (value, end)


def with_half(text: str, value: float, end: int) -> tuple[float, int]:
    """The value and its end, including any "and a half" that follows it."""
    half = _HALF.match(text, end)
    return (value + 0.5, half.end()) if half else (value, end)
