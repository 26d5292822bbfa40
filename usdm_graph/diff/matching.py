"""Pairs the objects of two documents by their content, never by their ids."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from math import fsum

from usdm_graph.diff.change import VALUE_CLASSES
from usdm_graph.diff.nodes import DiffNode, Target, comparable
from usdm_graph.diff.order import CHAINS

Feature = tuple[str, Hashable]
"""An attribute with one of its values, or ``<-`` with an object that refers here."""

_MIN_SIMILARITY = 0.35
"""Two objects match if they share this much of their features. An equal name adds as much."""

_TOO_COMMON = 30
"""A feature that more siblings than this share is too common to suggest a match."""

# These are always paired, since reporting one as replaced would hide every change inside it.
_ALWAYS_PAIRED = ("versions", "studyDesigns")


PairTest = Callable[[DiffNode, DiffNode], bool]


def match(old: DiffNode, new: DiffNode, may_pair: PairTest = lambda *_: True) -> None:
    """Set the `partner` of each item that is in both trees. `may_pair` can rule out a pair."""
    _Matcher(old, new, may_pair).run()


class _Matcher:
    def __init__(self, old: DiffNode, new: DiffNode, may_pair: PairTest) -> None:
        self._roots = old, new
        self._may_pair = may_pair
        self._pairs: dict[DiffNode, int] = {}
        # Nameless objects are identified by what they refer to, so named ones are matched first.
        self._named: deque[tuple[list[DiffNode], list[DiffNode]]] = deque()
        self._nameless: deque[tuple[list[DiffNode], list[DiffNode]]] = deque()

    def run(self) -> None:
        self._pair(*self._roots)
        self._match_waiting_lists()
        old, new = (list(_possibly_moved(root)) for root in self._roots)
        self._pair_equals(old, new, lambda item: (item.key, item.digest))
        self._match_waiting_lists()

    def _pair(self, old: DiffNode, new: DiffNode) -> None:
        if old.key not in _ALWAYS_PAIRED and not self._may_pair(old, new):
            return
        old.partner, new.partner = new, old
        self._pairs[old] = self._pairs[new] = len(self._pairs)
        for key, children in old.children.items():
            if key in new.children:
                waiting = self._named if children[0].name else self._nameless
                waiting.append((children, new.children[key]))

    def _match_waiting_lists(self) -> None:
        while waiting := self._named or self._nameless:
            old, new = waiting.popleft()
            if len(old) == len(new) == 1:
                self._pair(old[0], new[0])
            else:
                self._match_lists(old, new)

    def _match_lists(self, old: list[DiffNode], new: list[DiffNode]) -> None:
        features = {item: frozenset(self._features(item)) for item in (*old, *new)}
        self._pair_equals(old, new, features.__getitem__)
        for before, after in _most_alike(old, new, features):
            if not before.partner and not after.partner:
                self._pair(before, after)
        self._pair_equals(old, new, lambda item: item.name or item)
        self._pair_equals(old, new, lambda item: _apart_from_name(features[item]))
        if old[0].key in _ALWAYS_PAIRED:
            self._pair_equals(old, new, lambda _: True)

    def _pair_equals(
        self, old: list[DiffNode], new: list[DiffNode], key: Callable[[DiffNode], Hashable]
    ) -> None:
        """Pair, in order, the unpaired items that have the same key."""
        free: dict[Hashable, deque[DiffNode]] = defaultdict(deque)
        for item in _unpaired(old):
            free[key(item)].append(item)
        for item in _unpaired(new):
            if equals := free.get(key(item)):
                self._pair(equals.popleft(), item)

    def _features(self, item: DiffNode) -> Iterator[Feature]:
        yield from ((key, comparable(value)) for key, value in item.values.items())
        for key, children in item.children.items():
            yield from ((key, child.digest) for child in children)
        for key, targets in (item.links | item.mentions).items():
            if key not in CHAINS:
                yield from ((key, self._identity(target)) for target in targets)
        for key, referrer in item.referrers:
            if key not in CHAINS:
                yield "<-", (key, self._identity(referrer))

    def _identity(self, target: Target) -> Hashable:
        """A key that an object has in both documents, judging by the pairs found so far."""
        if isinstance(target, str):
            return target
        return self._pairs.get(target, (target.kind, target.name or target.digest))


def _unpaired(items: Iterable[DiffNode]) -> list[DiffNode]:
    return [item for item in items if item.partner is None]


def _apart_from_name(features: frozenset[Feature]) -> frozenset[Feature]:
    return frozenset(feature for feature in features if feature[0] != "name")


def _possibly_moved(root: DiffNode) -> Iterator[DiffNode]:
    """Named objects without a partner under their owner. They may have another owner now."""
    for item in _unpaired(root.walk()):
        if item.owner and item.owner.partner and item.name and item.kind not in VALUE_CLASSES:
            yield item


def _most_alike(
    old: list[DiffNode], new: list[DiffNode], features: dict[DiffNode, frozenset[Feature]]
) -> list[tuple[DiffNode, DiffNode]]:
    """The unpaired items that are similar enough, best first. A rare feature weighs more."""
    if not (_unpaired(old) and _unpaired(new)):
        return []
    in_old, in_new = (Counter(f for item in side for f in features[item]) for side in (old, new))
    counts = in_old | in_new

    def weight(some: Iterable[Feature]) -> float:
        return fsum(1 / counts[feature] for feature in some)

    totals = {item: weight(features[item]) for item in _unpaired((*old, *new))}
    holders = defaultdict(list)
    for item in _unpaired(old):
        for feature in features[item]:
            if counts[feature] <= _TOO_COMMON:
                holders[feature].append(item)
    ranked = []
    for after in _unpaired(new):
        for before in {item for feature in features[after] for item in holders.get(feature, ())}:
            shared = 2 * weight(features[before] & features[after])
            score = shared / (totals[before] + totals[after])
            # A numbered name, such as IN03, passes to another object when one is inserted.
            if before.name and before.name == after.name and not before.name[-1].isdigit():
                score += _MIN_SIMILARITY
            if score >= _MIN_SIMILARITY:
                distance = abs(before.position - after.position)
                ranked.append((-score, distance, before.position, after.position))
    return [(old[before], new[after]) for *_, before, after in sorted(ranked)]
