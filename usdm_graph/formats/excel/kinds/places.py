"""Kinds for places: addresses, geographic scopes and enrollment by place."""

from usdm_graph.document.measures import parse_measure
from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import ParseError, split_entries, split_fields
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.kinds.measured import Quantity
from usdm_graph.formats.excel.values.records import (
    Area,
    parse_address,
    parse_area,
    parse_enrollment,
    starts_area,
)
from usdm_graph.terminology.places import find_entry

SCOPE_TYPES = {"global": "C68846", "region": "C41129", "country": "C25464"}


class Address(Kind):
    form = "lines, district, city, state, postal code, country"

    def read(self, field: Field) -> Node:
        node = field.space.new("Address", text=field.text)
        try:
            lines, district, city, state, postal_code, country = parse_address(_with_state(field))
        except ParseError as error:
            field.space.warn(field.cell, f"{error}; it is kept as text only")
            return node
        if country:
            node["country"] = codes.entry_for(field.space, field.cell.with_text(country), "country")
            country = node["country"]["decode"]
        parts = {"city": city, "district": district, "state": state, "postalCode": postal_code}
        node.update({name: part or None for name, part in parts.items()}, lines=lines)
        return node | {"text": ", ".join([*(lines or [""]), *parts.values(), country])}


def _with_state(field: Field) -> str:
    """Add the empty state that ``line, city, postal code, country`` lacks."""
    parts = split_fields(field.text)
    # An export writes four parts only for an address that has nothing but a text.
    if len(parts) != 4 or field.space.keeps_ids or "|" in field.text or '"' in field.text:
        return field.text
    line, city, code, country = parts
    is_plain = any(map(str.isdigit, code)) and find_entry("country", country)
    return f"{line}, {city}, , {code}, {country}" if is_plain else field.text


class Scope(Kind):
    form = "Global, Region: Europe or Country: FRA"

    def split(self, field: Field) -> list[str]:
        entries = split_entries(field.text, starts_area)
        if len(entries) > 1 and "global" in map(str.casefold, entries):
            field.space.warn(field.cell, "'Global' covers the other scopes, which are left out")
            return ["Global"]
        return entries

    def read(self, field: Field) -> Node:
        return _scope(field, parse_area(field.text))


class Enrollment(Kind):
    form = "Global: 65%, or Region, Country, Cohort or Site: name=20"
    is_deferred = True

    def split(self, field: Field) -> list[str]:
        return split_entries(field.text, starts_area)

    def read(self, field: Field) -> Node:
        area, amount = parse_enrollment(field.text)
        count = Quantity(whole=True)
        quantity = count.quantity(
            field, parse_measure(count.disambiguated(field, amount), whole=True)
        )
        name = f"{field.node['name'] or field.node['id']}-{len(field.node[field.target]) + 1}"
        node = field.space.new("SubjectEnrollment", name=name, quantity=quantity)
        if area.level in SCOPE_TYPES:
            return node | {"forGeographicScope": _scope(field, area)}
        cls = "StudyCohort" if area.level == "cohort" else "StudySite"
        return node | {
            f"for{cls}Id": field.space.find((cls,), field.cell.with_text(area.name))["id"]
        }


def _scope(field: Field, area: Area) -> Node:
    space, level = field.space, field.cell.with_text(SCOPE_TYPES[area.level])
    node = space.new("GeographicScope")
    node["type"] = codes.term_for(space, level, "GeographicScope", "type")
    if area.name:
        place = field.cell.with_text(area.name)
        code = codes.entry_for(space, place, "region" if area.level == "region" else "country")
        node["code"] = space.new("AliasCode", standardCode=code)
    return node
