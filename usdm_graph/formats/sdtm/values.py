"""Formats trial summary values for SDTM, from a study's objects or from a user's text."""

import re
from datetime import date
from typing import Any, NamedTuple

from usdm_graph.common.namespaces import SNOMED
from usdm_graph.derived import concept_iri
from usdm_graph.document.measures import plain_number
from usdm_graph.document.nodes import Node, text_of
from usdm_graph.document.quantities import iso_duration_of
from usdm_graph.formats.sdtm.parameters import Parameter
from usdm_graph.formats.sdtm.text_limits import one_line, title_of
from usdm_graph.formats.sdtm.treatments import UNII, is_unii
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.places import find_entry

CDISC_CT = "CDISC CT"
NULL_FLAVOURS = ("NI", "NA", "UNK", "NAV", "NASK", "ASKU", "PINF", "NINF", "MSK", "OTH")

_ISO_8601 = "ISO 8601"
_NO_YES = "C66742"
_CONTROL_TYPES = {"PLACEBO": "C49648", "ACTIVE": "C49649", "NONE": "C41132"}
_NUMBER = r"[0-9]+(\.[0-9]+)?"
# SDTM is stricter than our readers: units are in order, weeks stand alone, and only the last number
# may have a fraction.
_AMOUNT = r"[0-9]+(?:\.[0-9]+(?=.$))?"
_DURATION = re.compile(
    rf"P(?=.)(?:{_AMOUNT}W|(?:{_AMOUNT}Y)?(?:{_AMOUNT}M)?(?:{_AMOUNT}D)?"
    rf"(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?)"
)
_HOUR, _SIXTIETHS = r"(?:[01]\d|2[0-3])", r":[0-5]\d"
_TIME = rf"T{_HOUR}(?:{_SIXTIETHS}(?:{_SIXTIETHS}(?:\.\d+)?)?)?(?:Z|[+-]{_HOUR}(?:{_SIXTIETHS})?)?"
_DATE = re.compile(rf"(\d{{4}})(?:-(\d\d)(?:-(\d\d)(?:{_TIME})?)?)?", re.ASCII)
_REGISTRIES = {r"NCT\d{8}": "ClinicalTrials.gov", r"\d{4}-\d{6}-\d\d": "EudraCT"}


class Value(NamedTuple):
    text: str = ""
    code: str = ""
    system: str = ""
    version: str = ""
    null_flavour: str = ""


class InvalidValue(Exception):
    """A value cannot be written for its parameter. The message says why."""


def value_of(parameter: Parameter, found: Any) -> Value:
    """Convert a query result, which is an object, text, number or boolean, to a Value."""
    if isinstance(found, bool):
        return parse_value(parameter, "Y" if found else "N")
    if isinstance(found, float):
        return Value(plain_number(found))
    if isinstance(found, str):
        return parse_value(parameter, found)
    match parameter.kind:
        case "text":
            return Value(title_of(found))
        case "number":
            return Value(_amount(found))
        case "duration":
            return Value(_length_of_time(found), system=_ISO_8601)
        case "country":
            return parse_value(parameter, text_of(found, "code"))
    return _coded(parameter, found.get("standardCode", found))


def parse_value(parameter: Parameter, text: str) -> Value:
    text = one_line(text)
    if not text:
        return Value()
    match parameter.kind:
        case "flag":
            return _term(_NO_YES, text, "Y or N")
        case "coded" | "sex" if parameter.codelist:
            return _term(parameter.codelist, text, f"a term of the codelist {parameter.codelist}")
        case "control" if text.upper() in _CONTROL_TYPES:
            release = load_terminology().codelist(_NO_YES).release
            return Value(text.upper(), _CONTROL_TYPES[text.upper()], CDISC_CT, release)
        case "country":
            if not (country := find_entry("country", text)):
                raise InvalidValue(f"{text!r} is not a country of ISO 3166")
            return Value(country.code, country.code, "ISO 3166-1 Alpha-3")
        case "registered":
            known = (name for form, name in _REGISTRIES.items() if re.fullmatch(form, text))
            return Value(text, text, next(known, ""))
        case "number" if not re.fullmatch(rf"{_NUMBER}(-{_NUMBER})?", text):
            raise InvalidValue(f"{text!r} is not a number")
        case "duration" | "date":
            _check_iso(parameter, text)
            return Value(text, system=_ISO_8601)
    return Value(text)


def with_code(value: Value, code: Node) -> Value:
    """`value` with the code, system and version of a Code."""
    system, digits, version = (
        text_of(code, k) for k in ("codeSystem", "code", "codeSystemVersion")
    )
    if (concept_iri(system, digits) or "").startswith(SNOMED):
        system = "SNOMED"
    elif is_unii(code):
        system = UNII
    if system.upper() == "SPONSOR" or not one_line(digits):
        return value
    return Value(value.text, one_line(digits), one_line(system), one_line(version))


def _coded(parameter: Parameter, code: Any) -> Value:
    decode = one_line(text_of(code, "decode"))
    if not parameter.codelist:
        return with_code(Value(decode), code)
    for text in filter(one_line, (text_of(code, "code"), decode)):
        try:
            return _term(parameter.codelist, text, "")
        except InvalidValue:
            continue
    return Value(decode)


def _term(codelist: str, text: str, expected: str) -> Value:
    """Look up a term in the newest release, so that a submission cites only one release."""
    terminology = load_terminology()
    term = terminology.resolve(codelist, text)
    if not term or not term.submission_value:
        raise InvalidValue(f"{text!r} is not {expected}")
    return Value(term.submission_value, term.code, CDISC_CT, term.release)


def _amount(quantity: Node) -> str:
    """Format a Quantity as a number, or a Range as ``10-20``."""
    parts = [quantity[key] for key in ("minValue", "maxValue") if key in quantity] or [quantity]
    numbers: list[Any] = [each.get("value") if isinstance(each, dict) else None for each in parts]
    if not all(type(each) in (int, float) and abs(each) < 1e15 for each in numbers):
        raise InvalidValue("the study gives no number")
    return "-".join(dict.fromkeys(plain_number(each) for each in numbers))


def _length_of_time(quantity: Node) -> str:
    """Format a Quantity, or the upper end of a Range, as an ISO 8601 duration."""
    if duration := iso_duration_of(quantity.get("maxValue", quantity)):
        return duration
    raise InvalidValue("the study's quantity is no length of time")


def _check_iso(parameter: Parameter, text: str) -> None:
    if parameter.kind == "duration":
        if not _DURATION.fullmatch(text):
            raise InvalidValue(f"{text!r} is not an ISO 8601 duration, such as P26W")
        return
    parts = _DATE.fullmatch(text)
    try:
        date(*(int(each or 1) for each in (parts.groups() if parts else "000")))
    except ValueError:
        examples = "2027-03-01 or 2027-03-01T09:00"
        raise InvalidValue(f"{text!r} is not an ISO 8601 date, such as {examples}") from None
