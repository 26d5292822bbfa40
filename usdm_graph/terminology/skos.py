"""Exports the terminology and the biomedical concepts as SKOS, so that queries can use them."""

from collections import defaultdict
from collections.abc import Container, Iterator

from pyoxigraph import Literal

from usdm_graph.common.namespaces import NCIT, RDF, SKOS, UG
from usdm_graph.terminology import mesh
from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.concepts import all_concepts, concept_labels, has_c_code
from usdm_graph.terminology.hierarchy import categories, cosmos_links, hierarchy_digest
from usdm_graph.terminology.thesaurus import thesaurus_concepts

EVS = "http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl#"


def fingerprint(terminology: Terminology) -> str:
    """Return a checksum that changes whenever the output of `to_ntriples` would."""
    return f"{terminology.fingerprint} {hierarchy_digest()}"


def to_ntriples(terminology: Terminology) -> bytes:
    """Return all codelists and concepts as N-Triples. The newest name is the preferred label."""
    labels = _labels(terminology)
    lines = [*_memberships(terminology)]
    for code, (preferred, *others) in labels.items():
        kind = "ConceptScheme" if code in terminology.codelist_codes else "Concept"
        subject = f"<{NCIT}{code}>"
        lines += (
            f"{subject} <{RDF}type> <{SKOS}{kind}> .\n",
            f'{subject} <{SKOS}notation> "{code}" .\n',
            f"{subject} <{SKOS}prefLabel> {Literal(preferred)} .\n",
            *(f"{subject} <{SKOS}altLabel> {Literal(other)} .\n" for other in others),
        )
        if kind == "Concept":
            lines.append(f"{subject} <{SKOS}exactMatch> <{EVS}{code}> .\n")
    lines += dict.fromkeys(_hierarchy(labels))
    lines.append(mesh.ntriples())
    return "".join(lines).encode()


def _hierarchy(described: Container[str]) -> Iterator[str]:
    """Yield the ``skos:broader`` triples, and describe each concept that is not in `described`."""
    for narrower, broader in cosmos_links():
        yield f"<{narrower}> <{SKOS}broader> <{broader}> .\n"
    for iri, name in categories().items():
        yield f"<{iri}> <{RDF}type> <{SKOS}Concept> .\n"
        yield f"<{iri}> <{SKOS}prefLabel> {Literal(name)} .\n"
    # Synonyms are left out, since they would double the thesaurus's size in every repository.
    for code, name, parents in thesaurus_concepts():
        subject = f"<{NCIT}{code}>"
        yield from (f"{subject} <{SKOS}broader> <{NCIT}{parent}> .\n" for parent in parents)
        if code not in described:
            yield f"{subject} <{RDF}type> <{SKOS}Concept> .\n"
            yield f'{subject} <{SKOS}notation> "{code}" .\n'
            yield f"{subject} <{SKOS}prefLabel> {Literal(name)} .\n"


def _labels(terminology: Terminology) -> dict[str, list[str]]:
    """Map each C-code to its distinct names, with the preferred one first."""
    names: dict[str, list[str]] = defaultdict(list)
    editions = [each for code in terminology.codelist_codes for each in terminology.editions(code)]
    for edition in sorted(editions, key=lambda each: _age(terminology, each.release)):
        names[edition.code].append(edition.name)
        for term in edition.terms.values():
            names[term.code] += (term.preferred_term, term.submission_value, *term.synonyms)
    for code, label in concept_labels().items():
        names[code].append(label)
    for concept in all_concepts():
        if concept.id == concept.code:
            names[concept.code] += (concept.name, *concept.synonyms)
    return {code: list(dict.fromkeys(each)) for code, each in names.items() if has_c_code(code)}


def _age(terminology: Terminology, release: str) -> int:
    dates = terminology.dates
    return dates.index(release) if release in dates else len(dates)


def _memberships(terminology: Terminology) -> Iterator[str]:
    for code in terminology.codelist_codes:
        ever = dict.fromkeys(term for each in terminology.editions(code) for term in each.terms)
        for term in ever:
            yield f"<{NCIT}{term}> <{SKOS}inScheme> <{NCIT}{code}> .\n"
        for term in terminology.codelist(code).terms:
            yield f"<{NCIT}{term}> <{UG}currentIn> <{NCIT}{code}> .\n"
