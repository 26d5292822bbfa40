"""The types that `mapping.py` uses to declare how a record maps to USDM."""

from enum import Enum
from typing import NamedTuple

from usdm_graph.formats.registry.terms import CodeMap


class Kind(Enum):
    """How a registry value is converted. Each member's value is its description in the manual."""

    TEXT = ""
    ESCAPED = "escaped as XHTML"
    MARKDOWN = "without Markdown's backslash escapes"
    FLAG = "as true or false"
    COUNT = "as a quantity"
    DURATION = "as a quantity with its unit"
    COUNTRY = "as an ISO 3166 code"


class Field(NamedTuple):
    """Maps one value of a record to one USDM attribute."""

    path: str
    """The value's path, relative to `Part.source`. A step that is a list ends in ``[]``."""
    target: str
    """An attribute of the part's class, or ``+name`` for an extension attribute."""
    kind: Kind | CodeMap = Kind.TEXT


class Rule(NamedTuple):
    """Documents values that are too complex for a `Field` and are mapped in code.

    `words` describes that mapping for the manual.
    """

    paths: tuple[str, ...]
    words: str


class Part(NamedTuple):
    """Maps one section of a record to objects of one USDM class."""

    title: str
    cls: str
    source: str
    """The section's path in the record. Each value at that path becomes one object."""
    fields: tuple[Field, ...]
    rules: tuple[Rule, ...] = ()
