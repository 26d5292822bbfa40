"""Ways of choosing stored studies and revisions that the command line and the server share."""

from typing import Any

from usdm_graph.common.errors import NotFoundError
from usdm_graph.query.selection import Where
from usdm_graph.repository.editions import stored_edition
from usdm_graph.repository.importing.records import stored_record
from usdm_graph.repository.joining import trial_numbers
from usdm_graph.repository.local import LocalService
from usdm_graph.repository.repository import Repository
from usdm_graph.repository.revisions import Revision


def studies_mentioning(repository: Repository, words: str, where: Where = None) -> list[Revision]:
    """Return the studies that have each of the words in their id, name or identifiers."""
    wanted = words.casefold().split()

    def has_words(study: Revision) -> bool:
        text = " ".join((study.id, study.name, *study.identifiers)).casefold()
        return all(word in text for word in wanted)

    return list(filter(has_words, repository.studies(where=where)))


def find_by_id(repository: Repository, id: str) -> Revision:
    """Find a study as `Repository.find` does, but not by its name or an identifier."""
    current = repository.find(id)
    if current.id != id.lower():
        raise NotFoundError(f"no study has the id {id!r}")
    return current


def find_revision(repository: Repository, current: Revision, number: int | None) -> Revision:
    """Return revision `number` of the study whose latest is `current`. None means the latest."""
    if number in (None, current.revision):
        return current
    for each in repository.history(current.id):
        if each.revision == number:
            return each
    raise NotFoundError(
        f"{current.name!r} has no revision {number}; its latest is {current.revision}"
    )


def revisions_to_compare(
    repository: Repository,
    current: Revision,
    old: int | None,
    new: int | None,
    other: str | None = None,
) -> tuple[Revision, Revision]:
    """Return revision `old` of a study, and revision `new` of the same study or of `other`.

    `new` defaults to the latest. `old` defaults to the revision before `new`, if there is one, or
    with `other` to the latest.
    """
    after = find_revision(repository, repository.find(other) if other else current, new)
    if old is None and not other:
        old = max(after.revision - 1, 1)
    return find_revision(repository, current, old), after


def registry_record_of(repository: Repository, current: Revision) -> dict[str, Any] | None:
    """Describe the registry record that a protocol has now, as `Edition.summary` does."""
    if current.from_registry or not trial_numbers(current):
        return None
    if isinstance(service := repository._service, LocalService):
        # The history is quicker to read than the summaries, and needs no index.
        record = stored_record(service.backend, current)
        return stored_edition(record).summary if record else None
    return repository.summaries().get(current.id, {}).get("registryRecord")
