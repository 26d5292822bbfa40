"""Finds, rewrites and writes USDM's own elements in a text.

A ``<usdm:ref>`` stands for an object's attribute, and a ``<usdm:tag>`` for a dictionary's entry. A
``<usdm:macro>`` occurs only in workbooks. The text around them need not be well-formed.
"""

import re
from collections.abc import Callable
from functools import cache
from html import escape, unescape
from typing import Literal, NamedTuple

from usdm_graph.document.markup import ATTRIBUTE, ATTRIBUTE_PATTERN, read_attributes
from usdm_graph.document.nodes import Node

ElementName = Literal["ref", "tag", "macro"]

# People type macros by hand, so a value may have curly quotes or hold a "<".
_MACRO_ATTRIBUTE = r"""\b(\w++)\s*+=\s*+(["“”][^"“”]*+["“”]|'[^']*+'|[^\s"'/>]++)"""
_MACRO = r"""<usdm:macro\b(?:[^<>"]++|"[^"]*+")*+>(?:\s*+</usdm:macro>)?"""


class Element(NamedTuple):
    """One element in a text."""

    markup: str
    """The element as it is written, with its end tag if it has one."""
    attributes: dict[str, str]
    """The values by name, with their entities decoded."""

    def get(self, name: str) -> str:
        return self.attributes.get(name, "")

    def rewritten(self, **values: str) -> str:
        """The markup with new values for attributes that it has. The caller escapes the values."""

        def rewrite(found: re.Match[str]) -> str:
            if found[1] not in values:
                return found[0]
            quote = "'" if found[2][0] == "'" else '"'
            return f"{found[0].removesuffix(found[2])}{quote}{values[found[1]]}{quote}"

        return ATTRIBUTE.sub(rewrite, self.markup)


def find_elements(text: str, name: ElementName = "ref") -> list[Element]:
    """The elements in order. Malformed ones are included, so that validation can report them."""
    if "<" not in text:
        return []
    return [_element(found[0], name) for found in _pattern(name).finditer(text)]


def replace_elements(
    text: str, replace: Callable[[Element], str], name: ElementName = "ref"
) -> str:
    """`text` with each element replaced by what `replace` returns for it."""
    if "<" not in text:
        return text
    return _pattern(name).sub(lambda found: replace(_element(found[0], name)), text)


def reference(node: Node, attribute: str) -> str:
    """The ``usdm:ref`` that stands for an attribute of `node`."""
    # Exported workbooks rely on this exact form, in which the id is not escaped.
    place = f'klass="{node["instanceType"]}" id="{node["id"]}" attribute="{escape(attribute)}"'
    return f"<usdm:ref {place}></usdm:ref>"


def write_element(name: ElementName, attributes: dict[str, str], *, end_tag: bool = False) -> str:
    pairs = " ".join(f'{key}="{escape(value)}"' for key, value in attributes.items())
    return f"<usdm:{name} {pairs}></usdm:{name}>" if end_tag else f"<usdm:{name} {pairs}/>"


def without_macros(text: str) -> str:
    """`text` with its macros escaped, so that the workbook reader takes them for text."""
    return re.sub(r"(?i)<(?=/?usdm:macro)", "&lt;", text)


@cache
def _pattern(name: ElementName) -> re.Pattern[str]:
    if name == "macro":
        return re.compile(f"{_MACRO}|</usdm:macro>", re.IGNORECASE)
    inside = rf"(?:{ATTRIBUTE_PATTERN}|\s++|[^\s<>]++)*+"
    end = rf"(?:(?<=/)>|>(?:\s*+</usdm:{name}>)?)?"
    return re.compile(rf"<(?i:usdm:{name}(?![\w:-]){inside}{end})")


def _element(markup: str, name: ElementName) -> Element:
    if name != "macro":
        return Element(markup, read_attributes(markup))
    pairs = re.findall(_MACRO_ATTRIBUTE, markup)
    return Element(markup, {key.lower(): unescape(_unquoted(value)) for key, value in pairs})


def _unquoted(value: str) -> str:
    return value[1:-1] if value[0] in "\"'“”" and value[-1] in "\"'“”" else value
