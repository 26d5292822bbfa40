"""Finds the standard that a criterion is the same as, or differs from, and marks the difference."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from usdm_graph.diff.likeness import LikenessIndex
from usdm_graph.diff.readable import Side, aligned
from usdm_graph.standards.library import Standard
from usdm_graph.standards.words import COMPARATORS, NEGATIONS, PLACEHOLDER, Span, keys_of, words_in

Keys = tuple[str, ...]

MAX_VALUE_WORDS = 40
"""A placeholder takes at most this many words and signs."""

_MIN_LIKENESS = 0.35
"""A reworded criterion shares at least this much of its telling words with its standard."""
_MIN_SCORE = 0.5
"""The least mean of that likeness and the share of all words that the two have in common."""

_INNER_HYPHEN = re.compile(r"(?<=[^\W\d])(?<!\bnon) - (?=[^\W\d])")
"""The hyphen among the keys of ``breast-feeding``, which is also written as one word."""

# These words carry a limit or a negation. Texts that are equal without them always differ.
_VARYING = (
    COMPARATORS
    | NEGATIONS
    | frozenset(
        """
        zero one two three four five six seven eight nine ten eleven twelve eighteen i ii iii iv v
        greater more higher older longer above over less fewer lower younger shorter below under
        at up to or equal within non un do does did have has is are be must can t
        """.split()  # noqa: SIM905
    )
)


class Match(NamedTuple):
    verdict: str
    """``same``, ``differs`` or ``none``."""
    standard: Standard | None = None


class Matcher:
    """Compares criteria with one library. Its indexes spare it from trying every standard."""

    def __init__(self, standards: Sequence[Standard]) -> None:
        self._standards = standards
        keys = [keys_of(each.text, placeholders=True) for each in standards]
        self._words = [frozenset(each) - {PLACEHOLDER} for each in keys]
        self._as_typed = {keys_of(each.text): each for each in reversed(standards)}
        self._wordings = _Templates(keys, is_strict=True)
        outlines = [_outline(each) for each in keys]
        self._lengths = [len(each) - each.count(PLACEHOLDER) for each in outlines]
        self._outlines = _Templates(list(map(_open_ended, outlines)), is_strict=False)
        # A number in place of each placeholder lets the index see an age limit as one.
        self._likeness = LikenessIndex([_joined(each).replace(PLACEHOLDER, "0") for each in keys])

    def match(self, text: str) -> Match:
        keys = keys_of(text)
        if standard := self._as_typed.get(keys):
            return Match("same", standard)
        if fitting := list(self._wordings.fitting(keys)):
            # Of several standards, the one that leaves the least to its placeholders is meant.
            best = max(fitting, key=lambda at: (len(self._words[at]), -at))
            return Match("same", self._standards[best])
        words, likeness = frozenset(keys), self._likeness.scores(_joined(keys))

        def score(at: int) -> float:
            shared = 2 * len(words & self._words[at]) / (len(words) + len(self._words[at]))
            return (shared + likeness.get(at, 0)) / 2

        near = {at: score(at) for at, each in likeness.items() if each >= _MIN_LIKENESS}
        near = {at: each for at, each in near.items() if each >= _MIN_SCORE}
        # A standard that the criterion holds whole gains by the share of it that it covers.
        outline = _outline(keys)
        for at in self._outlines.fitting(outline):
            near[at] = score(at) + self._lengths[at] / len(outline) / 2
        if not near:
            return Match("none")
        return Match("differs", self._standards[max(near, key=lambda at: (near[at], -at))])


class _Templates:
    """Lists of keys with placeholders, each filed under its rarest word."""

    def __init__(self, templates: Sequence[Keys], is_strict: bool) -> None:
        self._templates, self._is_strict = templates, is_strict
        self._words = [frozenset(each) - {PLACEHOLDER} for each in templates]
        counts = Counter(word for each in self._words for word in each)
        self._plain: dict[Keys, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[int]] = defaultdict(list)
        for at, words in enumerate(self._words):
            if words and PLACEHOLDER in templates[at]:
                self._by_word[min(words, key=lambda w: (counts[w], -len(w), w))].append(at)
            elif words:
                self._plain[templates[at]].append(at)

    def fitting(self, keys: Keys) -> Iterator[int]:
        """The positions of the templates that give `keys` when their placeholders are filled."""
        yield from self._plain.get(keys, ())
        words = frozenset(keys)
        for word in words & self._by_word.keys():
            for at in self._by_word[word]:
                if self._words[at] <= words and self._fits(self._templates[at], keys):
                    yield at

    def _fits(self, template: Keys, keys: Keys) -> bool:
        """Follow all ways to fill the placeholders at once, so that none is tried twice."""
        ends = {0}
        for at, word in enumerate(template):
            if word != PLACEHOLDER:
                ends = {end + 1 for end in ends if end < len(keys) and keys[end] == word}
            elif self._is_strict:
                ends = {end for start in ends for end in _value_ends(keys, start, template[:at])}
            else:
                # An outline has lost its numbers, so there a value may be empty.
                ends = set(range(min(ends), min(max(ends) + MAX_VALUE_WORDS, len(keys)) + 1))
            if not ends:
                return False
        return len(keys) in ends


def _value_ends(keys: Sequence[str], start: int, before: Sequence[str]) -> Iterator[int]:
    """Where a placeholder's value may end. It cannot hide a negation or extend a limit."""
    is_limit = not COMPARATORS.isdisjoint(before[-1:]) or tuple(before[-2:]) == ("equal", "to")
    for end in range(start, min(start + MAX_VALUE_WORDS, len(keys))):
        key = keys[end]
        if key in NEGATIONS or (is_limit and (key in COMPARATORS or key in ("and", "or"))):
            return
        yield end + 1


