"""Which stored study a name, or a document that is being imported, stands for."""

import uuid
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from usdm_graph.errors import ConflictError, NotFoundError
from usdm_graph.namespaces import study_iri
from usdm_graph.store.revisions import Revision, search_key


class Traits(NamedTuple):
    """What a document is recognised by."""

    id: str
    has_own_id: bool
    """Whether `id` is the document's own UUID, and not one derived from its name."""
    name: str
    identifiers: tuple[str, ...]
    content_hash: str


class Catalog(Protocol):
    """The part of a `Backend` that knows which studies there are."""

    base: str

    def current(self, key: str | None = None) -> list[Revision]:
        """The current revision of each study that has the search key, or of all."""


def find(catalog: Catalog, name: str) -> Revision:
    """The study with that id or IRI, else that name or identifier. Exact letter case goes first."""
    name = name.removeprefix(study_iri(catalog.base, ""))
    found = catalog.current(search_key(name))
    by_id = [each for each in found if each.id == name.lower()]
    exact = [each for each in found if name in (each.name, *each.identifiers)]
    if not (matches := by_id or exact or found):
        raise NotFoundError(f"no stored study has the id, name or identifier {name!r}")
    if len(matches) > 1:
        raise ConflictError(f"{name!r} matches {_listed(matches)}; name one by its id")
    return matches[0]


def match(catalog: Catalog, traits: Traits) -> Revision | None:
    """The study with the document's id, else the one with its name and one of its identifiers."""
    if traits.has_own_id and (stored := _with_id(catalog, traits.id)):
        return stored
    named = [each for each in catalog.current(search_key(traits.name)) if each.name == traits.name]
    same = [each for each in named if each.content_hash == traits.content_hash]
    related = [each for each in named if set(each.identifiers) & set(traits.identifiers)]
    if not same and len(related) > 1:
        raise ConflictError(
            f"its name and identifiers match {_listed(related)}; choose with --study, or use --new"
        )
    return min(same or related, default=None)


def _with_id(catalog: Catalog, id: str) -> Revision | None:
    return next((each for each in catalog.current(search_key(id)) if each.id == id), None)


def free_id(catalog: Catalog, wanted: str) -> str:
    """An id for a new study: `wanted`, unless a study has it."""
    return str(uuid.uuid4()) if _with_id(catalog, wanted) else wanted


def _listed(revisions: Sequence[Revision]) -> str:
    names = ", ".join(f"{each.id} ({each.name})" for each in sorted(revisions))
    return f"{len(revisions)} studies: {names}"
