"""Measures how alike texts are: to align the texts of several lists, or to find the nearest."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import hypot, log
from typing import NamedTuple

_MIN_SIMILARITY = 0.25
"""Two texts share a row if the cosine similarity of their word weights is at least this."""

_WORD = re.compile(r"[^\W\d_]{2,}")
_ENDING = re.compile(r"(?<=...)(ations?|ing|ies|ic|ed|es|e|s|y)$")
_STEM_LENGTH = 7
_STOP_WORDS = frozenset(
    """
    after an and any are as at be been before by can clinically could criteria current day days
    defined diagnosed diagnosis during each eg evidence for from had has have history hour hours
    ie if in including investigator is it known last least less may month months more must no
    not of on opinion or other participant participants participate participating participation
    past patient patients per presence previous prior screening show significant study subject
    subjects such than that the their they this time to visit was week weeks were when which who
    will with within would year years
    """.split()  # noqa: SIM905
)
_AGE = re.compile(r"\baged?\b(?=\D{0,20}\d)|\byears?[ -](?:old|of age)|\b(?:older|younger)\b")
"""Age limits are short and worded in many ways, so they all get one heavily weighted stem."""
_AGE_STEM, _AGE_WEIGHT = "agelim", 2.5

_Vector = dict[str, float]


class Line(NamedTuple):
    """Texts that are worded alike, or one text that is like no other."""

    places: list[int | None]
    """For each list, the position of its text in this line, if it has one."""
    likeness: float
    """The lowest similarity, from 0 to 1, of the pairs that formed the line."""

    @property
    def is_shared(self) -> bool:
        return sum(each is not None for each in self.places) > 1


def line_up(lists: Sequence[Sequence[str]]) -> list[Line]:
    """Put each text in exactly one line. Lines are ordered by the first list that they draw on."""
    vectors = _vectors(lists)
    lines = {key: Line([None] * len(lists), 1.0) for key in vectors}
    for (owner, place), line in lines.items():
        line.places[owner] = place
    for score, one, other in _pairs(vectors):
        both = list(zip(lines[one].places, lines[other].places, strict=True))
        if all(None in pair for pair in both):
            joined = Line([b if a is None else a for a, b in both], min(score, 1.0))
            lines |= {(o, at): joined for o, at in enumerate(joined.places) if at is not None}
    return list({id(line): line for line in lines.values()}.values())


class LikenessIndex:
    """Scores a text against a fixed list of texts. A word common in that list weighs less."""

    def __init__(self, texts: Sequence[str]) -> None:
        stems = [_stems(text) for text in texts]
        self._size, self._counts = len(texts), Counter(stem for each in stems for stem in each)
        self._holders: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for place, each in enumerate(stems):
            for stem, weight in _vector(each, self._counts, self._size).items():
                self._holders[stem].append((place, weight))

    def scores(self, text: str) -> dict[int, float]:
        """By position, the similarity from 0 to 1 of each text that shares a word with `text`."""
        scores: dict[int, float] = defaultdict(float)
        for stem, weight in _vector(_stems(text), self._counts, self._size).items():
            for place, other in self._holders.get(stem, ()):
                scores[place] += weight * other
        return scores


def _stems(text: str) -> set[str]:
    words = set(_WORD.findall(_AGE.sub(f" {_AGE_STEM} ", text.casefold()))) - _STOP_WORDS
    return {_ENDING.sub("", each)[:_STEM_LENGTH] for each in words} or {text.strip()} - {""}


def _vectors(lists: Sequence[Sequence[str]]) -> dict[tuple[int, int], _Vector]:
    """Each text's word weights, by list and position. A word common in one list weighs less."""
    stems = [[_stems(text) for text in texts] for texts in lists]
    # Each list is counted separately, so a word loses no weight because studies share it.
    counts: Counter[str] = Counter()
    for own in stems:
        counts |= Counter(stem for each in own for stem in each)
    longest = max(map(len, lists), default=0)
    return {
        (owner, place): _vector(each, counts, longest)
        for owner, own in enumerate(stems)
        for place, each in enumerate(own)
    }


def _vector(stems: Iterable[str], counts: Mapping[str, int], size: int) -> _Vector:
    """The weights of a text's stems, scaled to length 1. `size` texts have these `counts`."""
    weights = {stem: log(1 + size / counts.get(stem, 1)) for stem in sorted(stems)}
    if _AGE_STEM in weights:
        weights[_AGE_STEM] *= _AGE_WEIGHT
    length = hypot(*weights.values())
    return {stem: weight / length for stem, weight in weights.items()}


def _pairs(
    vectors: dict[tuple[int, int], _Vector],
) -> list[tuple[float, tuple[int, int], tuple[int, int]]]:
    """The texts of different lists that are alike enough, best first."""
    holders: dict[str, list[tuple[int, int]]] = defaultdict(list)
    pairs = []
    for key, vector in vectors.items():
        scores: dict[tuple[int, int], float] = defaultdict(float)
        for stem, weight in vector.items():
            for other in holders[stem]:
                if other[0] != key[0]:
                    scores[other] += weight * vectors[other][stem]
            holders[stem].append(key)
        pairs += [
            (round(each, 6), other, key)
            for other, each in scores.items()
            if each >= _MIN_SIMILARITY
        ]
    return sorted(pairs, key=lambda pair: (-pair[0], abs(pair[1][1] - pair[2][1]), pair[1:]))
