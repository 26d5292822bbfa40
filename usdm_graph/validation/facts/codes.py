"""What the terminology has for each Code that a codelist binds, in the release that it names."""

from collections.abc import Iterator

from usdm_graph.model import load_model
from usdm_graph.namespaces import NCIT, RDFS, XSD
from usdm_graph.terminology.catalog import VALUE_SETS, Terminology, load_terminology
from usdm_graph.terminology.codelists import Codelist
from usdm_graph.terminology.codelists import Term as CodelistTerm
from usdm_graph.terminology.releases import shipped_index
from usdm_graph.validation.terms import Fact, Index, Term, literal, text_at, ug, usdm

AGE_UNITS = "C66781"
"""Binds the units of a planned age, which the ontology can only say are units."""

_PARTS = [usdm(f"Code-{name}") for name in ("codeSystemVersion", "code", "decode")]
_COMMENT = f"<{RDFS}comment>"
_MOST_TERMS_OFFERED = 8


def code_facts(study: Index, iri: str) -> Iterator[Fact]:
    terminology = load_terminology()
    for day in sorted(terminology.published):
        yield ug("cdisc"), ug("publishedOn"), literal(day)
    lookups: dict[tuple[str, ...], Term] = {}
    for code, codelist in _bound_codes(study):
        question = (codelist, *(text_at(study, code, part) for part in _PARTS))
        if question not in lookups:
            lookups[question] = f"<{iri}#lookup-{len(lookups) + 1}>"
            for predicate, value in _look_up(terminology, *question):
                yield lookups[question], predicate, value
        yield code, ug("lookup"), lookups[question]


def _bound_codes(study: Index) -> Iterator[tuple[Term, str]]:
    """Each Code with the C-code of its codelist."""

    def step(nodes: list[Term], *names: str) -> list[Term]:
        return [value for name in names for n in nodes for value in study[usdm(name)].get(n, ())]

    def all_values(predicate: Term) -> list[Term]:
        return [value for values in study[predicate].values() for value in values]

    for iri, attribute in load_model().properties.items():
        if attribute.codelist:
            codes = all_values(f"<{iri}>")
            if attribute.ranges == ("AliasCode",):
                codes = step(codes, "AliasCode-standardCode")
            yield from ((code, attribute.codelist) for code in codes)
    ages = all_values(usdm("PopulationDefinition-plannedAge"))
    units = step(step(ages, "Range-minValue", "Range-maxValue"), "Quantity-unit")
    yield from ((code, AGE_UNITS) for code in step(units, "AliasCode-standardCode"))


def _look_up(
    terminology: Terminology, codelist: str, version: str, code: str, decode: str
) -> Iterator[tuple[Term, Term]]:
    edition = terminology.codelist(codelist, version)
    yield ug("codelist"), f"<{NCIT}{codelist}>"
    if _was_unpublished(terminology, edition, version):
        yield _COMMENT, literal(f"The codelist first came with the release {edition.release}.")
        if code in edition.terms:
            yield ug("termOfCode"), f"<{NCIT}{code}>"
        return
    if edition.is_extensible:
        yield ug("extensible"), f'"true"^^<{XSD}boolean>'
    terms = list(edition.terms.values())
    if code not in edition.terms:
        terms += _unreleased_terms(terminology, codelist)
    with_code = [term for term in terms if term.code == code]
    with_decode = dict.fromkeys(term.code for term in terms if decode in _decodes(term))
    if with_code:
        yield ug("termOfCode"), f"<{NCIT}{code}>"
    yield from ((ug("termOfDecode"), f"<{NCIT}{each}>") for each in with_decode)
    if not (with_code and code in with_decode):
        yield _COMMENT, literal(_advice(edition, with_code, decode, list(with_decode)))


def _decodes(term: CodelistTerm) -> tuple[str, str]:
    return term.preferred_term, term.submission_value


def _was_unpublished(terminology: Terminology, edition: Codelist, version: str) -> bool:
    """Whether `version` is a release that we hold, from before the codelist's first."""
    if (
        version not in terminology.dates
        or edition.release == VALUE_SETS
        or version >= edition.release
    ):
        return False
    held = {release.package for release in terminology.releases if release.date <= version}
    return held.issuperset(shipped_index()["codelists"][edition.code])


def _unreleased_terms(terminology: Terminology, codelist: str) -> list[CodelistTerm]:
    """The value sets that came with USDM 4 have a few terms that no release has."""
    *releases, last = terminology.editions(codelist)
    if last.release != VALUE_SETS:
        return []
    released = {code for each in releases for code in each.terms}
    return [term for term in last.terms.values() if term.code not in released]


def _advice(
    edition: Codelist, with_code: list[CodelistTerm], decode: str, with_decode: list[str]
) -> str:
    """What the codelist would accept, in words."""
    names = dict.fromkeys(f'"{name}"' for term in with_code for name in _decodes(term) if name)
    said = [f"{with_code[0].code} is {' or '.join(names)}"] if with_code else []
    said += [f'"{decode}" is {" or ".join(with_decode)}'] if with_decode else []
    if not said and len(edition.terms) <= _MOST_TERMS_OFFERED:
        offer = (f'{term.code} "{term.preferred_term}"' for term in edition.terms.values())
        said = [f"the terms are {', '.join(offer)}"]
    return f"In the release {edition.release}, {', and '.join(said) or 'there is no such term'}."
