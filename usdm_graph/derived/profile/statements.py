"""The profile as statements on the study's node."""

import re
from collections.abc import Iterator

from usdm_graph.common.namespaces import DCTERMS, NCIT, RDFS, UG, XSD
from usdm_graph.derived.profile.model import Profile, Topics
from usdm_graph.derived.triples import fact, link, text_statement
from usdm_graph.graph.values import to_literal

_C_CODE = re.compile("C[0-9]+")


def profile_statements(study: str, profile: Profile) -> Iterator[str]:
    """Lines of N-Triples about the study whose IRI is `study`, and about its objects."""
    if profile.title:
        yield text_statement(study, DCTERMS + "title", profile.title)
    if profile.nct_number:
        page = f"https://clinicaltrials.gov/study/{profile.nct_number}"
        yield f"<{study}> <{RDFS}seeAlso> <{page}> .\n"
    yield from _topics(study, "Condition", profile.conditions)
    yield from _topics(study, "Agent", profile.agents)
    for name, terms in (
        ("phase", profile.phases),
        ("studyType", profile.study_types),
        ("blinding", profile.blindings),
        ("sex", profile.sexes),
    ):
        yield from (link(study, name, NCIT + code) for code, _ in terms if _C_CODE.fullmatch(code))
    for name, value in (
        ("randomized", profile.randomized),
        ("placeboControlled", profile.placebo_controlled),
        ("enrolment", profile.enrolment),
        ("enrolmentType", profile.enrolment_type or None),
        ("youngestAge", profile.youngest_age),
        ("oldestAge", profile.oldest_age),
        ("registryStatus", profile.status or None),
        ("primaryCompletionType", profile.primary_completion_type or None),
        ("whyStopped", profile.why_stopped or None),
        ("lacksDrugClasses", profile.lacks_drug_classes or None),
        ("year", int(profile.year) if profile.year else None),
        *(("country", each.key) for each in profile.countries),
    ):
        yield fact(study, name, value)
    yield _date(study, "startDate", profile.start_date)
    yield _date(study, "primaryCompletionDate", profile.primary_completion_date)
    yield _date(study, "completionDate", profile.completion_date)
    base = base_of(study)
    for name, parties in (
        ("sponsor", profile.sponsors),
        ("collaborator", profile.collaborators),
        ("site", profile.sites),
    ):
        yield from (link(study, name, base + each.key) for each in parties)
    yield from (link(iri, "sharedNode", base + key) for iri, key in profile.shared_nodes)


def base_of(study: str) -> str:
    """The base in a study's IRI."""
    return study.rpartition("studies/")[0] or f"{study}/"


def _topics(study: str, noun: str, topics: Topics) -> Iterator[str]:
    yield from (link(study, noun.lower(), iri) for iri in topics.all)
    yield from (link(study, f"stated{noun}", each.key) for each in topics.stated if each.key)
    yield from (link(study, f"likely{noun}", iri) for iri in sorted(topics.likely))
    yield from (link(*each) for each in topics.guesses)


def _date(study: str, name: str, text: str) -> str:
    """A date without a day is the first of its month, so that all dates can be compared."""
    literal = to_literal(text + "-01" * (2 - text.count("-")), "date") or ""
    return f"<{study}> <{UG}{name}> {literal} .\n" if literal.endswith(f"<{XSD}date>") else ""
