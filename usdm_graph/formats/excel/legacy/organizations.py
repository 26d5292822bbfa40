"""Converts organizations, which old layouts repeated beside each identifier and site, and roles."""

from contextlib import suppress

from usdm_graph.document.typed_text import ParseError, quoted, split_fields
from usdm_graph.formats.excel.book import Cell, key_of
from usdm_graph.formats.excel.codes import codelist_of, find_term
from usdm_graph.formats.excel.legacy.adaptation import (
    Adaptation,
    Record,
    in_quotes,
    old,
    part_of,
    value_of,
)
from usdm_graph.formats.excel.legacy.detection import describes_organizations
from usdm_graph.formats.excel.sheets.design import DESIGN
from usdm_graph.formats.excel.sheets.study import IDENTIFIERS, ORGANIZATIONS, ROLES, SITES
from usdm_graph.formats.excel.values.records import parse_address

_SPONSOR = "C70793"
_TYPES_OF_MARCH_2023 = {"registry": "C93453", "regulatory": "C188863", "sponsor": _SPONSOR}
_DETAILS = [column.name for column in ORGANIZATIONS.part.columns]
_IDENTIFIER = part_of(*ORGANIZATIONS.part.columns, old("studyIdentifier"))
_SITE = part_of(
    *ORGANIZATIONS.part.columns, *map(old, ("siteName", "siteDescription", "siteLabel"))
)


def adapt_organizations(work: Adaptation, *, city_first: bool) -> None:
    organizations = _Organizations(work, city_first)
    sponsors = []
    if describes_organizations(work.book, IDENTIFIERS.name):
        identifiers = work.take_table(_IDENTIFIER, IDENTIFIERS.name)
        for identifier in identifiers:
            if issuer := organizations.take_from(identifier):
                identifier["organization"] = issuer["name"]
                if _code(work, "Organization", "type", issuer["type"]) == _SPONSOR:
                    sponsors.append(issuer["name"])
        work.add_table(IDENTIFIERS.name, identifiers)
    if describes_organizations(work.book, SITES.name):
        _adapt_sites(work, organizations)
    _make_roles(work, sponsors)


class _Organizations:
    """Fills the organizations sheet, with one row for an organization that is repeated."""

    def __init__(self, work: Adaptation, city_first: bool) -> None:
        self.work = work
        self.city_first = city_first
        self._by_details: dict[tuple[str, ...], Record] = {}
        self._names = {each["name"].text for each in work.table(ORGANIZATIONS)}

    def take_from(self, record: Record) -> Record | None:
        cells = {name: record.take(name) for name in _DETAILS}
        if all(cell.is_blank for cell in cells.values()):
            return None
        details = tuple(cell.text for cell in cells.values())
        if details not in self._by_details:
            self._by_details[details] = self._add(Record(record.place, **cells))
        return self._by_details[details]

    def _add(self, organization: Record) -> Record:
        table = self.work.table(ORGANIZATIONS)
        table.append(organization)
        self.work.default(organization, "name", f"Organization {len(table)}")
        if (name := organization["name"]).text in self._names:
            organization.put(name=f"{name.text} ({len(table)})")
            renamed = f"this one is named {quoted(organization['name'].text)}"
            self.work.warn(name, f"{quoted(name.text)} has other details on another row; {renamed}")
        self._names.add(organization["name"].text)
        if code := _TYPES_OF_MARCH_2023.get(key_of(organization["type"].text)):
            organization.put(type=code)
        if self.city_first:
            organization.put(address=district_first(organization["address"].text))
        return organization


def district_first(address: str) -> str:
    """Swap the city and the district in ``line, city, district, state, postal code, country``."""
    parts = split_fields(address, "|" if "|" in address else ",")
    if len(parts) < 6:
        return address
    parts[-5], parts[-4] = parts[-4], parts[-5]
    return "|".join(map(in_quotes, parts))


def _adapt_sites(work: Adaptation, organizations: _Organizations) -> None:
    """Convert the sites. A row with no organization belongs to the organization above."""
    sites, manager = [], None
    for row in work.take_table(_SITE, SITES.name):
        manager = organizations.take_from(row) or manager
        if all(cell.is_blank for cell in row.values()):
            continue
        if manager:
            row["organization"] = manager["name"]
            with suppress(ParseError):  # The main reader reports the error.
                if country := parse_address(manager["address"].text).country:
                    work.default(row, "country", country, shown="that of the organization")
        sites.append(row)
    work.add_table(SITES.name, sites)


def _make_roles(work: Adaptation, sponsors: list[Cell]) -> None:
    """Create study roles, which old layouts did not have.

    There, the sponsor was a type of organization, and other roles appeared only in masking rows.
    """
    roles = work.table(ROLES)
    by_code = {_code(work, "StudyRole", "code", role["role"]): role for role in roles}
    if sponsors and _SPONSOR not in by_code:
        names = ", ".join(dict.fromkeys(in_quotes(cell.text) for cell in sponsors))
        by_code[_SPONSOR] = Record(sponsors[0], name="Sponsor", role=_SPONSOR, organizations=names)
        roles.append(by_code[_SPONSOR])
    rows = work.form(DESIGN.name)
    for row in rows:
        if cell := value_of([row], "masking"):
            name, _, text = (part.strip() for part in cell.text.partition("="))
            code = _code(work, "StudyRole", "code", cell.with_text(name))
            role = by_code.get(code) if code else None
            if role is None or not role["masking"].is_blank:
                roles.append(role := Record(cell, name=name, role=name))
            role["masking"] = cell.with_text(text or cell.text)
    rows[:] = [row for row in rows if key_of(row[0].text) != "masking"]


def _code(work: Adaptation, cls: str, attribute: str, cell: Cell) -> str | None:
    term = find_term(work.space, codelist_of(cls, attribute), cell.text)
    return term.code if term else None
