"""Finds the stored study that a name refers to, or that an imported document revises."""

import uuid
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from usdm_graph.common.errors import ConflictError, NotFoundError
from usdm_graph.common.namespaces import study_iri
from usdm_graph.repository.joining import hosts
from usdm_graph.repository.revisions import Revision, nct_numbers, search_key


class Traits(NamedTuple):
    """The facts by which an imported document is matched with a stored study."""

    id: str
    has_own_id: bool
    """Whether `id` is the document's own UUID, and not one derived from its name."""
    name: str
    identifiers: tuple[str, ...]
    content_hash: str
    from_registry: bool = False
    older_hash: str | None = None
    aliases: tuple[str, ...] = ()
    """A registry record's former NCT numbers."""

    def has_content_of(self, stored: Revision) -> bool:
        return stored.content_hash in (self.content_hash, self.older_hash)

    def resembles(self, stored: Revision) -> bool:
        """Whether the two share their id, their name or an identifier."""
        return (self.has_own_id and self.id == stored.id) or bool(_names(self) & _names(stored))

    @property
    def nct_numbers(self) -> set[str]:
        return nct_numbers((self.name, *self.identifiers))


class Catalog(Protocol):
    """The part of a `Backend` that lists the stored studies."""

    @property
    def base(self) -> str:
        """The start of every study's IRI."""

    def current(self, key: str | None = None) -> list[Revision]:
        """List the current revisions of all studies, or of those that have the search key."""


def find(catalog: Catalog, name: str) -> Revision:
    """Find a study by id or IRI, or else by name or identifier, preferring the exact case."""
    name = name.removeprefix(study_iri(catalog.base, ""))
    found = catalog.current(search_key(name))
    by_id = [each for each in found if each.id == name.lower()]
    exact = [each for each in found if name in (each.name, *each.identifiers)]
    if not (matches := by_id or exact or found):
        raise NotFoundError(f"no stored study has the id, name or identifier {name!r}")
    matches = sorted({study for each in matches for study in _or_hosts(catalog, each)})
    if len(matches) > 1:
        raise ConflictError(f"{name!r} matches {_listed(matches)}; name one by its id")
    return matches[0]


def match(catalog: Catalog, traits: Traits) -> Revision | None:
    """Return the stored study of which the document is the next revision, if any."""
    if traits.from_registry:
        record = record_revised_by(catalog, traits)
        return None if record and hosts(catalog.current, record) else record
    stored = _with_own_id(catalog, traits)
    if stored and _is_related(stored, traits):
        return stored
    found = _visible(catalog, catalog.current(search_key(traits.name)))
    named = [each for each in found if each.name == traits.name]
    if same := [each for each in named if traits.has_content_of(each)]:
        return min(same)
    related = [each for each in named if set(each.identifiers) & set(traits.identifiers)]
    return _only(related, "its name and identifiers match") or _only(
        _visible(catalog, registry_records(catalog, traits.nct_numbers)), "its NCT numbers match"
    )


def record_revised_by(catalog: Catalog, download: Traits) -> Revision | None:
    """Return the record with the download's NCT number, or else with a former one."""
    if same := registry_records(catalog, {download.name}):
        return _only(_visible(catalog, same), "its NCT number matches") or min(same)
    return min(registry_records(catalog, set(download.aliases)), default=None)


def _or_hosts(catalog: Catalog, study: Revision) -> list[Revision]:
    return hosts(catalog.current, study) or [study]


def _visible(catalog: Catalog, studies: Sequence[Revision]) -> list[Revision]:
    return [each for each in studies if not hosts(catalog.current, each)]


def _with_own_id(catalog: Catalog, traits: Traits) -> Revision | None:
    stored = _with_id(catalog, traits.id) if traits.has_own_id else None
    return None if stored and hosts(catalog.current, stored) else stored


def unrelated_study_with_id(catalog: Catalog, traits: Traits) -> Revision | None:
    """Return a study that shares only its id with the document, as when a tool reuses ids."""
    stored = _with_own_id(catalog, traits)
    return stored if stored and not _is_related(stored, traits) else None


def _is_related(stored: Revision, traits: Traits) -> bool:
    if traits.has_content_of(stored):
        return True
    ours, theirs = _names(stored), _names(traits)
    # If either study has no name and no identifier, the shared id alone decides.
    return bool(ours & theirs) or not (ours and theirs)


def _names(study: Revision | Traits) -> set[str]:
    return {name.strip().casefold() for name in (study.name, *study.identifiers)} - {""}


def registry_records(catalog: Catalog, numbers: set[str]) -> list[Revision]:
    found = {each for number in numbers for each in catalog.current(search_key(number))}
    return [each for each in found if each.from_registry and each.name in numbers]


def _only(matches: Sequence[Revision], reason: str) -> Revision | None:
    if len(matches) > 1:
        raise ConflictError(f"{reason} {_listed(matches)}; choose with --study, or use --new")
    return matches[0] if matches else None


def _with_id(catalog: Catalog, id: str) -> Revision | None:
    return next((each for each in catalog.current(search_key(id)) if each.id == id), None)


def free_id(catalog: Catalog, wanted: str) -> str:
    """Return `wanted` as the id for a new study, or a random id if it is taken."""
    return str(uuid.uuid4()) if _with_id(catalog, wanted) else wanted


def _listed(revisions: Sequence[Revision]) -> str:
    names = ", ".join(f"{each.id} ({each.name})" for each in sorted(revisions))
    return f"{len(revisions)} studies: {names}"
