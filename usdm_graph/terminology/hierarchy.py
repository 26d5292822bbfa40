"""The parents and categories of biomedical concepts (CDISC's COSMoS), and look-up by name."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from urllib.parse import quote

import orjson

from usdm_graph.common.namespaces import MESH, NCIT, UG
from usdm_graph.terminology import mesh
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.concepts import CONCEPTS_FOLDER, concept_names, concepts_digest
from usdm_graph.terminology.thesaurus import thesaurus_codes, thesaurus_digest, thesaurus_parents


def hierarchy_digest() -> str:
    """Return a checksum that changes whenever the concepts' names or hierarchy change."""
    return f"{concepts_digest()} {mesh.digest()} {thesaurus_digest()}"


def ancestors_of(iri: str) -> set[str]:
    """Return the IRIs of the true ancestors of a MeSH heading or an NCI concept."""
    if iri.startswith(MESH):
        return {MESH + id for id in mesh.true_ancestors(iri.removeprefix(MESH))}
    found: set[str] = set()
    waiting = [iri.removeprefix(NCIT)] if iri.startswith(NCIT) else []
    while waiting:
        code = waiting.pop()
        parents = {*_hierarchy().get(code, [])[:1], *thesaurus_parents(code)} - {""}
        waiting += parents - found
        found |= parents
    return {NCIT + code for code in found} - {iri}


def cosmos_links() -> Iterator[tuple[str, str]]:
    """Yield ``(concept IRI, broader IRI)`` for each concept's parent and for its categories."""
    for code, (parent, *categories) in _hierarchy().items():
        if parent:
            yield NCIT + code, NCIT + parent
        for name in categories:
            yield NCIT + code, _category_iri(name)


@cache
def categories() -> dict[str, str]:
    """Return the names of the COSMoS categories, keyed by IRI. Categories have no C-codes."""
    return {_category_iri(name): name for _, *names in _hierarchy().values() for name in names}


def category_named(name: str) -> str | None:
    """The IRI of the category of that name."""
    key = fold(name)
    return next((iri for iri, each in categories().items() if fold(each) == key), None)


def cosmos_codes(name: str) -> dict[str, bool]:
    """Map the C-code of each concept called `name` to whether that is its preferred name."""
    return _codes_by_name().get(fold(name), {})


def only_code(name: str) -> str | None:
    """Return the C-code for a name or synonym, or None if it is unknown or ambiguous.

    COSMoS is searched first, then the NCI Thesaurus.
    """
    codes = cosmos_codes(name) or thesaurus_codes(name)
    return next(iter(codes)) if len(codes) == 1 else None


def _category_iri(name: str) -> str:
    return f"{UG}category:{quote(name.replace(' ', '_'), safe='')}"


@cache
def _hierarchy() -> dict[str, list[str]]:
    table: dict[str, list[str]] = orjson.loads((CONCEPTS_FOLDER / "hierarchy.json").read_bytes())
    return table


@cache
def _codes_by_name() -> dict[str, dict[str, bool]]:
    index: dict[str, dict[str, bool]] = defaultdict(dict)
    for code, name, is_preferred in concept_names():
        codes = index[fold(name)]
        codes[code] = is_preferred or codes.get(code, False)
    return dict(index)
