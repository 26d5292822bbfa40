"""Sponsors, collaborators and sites, each with the key of the node that all studies share."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from usdm_graph.common.errors import InputError
from usdm_graph.common.namespaces import iri_step
from usdm_graph.derived.profile.model import Party, Term
from usdm_graph.document.nodes import NOT_GIVEN
from usdm_graph.document.tree import Item
from usdm_graph.document.wording import shown_name
from usdm_graph.terminology.places import find_entry
from usdm_graph.terminology.spelling import without_accents

Aliases = Mapping[str, str]
"""The name to show for an organization or a site, by the `name_key` of each of its names."""

_SPONSOR = "C70793"
_COLLABORATOR = "COLLABORATOR"
_MAX_KEY = 120
_MAX_NAME = 1000
_LEGAL_SUFFIX = re.compile(
    r"(?: (?:and co|and company|inc|incorporated|corp|corporation|co|company|ltd|limited|llc|llp"
    r"|lp|pllc|pc|plc|gmbh|ag|kg|sa|sas|spa|srl|sl|bv|nv|ab|as|aps|oy|oyj|kk|pty|pvt|pte))+$"
)
_REPEAT_NUMBER = re.compile(r" \(\d+\)$")
_ANONYMOUS = re.compile(
    r".*\b(?:investigat\w+|research|study|trial|clinical|local) sites?(?: (?:number|no|id))?[ \d]*"
    r"|(?:local institution|research facility|(?:only )?site|cent(?:er|re))(?: (?:number|no|id))?"
    r"(?:[ \d]*| one| two| three| four| five)|for additional information .*|[\d ]*"
)


@lru_cache(maxsize=10_000)
def name_key(name: str) -> str:
    """A key that ignores letter case, accents, punctuation and a legal suffix."""
    return _LEGAL_SUFFIX.sub("", _plain(name))


def alias_table(other_names: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Turn the other names of each organization into `Aliases`."""
    table: dict[str, str] = {}
    for shown, others in other_names.items():
        shown = " ".join(shown[:_MAX_NAME].split())
        for name in (shown, *others):
            if not (key := name_key(name)):
                raise InputError(f"{name!r} is no name")
            if table.setdefault(key, shown) != shown:
                raise InputError(f"{name!r} is a name of both {table[key]!r} and {shown!r}")
    return table


def is_anonymous(site: str) -> bool:
    """Whether a site's name hides which facility it is, as "Research Site" does."""
    return bool(_ANONYMOUS.fullmatch(_plain(site)))


def _plain(name: str) -> str:
    text = without_accents(name[:_MAX_NAME].casefold()).replace("&", " and ")
    # These marks are dropped where they join letters, so that S.A. is SA and A/S is AS.
    text = re.sub(r"['’`´]|(?<=\b\w)[./](?=\w\b)", "", text)
    return " ".join(re.sub(r"[\s!-/:-@\[-`{-~\u2010-\u2027\u3001\u3002]", " ", text).split())


def country_of(code: Item) -> Term | None:
    """A country by its code, or else by its decode."""
    entries = (
        find_entry("country", code.text(key)) for key in ("code", "decode") if code.text(key)
    )
    return next((Term(each.code, each.name) for each in entries if each), None)


class Parties:
    """Reads the parties of study versions, and notes each object's node and the aliases used."""

    def __init__(self, aliases: Aliases) -> None:
        self._aliases = aliases
        self.applied: dict[str, str] = {}
        self.objects: list[tuple[Item, str]] = []

    def sponsors(self, version: Item) -> list[Party]:
        return self._organizations(_sponsors(version))

    def collaborators(self, version: Item) -> list[Party]:
        return self._organizations(_in_role(version, _COLLABORATOR))

    def sites(self, version: Item) -> list[Party]:
        found: dict[str, Party] = {}
        sponsors = _sponsors(version)
        for organization in version.all("organizations"):
            for site in organization.all("managedSites"):
                party = self._site(site, organization, organization in sponsors)
                if party:
                    found.setdefault(party.key, party)
                    self.objects.append((site, party.key))
        return list(found.values())

    def _organizations(self, organizations: list[Item]) -> list[Party]:
        found: dict[str, Party] = {}
        for each in organizations:
            if name := self._resolved(shown_name(each.node)):
                key = f"organizations/{_step(name_key(name))}"
                found.setdefault(key, Party(key, name))
                self.objects.append((each, key))
        return list(found.values())

    def _site(self, site: Item, manager: Item, is_sponsor: bool) -> Party | None:
        address = manager.one("legalAddress")
        country, at_home = country_of(site.one("country")), country_of(address.one("country"))
        # The address is the manager's. It is the site's too only if the manager is that facility.
        is_facility = not is_sponsor and len(manager.all("managedSites")) == 1
        city = " ".join(address.text("city").split()) if is_facility else ""
        if city == NOT_GIVEN or (at_home and country and at_home != country):
            city = ""
        names = [shown_name(site.node), *([shown_name(manager.node)] if is_facility else [])]
        # A record's location without a facility is named after its city, or else by its id.
        made_up = (site.text("id"), address.text("city"))
        if not site.text("label") and _REPEAT_NUMBER.sub("", site.text("name")) in made_up:
            names = [manager.text("label")] if is_facility and manager.text("label") else []
        names = sorted((each for each in names if each != NOT_GIVEN), key=is_anonymous)
        # Without a city, "Site 1" would be one node for all the studies in a country.
        names = [each for each in names if city or not is_anonymous(each)]
        if not names or not (name := self._resolved(names[0])):
            return None
        code = country.key if country else ""
        place = code or _plain(site.one("country").text("decode"))
        key = "/".join(["sites", *map(_step, (place, _plain(city), name_key(name)))])
        return Party(key, name, city, code)

    def _resolved(self, name: str) -> str:
        """The name to show, which is empty if `name` is none."""
        name = " ".join(name[:_MAX_NAME].split())
        if name == NOT_GIVEN or not (key := name_key(name)):
            return ""
        if key in self._aliases:
            name = self.applied[key] = self._aliases[key]
        return name


def _step(key: str) -> str:
    """One segment of an IRI. A long one is shortened, since some servers limit an IRI's length."""
    step = iri_step(key.replace(" ", "-")) if key else "-"
    if len(step) <= _MAX_KEY:
        return step
    return hashlib.sha256(step.encode()).hexdigest()[:32]


def _in_role(version: Item, code: str) -> list[Item]:
    roles = (role for role in version.all("roles") if role.one("code").text("code") == code)
    return [each for role in roles for each in role.all("organizationIds")]


def _sponsors(version: Item) -> list[Item]:
    """The organizations in the sponsor role, else those of that type that do not just run sites."""
    issuers = version.all("studyIdentifiers", "scopeId")
    return _in_role(version, _SPONSOR) or [
        each
        for each in version.all("organizations")
        if each.one("type").text("code") == _SPONSOR
        and (each in issuers or not each.all("managedSites"))
    ]
