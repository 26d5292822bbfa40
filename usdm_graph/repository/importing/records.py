"""Decides where an imported registry record goes, and which stored record a protocol gains."""

from collections.abc import Iterable
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.repository import joining, matching
from usdm_graph.repository.backend import Backend
from usdm_graph.repository.editions import stored_edition
from usdm_graph.repository.revisions import (
    Archived,
    DamagedRevision,
    Revision,
    nct_numbers,
    search_key,
)


class Placement(NamedTuple):
    """What a repository already has of a record's trial."""

    current: Revision | None
    """The record's own history, of which the download would be the next revision."""
    protocol: Revision | None
    latest: Revision | None
    """The stored download. It may be an earlier revision of the protocol."""
    duplicates: list[Revision]
    """Studies under numbers that the registry has merged into this record."""


def place(backend: Backend, traits: matching.Traits, target: Revision | None) -> Placement:
    """Find a record's place. `target` is the study that the user named, if any."""
    if target and target.from_registry:
        return Placement(target, None, target, [])
    current, duplicates = _stored_records(backend, traits)
    numbers = {traits.name, *traits.aliases, *(current.joins if current else ())}
    for protocol in _protocols(backend, numbers):
        stored = stored_record(backend, protocol)
        is_same_trial = not stored or numbers & {*stored_edition(stored).numbers}
        if target in (None, protocol) and is_same_trial:
            is_joined = not current or current.joins
            latest = stored.revision if stored and is_joined else current
            return Placement(current, protocol, latest, duplicates)
    if target:
        raise InputError(
            f"the registry's record {traits.name} is not that of the protocol {target.name!r}, and "
            "a record never replaces a protocol; import the record on its own, or add its NCT "
            "number to the protocol's identifiers"
        )
    return Placement(current, None, current, duplicates)


def _stored_records(
    backend: Backend, traits: matching.Traits
) -> tuple[Revision | None, list[Revision]]:
    """Find the stored record that a download continues, and the duplicates that it absorbs."""
    found = [each for each in backend.current(search_key(traits.name)) if each.from_registry]
    for each in found:
        if each.name != traits.name and traits.name in stored_edition(fetch(backend, each)).aliases:
            return each, []
    current = matching.record_revised_by(backend, traits)
    duplicates = matching.registry_records(backend, set(traits.aliases))
    return current, [each for each in duplicates if each != current and not each.joins]


def _protocols(backend: Backend, numbers: Iterable[str]) -> list[Revision]:
    found = {each for number in numbers for each in backend.current(search_key(number))}
    return sorted(each for each in found if not each.from_registry)


def stored_record(backend: Backend, protocol: Revision) -> Archived | None:
    """The record whose facts the protocol has now."""
    joined = joining.joined_records(backend.current, protocol)
    return joining.record_of(protocol, joined, backend.archived)


def record_to_join(backend: Backend, protocol: Revision) -> Archived | None:
    """The record of the protocol's trial, if it is stored as a study of its own."""
    numbers = nct_numbers((protocol.name, *protocol.identifiers))
    found = {each for number in numbers for each in backend.current(search_key(number))}
    alone = [e for e in found if e.from_registry and not e.joins and e.id != protocol.id]
    records = [
        e for e in (fetch(backend, r) for r in alone) if numbers & {*stored_edition(e).numbers}
    ]
    # With several records, nothing tells which one is the protocol's own.
    if len(records) != 1:
        return None
    stored = stored_record(backend, protocol)
    return records[0] if not stored or stored.revision.name == records[0].revision.name else None


def mark_as_joined(backend: Backend, record: Archived, numbers: tuple[str, ...]) -> None:
    """Store a record again as its next revision, with the NCT numbers by which it joins a study."""
    old = record.revision
    # The host finds the record by its identifiers, so these must include the numbers.
    identifiers = tuple(dict.fromkeys((*old.identifiers, *numbers)))
    revision = old._replace(revision=old.revision + 1, identifiers=identifiers, joins=numbers)
    backend.append([record._replace(revision=revision)])


def fetch(backend: Backend, revision: Revision) -> Archived:
    if found := backend.archived(revision.id, revision.revision):
        return found
    raise DamagedRevision(revision, "is missing")
