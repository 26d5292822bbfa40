"""The text that a page shows for an `Item`."""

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
