"""Resolves a code or name that a user typed to the IRIs of concepts."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import MESH, NCIT, PREFIXES
from usdm_graph.terminology import mesh
from usdm_graph.terminology.agents import find_agent, without_salt
from usdm_graph.terminology.codelists import closest, fold
from usdm_graph.terminology.concepts import find_concept, has_c_code, nearest_concepts
from usdm_graph.terminology.conditions import everyday_names, find_condition
from usdm_graph.terminology.hierarchy import category_named, cosmos_codes
from usdm_graph.terminology.spelling import name_key
from usdm_graph.terminology.thesaurus import thesaurus_codes, thesaurus_name

ConceptKind = Literal["condition", "agent"]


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
    id = find_condition(text)
    spellings = (text, text.strip().removesuffix("s"))
    found = (_best(find(each)) for find in (thesaurus_codes, cosmos_codes) for each in spellings)
    codes = next(filter(None, found), [])
    return ResolvedName(MESH + id if id else None, NCIT + codes[0] if len(codes) == 1 else None)


def find_concepts(
    text: str, kind: ConceptKind, known: Mapping[str, str] | None = None
) -> list[str]:
    """Return the IRIs that a code or a name stands for, the best first, or none.

    `known` has the labels of the concepts that a repository's studies count under, by IRI. Some
    of them, such as newer drugs, are in no shipped terminology.
    """
    if not (text := " ".join(text.split())):
        return []
    known = known or {}
    if iri := iri_of_code(text):
        # A code such as C000591245 is a supplementary concept of MeSH if the studies have it so.
        in_mesh = MESH + mesh.normalize_id(text.upper())
        return [in_mesh if in_mesh in known else iri]
    if kind == "condition":
        found = list(resolve_condition(text))
    else:
        id, codes = find_agent(text), _best(thesaurus_codes(text))
        found = [MESH + id if id else None, NCIT + codes[0] if len(codes) == 1 else None]
    key = name_key(text)
    labelled = sorted(iri for iri, label in known.items() if name_key(label) == key)
    if kind == "agent" and labelled and not mesh.find_agent(text):
        # A salt with a concept of its own, such as dexamethasone acetate, does not mean its base.
        found[0] = labelled[0]
    found += labelled
    if kind == "agent" and not any(found):
        found += sorted(iri for iri, label in known.items() if name_key(without_salt(label)) == key)
    return list(dict.fromkeys(filter(None, found)))


def suggest_concepts(
    text: str, kind: ConceptKind, known: Mapping[str, str] | None = None, *, count: int = 3
) -> list[str]:
    """Suggest names for a text that `find_concepts` did not find. Those in `known` come first."""
    headings = mesh.all_headings() if kind == "condition" else mesh.all_agents()
    shipped = {fold(each.name): (each.id, each.name) for each in headings}
    if kind == "condition":
        shipped |= {fold(name): (each.id, name) for each in headings for name in each.synonyms}
        shipped |= {fold(name): (id, name) for name, id in everyday_names()}
        # People say cancer where MeSH says neoplasms.
        cancers = ((id, re.sub("Neoplasms?$", "Cancer", name)) for id, name in shipped.values())
        shipped |= {fold(name): (id, name) for id, name in cancers}
    else:
        shipped |= {fold(without_salt(name)): (id, name) for id, name in shipped.values()}
    known = known or {}
    in_use = {fold(label): (iri.removeprefix(MESH), label) for iri, label in known.items()}
    in_use |= {key: each for key, each in shipped.items() if MESH + each[0] in known}
    suggestions: dict[str, str] = {}
    for names in (in_use, shipped):
        for key in () if suggestions else closest(text, names, count * 3):
            suggestions.setdefault(*names[key])
    return list(suggestions.values())[:count]


def concept_label(iri: str) -> str:
    """Return the name of a concept in the shipped or added terminology, else an empty string."""
    if iri.startswith(MESH):
        found = mesh.heading(id := iri.removeprefix(MESH)) or mesh.agent(id)
        return found.name if found else ""
    return _name(iri.removeprefix(NCIT)) if iri.startswith(NCIT) else ""


def _best(codes: dict[str, bool]) -> list[str]:
    """Return the codes that matched by preferred name, or all of them if none did."""
    return [code for code, is_preferred in codes.items() if is_preferred] or list(codes)


def _name(code: str) -> str:
    return concept.name if (concept := find_concept(code)) else thesaurus_name(code)