def _joined(keys: Iterable[str]) -> str:
    return _INNER_HYPHEN.sub("", " ".join(keys))


def _outline(keys: Iterable[str]) -> Keys:
    """The words alone, without signs, numbers and the words of a limit or a negation."""
    joined = _joined(keys).split()
    return tuple(k for k in joined if k == PLACEHOLDER or (k.isalpha() and k not in _VARYING))


def _open_ended(outline: Keys) -> Keys:
    """Let a criterion hold the whole standard and say more. A single word must be its start."""
    words = [each for each in outline if each != PLACEHOLDER]
    return (*[PLACEHOLDER] * (len(words) > 1), *outline, PLACEHOLDER)


def marked_difference(standard: str, criterion: str) -> tuple[Side, Side]:
    """Both texts in full, with the words that differ marked. A placeholder's value is not."""
    old, new = words_in(standard, placeholders=True), words_in(criterion)
    before, after = [key for key, _ in old], [key for key, _ in new]
    removed: list[Span] = []
    added: list[Span] = []
    for block in aligned(before, after):
        if not block.differs:
            continue
        gone, come = old[block.old], new[block.new]
        removed += [span for key, span in gone if key != PLACEHOLDER or not come]
        if gone and all(key == PLACEHOLDER for key, _ in gone):
            if block.new.stop in _value_ends(after, block.new.start, before[: block.old.start]):
                continue
            come = [each for each in come if each[0] in NEGATIONS] or come
        elif PLACEHOLDER in before[block.old] and not any(k[-1].isdigit() for k, _ in gone):
            # Beside a changed word or comparator, a number is the placeholder's value.
            come = [each for each in come if not each[0][-1].isdigit()]
        added += [span for _, span in come]
    return _pieces(standard, removed), _pieces(criterion, added)


def _pieces(text: str, spans: Iterable[Span]) -> Side:
    """Split a text at the marked spans. Spans with only spaces between them are joined."""
    pieces: Side = []
    position = 0
    for start, end in spans:
        if pieces and not text[position:start].strip():
            pieces[-1] = pieces[-1][0] + text[position:end], True
        else:
            pieces += [(text[position:start], False), (text[start:end], True)]
        position = end
    return [each for each in (*pieces, (text[position:], False)) if each[0]]
