"""Searches all codelists, concepts, places and languages for a text that a user typed."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from usdm_graph.common.errors import InputError, NotFoundError
from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.codelists import Codelist, Term, closest, fold
from usdm_graph.terminology.concepts import Concept, find_concept, nearest_concepts
from usdm_graph.terminology.places import KINDS, find_entry, nearest_entries
from usdm_graph.terminology.releases import is_date


class Meaning(NamedTuple):
    """One search result: a term, concept, place or language."""

    code: str
    term: str
    found_in: str
    submission_value: str | None = None
    """A term's submission value, or the id of a concept's specialization."""
    synonyms: tuple[str, ...] = ()
    release: str | None = None


def look_up(
    terminology: Terminology, text: str, *, codelist: str | None = None, release: str | None = None
) -> list[Meaning]:
    """Return everything that matches `text`, optionally within one `codelist`.

    If `text` is the name or C-code of a codelist, all its terms are returned.
    """
    if release and not is_date(release):
        raise InputError(f"{release!r} is not a release; give a date such as {terminology.current}")
    everything = [terminology.codelist(code, release) for code in terminology.codelist_codes]
    searched = [_chosen(everything, codelist)] if codelist else everything
    found = [*_terms(terminology, searched, text, release), *([] if codelist else _others(text))]
    if found:
        return found
    names = [name for each in searched for term in each.terms.values() for name in term.names[1:]]
    if not codelist:
        names += (each.name for each in everything)
        names += (each.name for each in nearest_concepts(text))
        names += (each.name for kind in KINDS for each in nearest_entries(kind, text))
    place = searched[0].name if codelist else "the terminology"
    raise NotFoundError(f"{text[:80]!r} is not in {place}{_suggestions(text, names)}")


def _is_named(codelist: Codelist, text: str) -> bool:
    return fold(text) in (fold(codelist.code), fold(codelist.name))


def _chosen(codelists: list[Codelist], text: str) -> Codelist:
    if found := [each for each in codelists if _is_named(each, text)]:
        return found[0]
    offer = _suggestions(text, (each.name for each in codelists))
    raise NotFoundError(f"no codelist has the C-code or name {text[:80]!r}{offer}")


def _suggestions(text: str, names: Iterable[str]) -> str:
    by_key = {fold(name): name for name in names}
    close = ", ".join(repr(by_key[key]) for key in closest(text, by_key, 5))
    return f"; nearest: {close}" if close else ""


def _terms(
    terminology: Terminology, codelists: list[Codelist], text: str, release: str | None
) -> Iterator[Meaning]:
    codes = {each.code for each in codelists}
    for codelist, term in terminology.search(text, release):
        if codelist.code in codes:
            yield _of_term(term, codelist)
    for codelist in codelists:
        if _is_named(codelist, text):
            yield from (_of_term(term, codelist) for term in codelist.terms.values())


def _others(text: str) -> Iterator[Meaning]:
    if concept := find_concept(text):
        yield _of_concept(concept)
    for kind in KINDS:
        if entry := find_entry(kind, text):
            yield Meaning(entry.code, entry.name, KINDS[kind])


def _of_term(term: Term, codelist: Codelist) -> Meaning:
    openness = "extensible" if codelist.is_extensible else "closed"
    place = f"{codelist.name} ({codelist.code}, {openness})"
    return Meaning(
        term.code, term.preferred_term, place, term.submission_value, term.synonyms, term.release
    )


def _of_concept(concept: Concept) -> Meaning:
    id = None if concept.id == concept.code else concept.id
    return Meaning(concept.code, concept.name, "Biomedical concepts", id, concept.synonyms)
