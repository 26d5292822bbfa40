"""Derived statements as lines of N-Triples."""

import re

from usdm_graph.common.namespaces import UG
from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.graph.to_graph import MAX_VALUE_BYTES
from usdm_graph.graph.values import text_literal, to_literal

_MAX_CHARACTERS = MAX_VALUE_BYTES // 8
"""A character takes at most six bytes in N-Triples."""
_FOLDER = re.compile(r"""(?<![\w./\\])(?:[A-Za-z]:|~)?[/\\][^'"]*[/\\]""")


def link(subject: str, name: str, target: str) -> str:
    """``subject ug:name target``, where `target` is an IRI."""
    return f"<{subject}> <{UG}{name}> <{target}> .\n"


def fact(subject: str, name: str, value: str | bool | float | None) -> str:
    """``subject ug:name value``, or nothing for None."""
    if isinstance(value, str):
        return text_statement(subject, UG + name, value)
    term = to_literal(value, "integer")
    return f"<{subject}> <{UG}{name}> {term} .\n" if term else ""


def fault(study: str, part: str, error: Exception) -> str:
    """The ``ug:derivationFault`` of a part that failed. A path is cut down to its file's name."""
    return fact(study, "derivationFault", f"{part}: {_FOLDER.sub('', repr(error))}")


def text_statement(subject: str, property: str, value: str) -> str:
    """A statement whose property is a full IRI. A text too long for a store ends in "…".

    A stand-in gives no statement, since it is no fact.
    """
    if value.strip() == NOT_GIVEN:
        return ""
    text = value if len(value) <= _MAX_CHARACTERS else f"{value[:_MAX_CHARACTERS]}…"
    return f"<{subject}> <{property}> {text_literal(text) or text_literal(encodable(text))} .\n"


def encodable(text: str) -> str:
    """`text` with a question mark for each half of a surrogate pair."""
    return text if text.isascii() else text.encode(errors="replace").decode()
