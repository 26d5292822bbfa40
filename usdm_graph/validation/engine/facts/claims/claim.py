"""One thing that a study says twice, and its triples."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from usdm_graph.document.tree import Item
from usdm_graph.document.wording import everyday_name, words
from usdm_graph.validation.engine.quoting import describe
from usdm_graph.validation.engine.terms import Fact, literal, number, ug

_LARGEST = 1e15


class Claim(NamedTuple):
    """Both sides of a pair. They are either two sets of values, or a number and its bounds."""

    topic: str
    """The claim's property is ``ug:{topic}Claim``, which one rule reads."""
    item: Item
    attribute: str
    """The attribute of `item` that a finding tells the user to edit."""
    says: str
    but: str
    """A finding reads "{says}, but {but}."."""
    claimed: frozenset[str] = frozenset()
    stated: frozenset[str] = frozenset()
    amounts: tuple[float, ...] = ()
    """The claimed number, and the least and the most that would agree with the other side."""

    def among(self, claimed: Iterable[object], stated: Iterable[object]) -> "Claim":
        """The sides agree if they share a value. A side without a value agrees with anything."""
        return self._replace(
            claimed=frozenset(map(str, claimed)), stated=frozenset(map(str, stated))
        )

    def equal(self, claimed: object, stated: object) -> "Claim":
        return self.among([claimed], [stated])

    def within(self, amount: float, least: float = -inf, most: float = inf) -> "Claim":
        """The sides agree if `amount` lies between the bounds, which count as inside."""
        bounded = (max(-_LARGEST, min(_LARGEST, each)) for each in (amount, least, most))
        return self._replace(amounts=tuple(bounded))


def claim_facts(claims: Iterable[Claim]) -> Iterator[Fact]:
    """Where several texts make the same claim about one attribute, only the first is kept."""
    seen: set[tuple[object, ...]] = set()
    for claim in claims:
        attribute = claim.item.model_class.attributes.get(claim.attribute)
        key = (*claim[:3], *claim[5:])
        if not attribute or key in seen or not (claim.amounts or (claim.claimed and claim.stated)):
            continue
        seen.add(key)
        iri = claim.item.iri
        node = f"<{iri}#claim-{len(seen)}>"
        yield f"<{iri}>", ug(f"{claim.topic}Claim"), node
        yield node, ug("claimAbout"), f"<{attribute.iri}>"
        yield node, ug("claimSays"), literal(claim.says[:1].upper() + claim.says[1:])
        yield node, ug("otherSideSays"), literal(claim.but)
        for name, amount in zip(("amount", "least", "most"), claim.amounts, strict=False):
            yield node, ug(name), number(amount)
        for name, values in (("claimedValue", claim.claimed), ("statedValue", claim.stated)):
            yield from ((node, ug(name), literal(each)) for each in sorted(values))


def called(item: Item) -> str:
    """An object as a finding names it, such as ``the arm "Placebo"``."""
    return f"the {everyday_name(item.kind)} {describe(item.text('name') or item.shown)}"


def listed(items: Iterable[Item]) -> str:
    return ", ".join(dict.fromkeys(describe(each.text("name") or each.shown) for each in items))


def shown(item: Item, attribute: str) -> str:
    """An attribute's value in words."""
    return words(item.node.get(attribute)) or "empty"


def has(item: Item, attribute: str) -> str:
    """The other side of a claim about `item`, such as ``the route is Oral``."""
    return f"the {everyday_name(attribute)} is {shown(item, attribute)}"
