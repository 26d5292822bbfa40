"""JSON scalars as literals, and back."""

import re
from datetime import date
from math import isfinite
from typing import Any

from pyoxigraph import Literal, NamedNode

from usdm_graph.rdf.namespaces import LOINC, NCIT, SNOMED, XSD

_DATE = NamedNode(XSD + "date")
_INTEGER = NamedNode(XSD + "integer")
_JSON_TYPES: dict[str, tuple[type, ...]] = {
    "string": (str,),
    "date": (str,),
    "boolean": (bool,),
    "integer": (int,),
    "double": (int, float),
}
_EXACT_IN_DOUBLE = 2**53

# The code system decides: C50 is also a code of ICD-10.
_CONCEPT_SCHEMES = (
    (re.compile(r"cdisc|\bnci|\bevs\b", re.I), re.compile(r"C[0-9]+"), NCIT),
    (re.compile(r"snomed|\bsct\b", re.I), re.compile(r"[0-9]{6,18}"), SNOMED),
    (re.compile(r"loinc", re.I), re.compile(r"[A-Z]{0,2}[0-9]+-[0-9]"), LOINC),
)


def has_type(value: Any, datatype: str) -> bool:
    """Whether `value` has the JSON type that `datatype` asks for."""
    return type(value) in _JSON_TYPES[datatype]


def to_literal(value: Any, datatype: str) -> Literal | None:
    """`value` as a literal: of `datatype` if it fits, else of its own. None if RDF has none."""
    if isinstance(value, str):
        if datatype == "date" and _is_date(value):
            return Literal(value, datatype=_DATE)
        try:
            return Literal(value)
        except (ValueError, TypeError):  # half of a surrogate pair
            return None
    if isinstance(value, bool):
        return Literal(value)
    if isinstance(value, int):
        if datatype == "double" and abs(value) <= _EXACT_IN_DOUBLE:
            return Literal(float(value))
        return Literal(str(value), datatype=_INTEGER)
    return Literal(value) if isinstance(value, float) and isfinite(value) else None


def from_literal(literal: Literal) -> str | bool | int | float:
    """The JSON value of `literal`. One that is not what its datatype says stays text."""
    text, datatype = literal.value, literal.datatype.value.removeprefix(XSD)
    if datatype == "string":
        return text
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
    """The IRI of the concept that a Code stands for, where its code system has such IRIs."""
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
