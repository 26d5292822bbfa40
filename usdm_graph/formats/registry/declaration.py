"""The words in which the mapping is declared."""

from enum import Enum
from typing import NamedTuple

from usdm_graph.formats.registry.terms import Terms


class Kind(Enum):
    """How a value of the registry is read. Each has its words for the manual."""

    TEXT = ""
    ESCAPED = "escaped as XHTML"
    MARKDOWN = "without Markdown's backslash escapes"
    FLAG = "as true or false"
    COUNT = "as a quantity"
    DURATION = "as a quantity with its unit"
    COUNTRY = "as an ISO 3166 code"


class Field(NamedTuple):
    """Where one value of the registry goes."""

    path: str
    """From the part's source, with ``[]`` after a list."""
    target: str
    """An attribute of the part's class, or ``+name`` for an extension attribute."""
    kind: Kind | Terms = Kind.TEXT


class Rule(NamedTuple):
    """Values that take more than a `Field` can say, and that the code maps as `words` tell."""

    paths: tuple[str, ...]
    words: str


class Part(NamedTuple):
    """The objects of one class that are made from one place in a record."""

    title: str
    cls: str
    source: str
    """A path from the record. One object is made of each value there."""
    fields: tuple[Field, ...]
    rules: tuple[Rule, ...] = ()
