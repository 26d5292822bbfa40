"""Converts JSON scalars to RDF literals and back."""

import re
from datetime import date
from json.encoder import encode_basestring as quoted
from math import isfinite
from typing import Any

from pyoxigraph import Literal, NamedNode

from usdm_graph.common.namespaces import LOINC, MESH, NCIT, SNOMED, XSD

_STRING = NamedNode(XSD + "string")
_SURROGATE = re.compile("[\ud800-\udfff]")
JSON_TYPES: dict[str, set[type]] = {
    "string": {str},
    "date": {str},
    "boolean": {bool},
    "integer": {int},
    "double": {int, float},
}
_EXACT_IN_DOUBLE = 2**53

# The code system must match as well as the code, since C50 is also an ICD-10 code.
_CONCEPT_SCHEMES = (
    (re.compile(r"cdisc|\bnci|\bevs\b", re.I), re.compile(r"C[0-9]+"), NCIT),
    (re.compile(r"snomed|\bsct\b", re.I), re.compile(r"[0-9]{6,18}"), SNOMED),
    (re.compile(r"loinc", re.I), re.compile(r"[A-Z]{0,2}[0-9]+-[0-9]"), LOINC),
    (re.compile(r"\bme?sh\b|medical subject", re.I), re.compile(r"[CD][0-9]{6,9}"), MESH),
)


def has_type(value: Any, datatype: str) -> bool:
    """Whether `value` has the JSON type that `datatype` asks for."""
    return type(value) in JSON_TYPES[datatype]


def text_literal(text: str) -> str | None:
    """Return `text` as an N-Triples literal, or None if it contains a lone surrogate.

    The JSON encoder does the quoting, since N-Triples uses the same escapes.
    """
    return quoted(text) if text.isascii() or not _SURROGATE.search(text) else None


def to_literal(value: Any, datatype: str) -> str | None:
    """Return `value` as an N-Triples literal, or None if RDF cannot represent it.

    The literal has `datatype` if the value fits that, and otherwise the value's own type.
    """
    if isinstance(value, str):
        is_date = datatype == "date" and _is_date(value)
        return f'"{value}"^^<{XSD}date>' if is_date else text_literal(value)
    if isinstance(value, bool):
        return f'"{str(value).lower()}"^^<{XSD}boolean>'
    if isinstance(value, int) and (datatype != "double" or abs(value) > _EXACT_IN_DOUBLE):
        return f'"{value}"^^<{XSD}integer>'
    if isinstance(value, int | float) and isfinite(value):
        return f'"{float(value)!r}"^^<{XSD}double>'
    return None


def from_literal(literal: Literal) -> str | bool | int | float:
    """Return the JSON value of `literal`. One that is invalid for its datatype stays a string."""
    text = literal.value
    if literal.datatype == _STRING:
        return text
    datatype = literal.datatype.value.removeprefix(XSD)
    try:
        if datatype == "boolean":
            return {"true": True, "1": True, "false": False, "0": False}[text]
        if datatype in ("integer", "int", "long"):
            return int(text)
        if datatype in ("double", "float", "decimal") and isfinite(number := float(text)):
            return number
    except (KeyError, ValueError):
        pass
    return text


def concept_iri(system: Any, code: Any) -> str | None:
    """Return the concept IRI for a code, or None if we know no IRIs for its code system."""
    if isinstance(system, str) and isinstance(code, str):
        for system_pattern, code_pattern, namespace in _CONCEPT_SCHEMES:
            if code_pattern.fullmatch(code) and system_pattern.search(system):
                return namespace + code
    return None


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
