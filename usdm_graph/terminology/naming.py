"""Resolves a code or name that a user typed in a query to the IRIs of concepts."""

import re
from typing import NamedTuple

from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import MESH, NCIT, PREFIXES
from usdm_graph.terminology import mesh
from usdm_graph.terminology.concepts import find_concept, has_c_code, nearest_concepts
from usdm_graph.terminology.hierarchy import category_named, cosmos_codes
from usdm_graph.terminology.thesaurus import thesaurus_codes, thesaurus_name


class ResolvedName(NamedTuple):
    """Up to two IRIs, since one name may match in two hierarchies, such as MeSH and NCIt."""

    concept: str | None
    other: str | None = None


def iri_of_code(text: str) -> str | None:
    """Return the IRI for a code, or None if `text` is not a code.

    It accepts ``C25298``, ``D009369``, a code with a prefix such as ``snomed:``, or a full IRI.
    """
    prefix, _, code = (text := text.strip()).rpartition(":")
    prefix = prefix.lower()
    if prefix in ("", "ncit") and re.fullmatch("[Cc][0-9]+", code):
        return NCIT + code.upper()
    if prefix == "mesh" or (not prefix and re.fullmatch("[Dd][0-9]{6,9}", code)):
        return MESH + mesh.normalize_id(code.upper())
    if prefix in ("snomed", "loinc"):
        return PREFIXES[prefix] + code
    return text if "://" in text or text.startswith("urn:") else None


def resolve_measurement(text: str) -> ResolvedName:
    """Resolve a measurement to a concept, a COSMoS category or both, or raise NotFoundError."""
    if iri := iri_of_code(text):
        return ResolvedName(iri)
    name = text.strip()
    for spelling in (name, name.removesuffix("s"), f"{name}s"):
        codes = _best(cosmos_codes(spelling) or thesaurus_codes(spelling))
        category = category_named(spelling)
        if len(codes) == 1 or category:
            return ResolvedName(NCIT + codes[0] if len(codes) == 1 else None, category)
        if codes:
            choices = ", ".join(f"{code} ({_name(code)})" for code in codes[:8])
            raise NotFoundError(f"several concepts are called {name!r}; give one of {choices}")
    if (specialization := find_concept(name)) and has_c_code(specialization.code):
        return ResolvedName(NCIT + specialization.code)
    nearest = ", ".join(dict.fromkeys(repr(each.name) for each in nearest_concepts(name, count=5)))
    offer = f"; nearest: {nearest}" if nearest else ""
    raise NotFoundError(f"no concept or category is called {name[:80]!r}{offer}")


def resolve_condition(text: str) -> ResolvedName:
    """Resolve a condition's name to a MeSH heading and an NCI concept; either may be None.

    A code resolves only to its own IRI.
    """
    if iri := iri_of_code(text):
        return ResolvedName(iri)
    heading = mesh.find(text)
    spellings = (text, text.strip().removesuffix("s"))
    found = (_best(find(each)) for find in (thesaurus_codes, cosmos_codes) for each in spellings)
    codes = next(filter(None, found), [])
    return ResolvedName(
        MESH + heading.id if heading else None, NCIT + codes[0] if len(codes) == 1 else None
    )


def _best(codes: dict[str, bool]) -> list[str]:
    """Return the codes that matched by preferred name, or all of them if none did."""
    return [code for code, is_preferred in codes.items() if is_preferred] or list(codes)


def _name(code: str) -> str:
    return concept.name if (concept := find_concept(code)) else thesaurus_name(code)
