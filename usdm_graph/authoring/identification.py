"""Builds titles, identifiers, organizations and roles from the input's `identification`."""

from typing import Annotated, Self

from pydantic import model_validator

from usdm_graph import models
from usdm_graph.authoring import vocabulary
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.fields import (
    EMPTY_IS_NONE,
    InputModel,
    Name,
    Text,
    Texts,
    one_of,
    term_of,
)


class Titles(InputModel):
    brief: Text = ""
    official: Text = ""
    public: Text = ""
    scientific: Text = ""
    acronym: Text = ""


class Address(InputModel):
    lines: Texts = ()
    city: Text = ""
    district: Text = ""
    state: Text = ""
    postalCode: Text = ""
    country: Text = ""


class Organization(InputModel):
    type: Annotated[str, term_of(vocabulary.ORGANIZATION_TYPES)]
    role: Annotated[Annotated[str, term_of(vocabulary.ROLES)] | None, EMPTY_IS_NONE] = None
    name: Text = ""
    label: Text = ""
    description: Text = ""
    identifier: Text = ""
    identifierScheme: Text = ""
    legalAddress: Address | None = None

    @model_validator(mode="after")
    def _has_a_name(self) -> Self:
        if not (self.name + self.label).strip():
            raise ValueError("needs a name or a label")
        return self


class Scope(InputModel):
    standard: Annotated[
        Annotated[str, one_of(vocabulary.STANDARD_SCOPES)] | None, EMPTY_IS_NONE
    ] = None
    non_standard: Annotated[Organization | None, EMPTY_IS_NONE] = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.standard is None) == (self.non_standard is None):
            raise ValueError("needs either standard or non_standard, and not both")
        return self

    def organization(self) -> Organization:
        known = vocabulary.STANDARD_SCOPES
        return self.non_standard or Organization.model_validate(known[str(self.standard)])


class Identifier(InputModel):
    identifier: Name
    scope: Scope


class Partner(InputModel):
    name: Name
    address: Address | None = None


class Partners(InputModel):
    co_sponsor: Annotated[Partner | None, EMPTY_IS_NONE] = None
    local_sponsor: Annotated[Partner | None, EMPTY_IS_NONE] = None
    device_manufacturer: Annotated[Partner | None, EMPTY_IS_NONE] = None


class Other(InputModel):
    sponsor_signatory: Text = ""
    medical_expert: Text = ""
    compound_names: Text = ""
    compound_codes: Text = ""


class Identification(InputModel):
    titles: Titles = Titles()
    identifiers: tuple[Identifier, ...] = ()
    roles: Partners | None = None
    other: Other | None = None


def add_identification(assembly: Assembly, given: Identification) -> None:
    version = assembly.version
    version.titles = [
        assembly.create(models.StudyTitle, text=text, type=vocabulary.TITLE_TYPES[kind])
        for kind, text in given.titles
        if text
    ]
    organizations = _Organizations(assembly)
    for index, each in enumerate(given.identifiers):
        path = f"identification.identifiers[{index}].scope.non_standard.legalAddress"
        scope = organizations.add(each.scope.organization(), path)
        version.studyIdentifiers.append(
            assembly.create(models.StudyIdentifier, text=each.identifier, scopeId=scope)
        )
    for key, partner in given.roles or ():
        if partner:
            role, kind = vocabulary.PARTNERS[key]
            party = Organization(
                type=kind, role=role, name=partner.name, legalAddress=partner.address
            )
            organizations.add(party, f"identification.roles.{key}.address")
    if vocabulary.ROLES.code("sponsor") not in organizations.roles:
        assembly.report("warning", "identification.identifiers", "no scope has the role sponsor")
    version.extensionAttributes += assembly.extensions(dict(given.other or {}))


class _Organizations:
    """Creates each organization and role once, even if the input describes it several times."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._organizations: dict[Organization, models.Organization] = {}
        self.roles: dict[str | None, models.StudyRole] = {}

    def add(self, given: Organization, address_path: str) -> models.Organization:
        key = given.model_copy(update={"role": None})
        if key not in self._organizations:
            self._organizations[key] = self._organization(given, address_path)
            self._assembly.version.organizations.append(self._organizations[key])
        organization = self._organizations[key]
        if given.role and organization.id not in self._role(given.role).organizationIds:
            self._role(given.role).organizationIds.append(organization.id)
        return organization

    def _organization(self, given: Organization, address_path: str) -> models.Organization:
        return self._assembly.named(
            models.Organization,
            given.name.strip() or given.label,
            label=given.label or given.name,
            type=vocabulary.ORGANIZATION_TYPES.code(given.type),
            identifierScheme=given.identifierScheme or NOT_STATED,
            identifier=given.identifier or NOT_STATED,
            legalAddress=self._address(given.legalAddress or Address(), address_path),
            extensionAttributes=self._assembly.extensions({"description": given.description}),
        )

    def _address(self, given: Address, path: str) -> models.Address | None:
        with self._assembly.at(f"{path}.country"):
            country = self._assembly.country(given.country) if given.country else None
        lines = [line for line in given.lines if line]
        places = {key: text for key, text in given if text and key not in ("lines", "country")}
        if parts := [*lines, *places.values(), *([country.decode] if country else [])]:
            return self._assembly.create(
                models.Address, text=", ".join(parts), lines=lines, country=country, **places
            )
        return None

    def _role(self, role: str) -> models.StudyRole:
        code = vocabulary.ROLES.code(role)
        if code not in self.roles:
            version = self._assembly.version
            self.roles[code] = self._assembly.named(
                models.StudyRole, role.upper(), code=code, appliesToIds=[version]
            )
            version.roles.append(self.roles[code])
        return self.roles[code]
