"""Resolves the name that a schedule gives to something collected about a subject.

CDISC's library also has trial summary parameters, reasons for leaving a study and loose synonyms,
so a name that it knows is not always the one that a designer means.
"""

from typing import NamedTuple

from usdm_graph.document.typed_text import quoted
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.concepts import (
    Concept,
    concepts_sharing,
    find_concept,
    is_trial_summary,
)

_EXPOSURE = "EXPOSUREUNBLIND EXPOSCOLL"
_RESPONSE = "OVRLRESP"

# These names have a usual meaning besides the library's. Each maps to the ids of other concepts,
# and to the meanings for which the library has no concept.
_OTHER_MEANINGS: dict[str, tuple[str, str]] = {
    "pr": ("PRAG PRSB PULSE", "a partial response"),
    "pd": (_RESPONSE, "pharmacodynamics"),
    "pt": ("", "a preferred term or physiotherapy"),
    "mg": ("", "magnesium"),
    "ca": ("", "a cancer antigen"),
    "cl": ("", "clearance"),
    "co": ("", "cardiac output"),
    "cc": ("", "creatinine clearance or a chief complaint"),
    "ec": ("", "eligibility criteria"),
    "er": ("", "an emergency room visit"),
    "esr": ("", "the erythrocyte sedimentation rate"),
    "edc": ("", "electronic data capture"),
    "edd": ("", "the end-diastolic diameter"),
    "dat": ("", "a dopamine transporter scan"),
    "ces": ("", "the CES-D depression scale"),
    "fdp": ("", "fibrin degradation products"),
    "ft": ("", "free testosterone or free thyroxine"),
    "gas": ("ABG", "goal attainment scaling"),
    "hama": ("", "human anti-mouse antibodies"),
    "mpi": ("", "myocardial perfusion imaging"),
    "nmr": ("", "the nicotine metabolite ratio"),
    "pcv": ("", "a pneumococcal vaccine"),
    "rt": ("", "a reaction time"),
    "tpa": ("", "tissue plasminogen activator"),
    "tx": ("", "a transplant"),
    "ua": ("Urate", ""),
    "lead": ("", "lead in the blood"),
    "protein": ("", "protein in the urine"),
    "orientation": ("", "an item of another scale"),
    "comprehension": ("", "an item of another scale"),
    "commands": ("", "an item of another scale"),
    "pacemaker": ("", "having a pacemaker"),
    "pregnancy": ("PREGIND PREGST C64851", ""),
    "death": ("PRCDTH", ""),
    "progressive disease": (_RESPONSE, ""),
    "disease progression": (_RESPONSE, ""),
    "treatment failure": ("", "an endpoint"),
    "stage": ("", "the stage of a disease"),
    "time": ("", "a time of day"),
    "randomization": ("RAND", ""),
    "random": ("RAND", ""),
    **dict.fromkeys(
        ("dose", "doses", "dosage", "dose level", "study treatment", "investigational product"),
        (_EXPOSURE, ""),
    ),
    **dict.fromkeys(("treatment", "therapy"), (f"{_EXPOSURE} CMFREE", "")),
    **dict.fromkeys(
        ("background treatment", "current treatment", "current therapy"), ("CMFREE", "")
    ),
    "length": ("HEIGHT", ""),
}

# The library lists these everyday words as synonyms, but alone they name no assessment.
_LOOSE_WORDS = frozenset(
    """analytical analyzed area collected completely cultured dated desc descriptive descriptor
    designation designator equipment expired field hardware id intervention isolated kind numeric
    numerical objective perf phased positive primary procedure qs region shipped start stop study
    thawed therapeutic transcriptional treat ui vers versioned""".split()  # noqa: SIM905
)

# The library has no concept of these names, though it has several that they may mean.
_SHORT_FOR = {
    "qt": "QTAG QTSB",
    "qrs": "QRSAG QRSSB",
    "qtcf": "QTCFAG QTCFSB",
    "qtcb": "QTCBAG QTCBSB",
    "qtc": "QTCFAG QTCBAG",
    "rr": "RESP RRAG RRSM",
    "randomisation": "RAND",
    "adverse events": "AE",
}
_SHORT_FOR_UNRELATED = ("rr",)
"""The candidates of these names are different measurements, and not forms of one."""
_MOST_CANDIDATES = 5


class Resolution(NamedTuple):
    """A concept, or the reason why none was chosen."""

    concept: Concept | None
    doubt: str = ""
    """Why a name that the library knows is not bound. It is empty for an unknown name."""
    candidates: tuple[Concept, ...] = ()

    def offer(self, prefix: str = "") -> str:
        """Return the end of a message, which says what to type for each candidate."""
        offers = (
            f"{quoted(prefix + _certain_name(each))} for {each.name}"
            for each in self.candidates[:_MOST_CANDIDATES]
        )
        return f"; type {', or '.join(offers)}" if self.candidates else ""


def resolve_assessment(name: str) -> Resolution:
    """Resolve `name` to a concept, if it has only one plausible meaning for a subject."""
    key, concept = fold(name), find_concept(name)
    if concept and key == fold(concept.code):
        return Resolution(concept)
    ids, outside = _OTHER_MEANINGS.get(key, ("", ""))
    others = [*concepts_sharing(name), *_concepts(ids)]
    if concept and is_trial_summary(concept):
        doubt = "is a trial summary parameter, which describes the study and no subject"
        return Resolution(None, doubt, _distinct(others))
    if concept and key in _LOOSE_WORDS:
        return Resolution(None, "is too general to name one concept", (concept,))
    if others or outside:
        doubt = "has several meanings" + (f", such as {outside}" if outside else "")
        return Resolution(None, doubt, _distinct([*others, *filter(None, [concept])]))
    doubt = "has several meanings" if key in _SHORT_FOR_UNRELATED else ""
    return Resolution(concept, doubt, tuple(_concepts(_SHORT_FOR.get(key, ""))))


def _concepts(ids: str) -> list[Concept]:
    return list(filter(None, map(find_concept, ids.split())))


def _distinct(concepts: list[Concept]) -> tuple[Concept, ...]:
    return tuple({each.id: each for each in concepts}.values())


def _certain_name(concept: Concept) -> str:
    return concept.id if resolve_assessment(concept.id).concept else concept.code
