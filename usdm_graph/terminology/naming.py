"""The concepts that a person means by a code or a name in a question."""

import re
from typing import NamedTuple

from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import MESH, NCIT, PREFIXES
from usdm_graph.terminology import mesh
from usdm_graph.terminology.concepts import find_concept, has_c_code, nearest_concepts
from usdm_graph.terminology.hierarchy import category_named, cosmos_codes
from usdm_graph.terminology.thesaurus import thesaurus_codes, thesaurus_name


class Meant(NamedTuple):
    """Two IRIs, since a name may stand for something in each of two hierarchies."""

    concept: str | None
    other: str | None = None


def iri_of_code(text: str) -> str | None:
    """For ``C25298``, ``D009369``, a code after a prefix such as ``snomed:``, or an IRI."""
    prefix, _, code = (text := text.strip()).rpartition(":")
    prefix = prefix.lower()
    if prefix in ("", "ncit") and re.fullmatch("[Cc][0-9]+", code):
        return NCIT + code.upper()
    if prefix == "mesh" or (not prefix and re.fullmatch("[Dd][0-9]{6,9}", code)):
        return MESH + mesh.usual_id(code.upper())
    if prefix in ("snomed", "loinc"):
        return PREFIXES[prefix] + code
    return text if "://" in text or text.startswith("urn:") else None


def measurement_meant(text: str) -> Meant:
    """A concept, or a category of COSMoS, or both. Raises NotFoundError for any other name."""
    if iri := iri_of_code(text):
        return Meant(iri)
    name = text.strip()
    for spelling in (name, name.removesuffix("s"), f"{name}s"):
        codes = _best(cosmos_codes(spelling) or thesaurus_codes(spelling))
        category = category_named(spelling)
        if len(codes) == 1 or category:
            return Meant(NCIT + codes[0] if len(codes) == 1 else None, category)
        if codes:
            choices = ", ".join(f"{code} ({_name(code)})" for code in codes[:8])
            raise NotFoundError(f"several concepts are called {name!r}; give one of {choices}")
    if (specialization := find_concept(name)) and has_c_code(specialization.code):
        return Meant(NCIT + specialization.code)
    nearest = ", ".join(dict.fromkeys(repr(each.name) for each in nearest_concepts(name, count=5)))
    offer = f"; nearest: {nearest}" if nearest else ""
    raise NotFoundError(f"no concept or category is called {name[:80]!r}{offer}")


def condition_meant(text: str) -> Meant:
    """A MeSH heading and an NCI concept, each if there is one. A code stands for itself alone."""
    if iri := iri_of_code(text):
        return Meant(iri)
    heading = mesh.find(text)
    spellings = (text, text.strip().removesuffix("s"))
    found = (_best(find(each)) for find in (thesaurus_codes, cosmos_codes) for each in spellings)
    codes = next(filter(None, found), [])
    return Meant(
        MESH + heading.id if heading else None, NCIT + codes[0] if len(codes) == 1 else None
    )


def _best(codes: dict[str, bool]) -> list[str]:
    """A preferred name outranks a synonym."""
    return [code for code, is_preferred in codes.items() if is_preferred] or list(codes)


def _name(code: str) -> str:
    return concept.name if (concept := find_concept(code)) else thesaurus_name(code)
