"""Which concept lies below which, and which concept a name stands for."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from urllib.parse import quote

import orjson

from usdm_graph.common.namespaces import NCIT, UG
from usdm_graph.terminology import mesh
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.concepts import CONCEPTS_FOLDER, concept_names, concepts_digest
from usdm_graph.terminology.thesaurus import thesaurus_codes, thesaurus_digest


def hierarchy_digest() -> str:
    """Changes whenever a name could stand for another concept, or a concept lie elsewhere."""
    return f"{concepts_digest()} {mesh.digest()} {thesaurus_digest()}"


def cosmos_links() -> Iterator[tuple[str, str]]:
    """The IRI of each biomedical concept with that of its parent, and of each of its categories."""
    for code, (parent, *categories) in _hierarchy().items():
        if parent:
            yield NCIT + code, NCIT + parent
        for name in categories:
            yield NCIT + code, _category_iri(name)


@cache
def categories() -> dict[str, str]:
    """The name of each of COSMoS's categories, by IRI. They have no C-codes."""
    return {_category_iri(name): name for _, *names in _hierarchy().values() for name in names}


def category_named(name: str) -> str | None:
    """The IRI of the category of that name."""
    key = fold(name)
    return next((iri for iri, each in categories().items() if fold(each) == key), None)


def cosmos_codes(name: str) -> dict[str, bool]:
    """The biomedical concepts that have this name, each with whether it is their preferred one."""
    return _codes_by_name().get(fold(name), {})


def only_code(name: str) -> str | None:
    """The C-code of the one concept that has this name or synonym, in COSMoS or else in NCIt."""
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
