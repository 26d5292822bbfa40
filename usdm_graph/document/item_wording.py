"""Puts items into the words that the pages and the Word export share."""

from collections.abc import Callable
from typing import Any

from usdm_graph.document import wording
from usdm_graph.document.nodes import NOT_GIVEN, UNSTATED
from usdm_graph.document.tree import Item, holds_ids


def words(value: Any) -> str:
    """Any value of a document, or any item, as plain text."""
    if isinstance(value, list):
        return ", ".join(filter(None, map(words, value)))
    if isinstance(value, Item):
        text = wording.words(value.node) if is_value(value) else value.shown
    else:
        text = wording.words(value)
    return UNSTATED if text == NOT_GIVEN else text


def is_value(item: Item) -> bool:
    """Whether people think of the object as one value, which needs no page of its own."""
    return item.kind in wording.VALUE_CLASSES


def described(item: Item) -> str:
    """As `Item.shown`, but an object without a name is named after what it refers to."""
    attributes = item.model_class.attributes
    references = (key for key in item.node if key in attributes and holds_ids(attributes[key]))
    targets = (each.shown for key in references for each in item.all(key))
    return wording.shown_name(item.node) or ", ".join(targets) or item.shown


def age(population: Item) -> str:
    """The planned ages. A registry record often has only one end, which USDM cannot state."""
    least, most = (", ".join(population.registered(end)) for end in ("minimumAge", "maximumAge"))
    ends = (least and f"{least} or more", most and f"up to {most}")
    return words(population.one("plannedAge")) or ", ".join(filter(None, ends))


def stated(item: Item, attribute: str) -> str:
    """An attribute's values or targets as text. It is empty if a reader made the value up."""
    if item.is_placeholder(attribute):
        return ""
    text = words(item.all(attribute) or item.value(attribute))
    return "" if text.strip() in ("-", UNSTATED) else text


def population_fact(population: Item, attribute: str) -> str:
    """A population's value. If it has none, this gives the values of its cohorts."""
    read: Callable[[Item], str] = (
        age if attribute == "plannedAge" else lambda group: stated(group, attribute)
    )
    if own := read(population):
        return own
    values = {each: read(each) for each in population.all("cohorts")}
    # Equal numbers are still listed by cohort, since the total is their sum.
    if len(set(values.values())) == 1 and not attribute.endswith("Number"):
        return next(iter(values.values()))
    return "; ".join(f"{cohort.shown}: {value}" for cohort, value in values.items() if value)
