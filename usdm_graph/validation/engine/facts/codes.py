"""Looks up each coded value in its codelist, as of the release that the Code cites."""

from collections.abc import Iterator

from usdm_graph.common.namespaces import NCIT
from usdm_graph.document.schema import load_model
from usdm_graph.terminology.catalog import VALUE_SETS, Terminology, load_terminology
from usdm_graph.terminology.codelists import Codelist
from usdm_graph.terminology.codelists import Term as CodelistTerm
from usdm_graph.terminology.places import find_entry
from usdm_graph.terminology.releases import shipped_index
from usdm_graph.validation.engine.terms import (
    COMMENT,
    TRUE,
    Fact,
    Index,
    Term,
    literal,
    step,
    text_at,
    ug,
    usdm,
)

AGE_UNITS = "C66781"
"""The codelist for the units of a planned age. The ontology only knows the general unit list."""

_PARTS = [usdm(f"Code-{name}") for name in ("codeSystemVersion", "code", "decode")]
_MOST_TERMS_OFFERED = 8


def code_facts(study: Index, iri: str) -> Iterator[Fact]:
    terminology = load_terminology()
    for day in sorted(terminology.published):
        yield ug("cdisc"), ug("publishedOn"), literal(day)
    yield ug("cdisc"), ug("lastPublishedOn"), literal(max(terminology.published))
    yield from _country_facts(study)
    lookups: dict[tuple[str, ...], Term] = {}
    for code, codelist in _bound_codes(study):
        question = (codelist, *(text_at(study, code, part) for part in _PARTS))
        if question not in lookups:
            lookups[question] = f"<{iri}#lookup-{len(lookups) + 1}>"
            for predicate, value in _look_up(terminology, *question):
                yield lookups[question], predicate, value
        yield code, ug("lookup"), lookups[question]


def _country_facts(study: Index) -> Iterator[Fact]:
    for name in ("StudySite-country", "Address-country"):
        for code in step(study, study[usdm(name)], name):
            for part, fact in zip(_PARTS[1:], ("countryOfCode", "countryOfDecode"), strict=True):
                if country := find_entry("country", text_at(study, code, part)):
                    yield code, ug(fact), literal(country.code)


def _bound_codes(study: Index) -> Iterator[tuple[Term, str]]:
    """Yield each Code that must come from a codelist, with that codelist's C-code."""

    def all_values(predicate: Term) -> list[Term]:
        return [value for values in study[predicate].values() for value in values]

    for iri, attribute in load_model().properties.items():
        if attribute.codelist:
            codes = all_values(f"<{iri}>")
            if attribute.ranges == ("AliasCode",):
                codes = step(study, codes, "AliasCode-standardCode")
            yield from ((code, attribute.codelist) for code in codes)
    ages = all_values(usdm("PopulationDefinition-plannedAge"))
    units = step(study, step(study, ages, "Range-minValue", "Range-maxValue"), "Quantity-unit")
    yield from ((code, AGE_UNITS) for code in step(study, units, "AliasCode-standardCode"))


def _look_up(
    terminology: Terminology, codelist: str, version: str, code: str, decode: str
) -> Iterator[tuple[Term, Term]]:
    edition = terminology.codelist(codelist, version)
    yield ug("codelist"), f"<{NCIT}{codelist}>"
    yield ug("codelistName"), literal(edition.name.removesuffix(" Value Set Terminology"))
    is_early = _was_unpublished(terminology, edition, version)
    if edition.is_extensible and not is_early:
        yield ug("extensible"), TRUE
    if not is_early and edition.release != VALUE_SETS and "0" < version < edition.release:
        yield ug("isOlderThanHeld"), TRUE
    terms = list(edition.terms.values())
    if code not in edition.terms:
        terms += _unreleased_terms(terminology, codelist)
    with_code = [term for term in terms if term.code == code]
    with_decode = dict.fromkeys(term.code for term in terms if decode in _decodes(term))
    if with_code:
        yield ug("termOfCode"), f"<{NCIT}{code}>"
    yield from ((ug("termOfDecode"), f"<{NCIT}{each}>") for each in with_decode)
    if not with_code and any(code in each.terms for each in terminology.editions(codelist)):
        yield ug("termOfOtherRelease"), f"<{NCIT}{code}>"
    if not (with_code and code in with_decode):
        yield COMMENT, literal(_advice(edition, with_code, decode, list(with_decode)))
    elif is_early:
        yield ug("firstReleasedOn"), literal(edition.release)
        yield COMMENT, literal(f"The codelist first came with the release {edition.release}.")


def _decodes(term: CodelistTerm) -> tuple[str, str]:
    return term.preferred_term, term.submission_value


def _was_unpublished(terminology: Terminology, edition: Codelist, version: str) -> bool:
    """Whether `version` is a release that we have, and the codelist did not yet exist in it."""
    if (
        version not in terminology.dates
        or edition.release == VALUE_SETS
        or version >= edition.release
    ):
        return False
    held = {release.package for release in terminology.releases if release.date <= version}
    # We ship only extracts of SDTM releases, so a codelist that is missing from one may still have
    # existed.
    held.discard("sdtmct")
    return held.issuperset(shipped_index()["codelists"][edition.code])


def _unreleased_terms(terminology: Terminology, codelist: str) -> list[CodelistTerm]:
    """Return the terms that are in USDM 4's value sets but in no published release."""
    *releases, last = terminology.editions(codelist)
    if last.release != VALUE_SETS:
        return []
    released = {code for each in releases for code in each.terms}
    return [term for term in last.terms.values() if term.code not in released]


def _advice(
    edition: Codelist, with_code: list[CodelistTerm], decode: str, with_decode: list[str]
) -> str:
    """Return a sentence for the user that says what the codelist would accept."""
    names = dict.fromkeys(f'"{name}"' for term in with_code for name in _decodes(term) if name)
    said = [f"{with_code[0].code} is {' or '.join(names)}"] if with_code else []
    said += [f'"{decode}" is {" or ".join(with_decode)}'] if with_decode else []
    if not said and len(edition.terms) <= _MOST_TERMS_OFFERED:
        offer = (f'{term.code} "{term.preferred_term}"' for term in edition.terms.values())
        said = [f"the terms are {', '.join(offer)}"]
    return f"In the release {edition.release}, {', and '.join(said) or 'there is no such term'}."
