"""Pairs a protocol with its registry record, so that the two count as one study.

A record that arrives after its protocol keeps a history of its own, since a download must not
revise the protocol. Its `Revision.joins` names the NCT numbers that it belongs to. While another
study, its *host*, has one of them, the record is hidden and the host gains its facts. No link is
stored, so an interrupted write cannot leave a wrong one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from usdm_graph.repository.editions import stored_edition
from usdm_graph.repository.revisions import (
    Archived,
    DamagedHistory,
    Head,
    Revision,
    from_record,
    nct_numbers,
    search_key,
)

Lookup = Callable[[str], list[Revision]]
"""Gives the current revisions that have a search key."""
Fetch = Callable[[str, int], Archived | None]
"""Gives a revision by its study's id and its number."""


def trial_numbers(study: Revision) -> set[str]:
    """The study's own NCT numbers. Those among a record's other identifiers may be other trials."""
    return {study.name} if study.from_registry else nct_numbers((study.name, *study.identifiers))


def hosts(lookup: Lookup, record: Revision) -> list[Revision]:
    """List the studies behind which a record is hidden."""
    return sorted(
        {
            each
            for number in record.joins
            for each in lookup(search_key(number))
            if not each.joins and each.id != record.id and number in trial_numbers(each)
        }
    )


def joined_records(lookup: Lookup, study: Revision) -> list[Revision]:
    """List the records that are hidden behind a study. The last of them gives the facts."""
    found = {
        each
        for number in (() if study.joins else trial_numbers(study))
        for each in lookup(search_key(number))
        if number in each.joins and each.id != study.id
    }
    # A record that has absorbed a duplicate has more numbers than that duplicate.
    return sorted(found, key=lambda each: (len(each.joins), each.time, each.id))


def partners(lookup: Lookup, study: Revision) -> list[Revision]:
    """List the studies whose index entries depend on this one, and on which its own depend."""
    return hosts(lookup, study) if study.joins else joined_records(lookup, study)


def affected_by(lookup: Lookup, study: Revision, first_new: int) -> list[Revision]:
    """List the other studies to index again once `study` has its revisions from `first_new` on."""
    found = lookup(search_key(study.id)) if first_new > 1 else []
    states = [study, *(each for each in found if each.id == study.id)]
    return sorted({partner for each in states for partner in partners(lookup, each)})


def record_of(study: Revision, joined: list[Revision], fetch: Fetch) -> Archived | None:
    """Return a protocol's latest record, from its `joined` records or from its own history."""
    numbers = trial_numbers(study)
    if study.from_registry or not numbers:
        return None
    earlier = _record_in_history(study, numbers, fetch)
    if joined and not (earlier and earlier.revision.time > joined[-1].time):
        return fetch(joined[-1].id, joined[-1].revision)
    return earlier


def _record_in_history(study: Revision, numbers: set[str], fetch: Fetch) -> Archived | None:
    """A protocol that came after its record continues the record's history."""
    first = fetch(study.id, 1) if study.revision > 1 else None
    if not (first and first.revision.from_registry):
        return None
    for number in range(study.revision - 1, 0, -1):
        found = fetch(study.id, number)
        if found and found.revision.from_registry and numbers & {*stored_edition(found).numbers}:
            return found
    return None


def lookup_in(studies: Iterable[Revision]) -> Lookup:
    """Index current revisions by their NCT numbers, for many lookups without a database."""
    by_key = defaultdict(list)
    for study in studies:
        for number in (*trial_numbers(study), *study.joins):
            by_key[search_key(number)].append(study)
    return lambda key: by_key.get(key, [])


def partners_by_id(heads: Mapping[str, Head]) -> dict[str, list[Revision]]:
    """Give the `partners` of each study that has any."""
    lookup = lookup_in(studies := _parsed_if_any_joins(heads))
    return {each.id: found for each in studies if (found := partners(lookup, each))}


def hidden_count(heads: Mapping[str, Head]) -> int:
    studies = _parsed_if_any_joins(heads)
    return len(studies) - len(visible(studies))


def _parsed_if_any_joins(heads: Mapping[str, Head]) -> list[Revision]:
    """Most repositories have no joined record, and are spared the parsing of every head."""
    studies = []
    if any('"joins"' in str(head.record) for head in heads.values()):
        for head in heads.values():
            with suppress(DamagedHistory):  # `check` reports it.
                studies.append(from_record(head.record))
    return studies


def visible(studies: list[Revision]) -> list[Revision]:
    """Leave the hidden records out of a list of all current revisions."""
    if not any(each.joins for each in studies):
        return studies
    lookup = lookup_in(studies)
    return [each for each in studies if not hosts(lookup, each)]
