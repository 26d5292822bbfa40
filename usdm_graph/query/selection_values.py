"""Reads what a person types for a phase, a study type, a status, a country or a year.

Each function raises NotFoundError, with suggestions, for a text that means nothing.
"""

import re
from collections.abc import Iterable

from usdm_graph.common.errors import NotFoundError
from usdm_graph.common.namespaces import NCIT
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.codelists import Term, closest, fold, in_digits
from usdm_graph.terminology.naming import iri_of_code
from usdm_graph.terminology.places import find_entry, nearest_entries

STATUSES = (
    "NOT_YET_RECRUITING",
    "RECRUITING",
    "ENROLLING_BY_INVITATION",
    "ACTIVE_NOT_RECRUITING",
    "SUSPENDED",
    "TERMINATED",
    "COMPLETED",
    "WITHDRAWN",
    "UNKNOWN",
    "AVAILABLE",
    "NO_LONGER_AVAILABLE",
    "TEMPORARILY_NOT_AVAILABLE",
    "APPROVED_FOR_MARKETING",
    "WITHHELD",
)
"""The overall statuses of ClinicalTrials.gov."""

_PHASES, _STUDY_TYPES = "C66737", "C99077"
_YEARS = re.compile(r"([12][0-9]{3})? ?(\.\.|[-\u2013]|to)? ?([12][0-9]{3})?")


def phase_iri(text: str) -> str:
    """The concept for ``3``, ``III``, ``PHASE3`` or ``C15602``. Phase 2 is not 2a, 1/2 or 2/3."""
    terms = load_terminology().codelist(_PHASES).terms.values()
    choices = "0, 1, 1a, 1b, 1/2, 2, 2a, 2b, 2/3, 3, 3a, 3b, 4 and NA"
    return _term_iri(text, terms) or _fail("phase", text, f"; the usual ones are {choices}")


def study_type_iri(text: str) -> str:
    """The concept for ``interventional``, ``Observational Study`` or ``C98388``."""
    terms = load_terminology().codelist(_STUDY_TYPES).terms.values()
    choices = ", ".join(term.submission_value.lower() for term in terms)
    return _term_iri(text, terms) or _fail("study type", text, f"; the types are {choices}")


def term_name(code: str) -> str:
    """The preferred name of a phase or a study type with this C-code, or an empty string."""
    codelists = map(load_terminology().codelist, (_PHASES, _STUDY_TYPES))
    return next((each.terms[code].preferred_term for each in codelists if code in each.terms), "")


def status_code(text: str) -> str:
    """The registry's code for a status such as ``Active, not recruiting``."""
    code = "_".join(re.findall(r"[^\W_]+", text)).upper().removesuffix("_STATUS")
    choices = ", ".join(each.replace("_", " ").lower() for each in STATUSES)
    return code if code in STATUSES else _fail("status", text, f"; the statuses are {choices}")


def country_code(text: str) -> str:
    """The ISO 3166 alpha-3 code for a country's name or code."""
    if entry := find_entry("country", text):
        return entry.code
    return _fail("country", text, offer(each.name for each in nearest_entries("country", text)))


def year_range(text: str) -> tuple[int, int]:
    """The first and last year of ``2020`` or ``2015..2020``. Either end may be left open."""
    found = _YEARS.fullmatch(text.strip())
    first, through, last = found.groups() if found else (None, None, None)
    if not (first or last) or (last and not through):
        raise NotFoundError(f"{text[:80]!r} is no year; write 2020, 2015..2020 or 2015..")
    if first and last and first > last:
        raise NotFoundError(f"the years {text!r} end before they start; write {last}..{first}")
    return int(first or 0), int(last or (9999 if through else first or 0))


def nearest_names(text: str, names: Iterable[str]) -> list[str]:
    by_key = {fold(name): name for name in names}
    return [by_key[key] for key in closest(text, by_key, 5)]


def offer(names: Iterable[str]) -> str:
    """The end of an error message that suggests `names`."""
    listed = ", ".join(map(repr, list(dict.fromkeys(names))[:5]))
    return f"; nearest: {listed}" if listed else ""


def _term_iri(text: str, terms: Iterable[Term]) -> str | None:
    iri, key = iri_of_code(text), _term_key(text)
    for term in terms:
        if iri == NCIT + term.code or key in map(_term_key, term.names):
            return NCIT + term.code
    return None


def _term_key(name: str) -> str:
    """Reduce a term's name to its numbers and telling words: ``Phase II/III Trial`` is ``2/3``."""
    words = re.sub(r"phases?|trial|study|_", " ", fold(name).replace("n/a", "na"))
    return re.sub(r"[-\u2013,|+]", "/", "".join(in_digits(f" {words}").split()))


def _fail(kind: str, text: str, advice: str) -> str:
    raise NotFoundError(f"no {kind} is called {text[:80]!r}{advice}")
