"""The words by which the parts of a protocol are recognised. Add a new wording here."""

import re


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{each})" for each in patterns), re.IGNORECASE)


CONTENTS = _words(
    r"(table of )?contents( \(\w+\))?", r"(list|table) of (in-text )?(tables|figures|appendices)"
)
APPENDIX = re.compile(
    r"(?i:(?:protocol )?(appendix|attachment|annex)) +"
    r"([A-Z0-9][A-Z0-9.]{0,9}?)[.:]?(?: +[-–—]? *|$)"
)
SUMMARY = _words(r"\bsynopsis\b", r"^(protocol|study|trial|executive) summary$", r"^summary$")
HISTORY = _words(
    r"\bamendments?\b",
    r"\b(summary|list|table) of (\w+ )?(changes|revisions)\b",
    r"\b(revision|document|version|change) history\b",
)

_PEOPLE = r"(patient|participant|subject|volunteer)s?"
CATEGORIES = {
    "exclusion": _words(
        r"\b(exclusion|non-? ?inclusion|ineligibility) (criteri|requirement)",
        r"\bcriteria (for|of) (\w+ )?exclusion",
        rf"^({_PEOPLE} )?exclusions?$",
    ),
    "inclusion": _words(
        r"(?<!non-)(?<!non )\binclusion (criteri|requirement)",
        r"\bcriteria (for|of) (\w+ )?inclusion",
        rf"^({_PEOPLE} )?inclusions?$",
    ),
}
BOTH_CATEGORIES = _words(r"\binclusion\b.*\bexclusion\b")
ELIGIBILITY = _words(
    r"\beligibility\b",
    r"\b(selection|entry|enrol+ment) criteria\b",
    rf"\b{_PEOPLE} selection\b|\bselection of (\w+ )?{_PEOPLE}",
    rf"\b(study|trial|{_PEOPLE}) population$",
    BOTH_CATEGORIES.pattern,
)
OTHER_LISTS = _words(
    r"(\w+ ){0,2}(withdrawal|discontinuation|stopping|randomi[sz]ation|dosing) (criteria|rules)",
    r"life-?style (considerations|guidelines|restrictions|requirements)",
    r"screen(ing)? failures?",
)
"""The headings that end a list of criteria."""
LEAD_INS = {
    "exclusion": _words(r"\b(excluded|ineligible|not (be )?(eligible|enrol+ed|included))\b"),
    "inclusion": _words(r"\b(eligible|included|enrol+ed|must (meet|fulfil+|satisfy))\b"),
}
"""The sentences that open a list of criteria which has no heading of its own."""

LEVELS = {
    "Primary": _words(r"\b(primary|main|principal)\b"),
    "Secondary": _words(r"\bsecondary\b"),
    "Exploratory": _words(r"\b(exploratory|explorative|tertiary)\b"),
}
AIMS = {
    "objective": _words(r"\b(objective|aim)s?\b(?! (response|tumou?r|disease))"),
    "endpoint": _words(r"\b(end[- ]?point|outcome( measure)?|variable)s?\b"),
}
TOPICS = _words(
    r"\b(safety|tolerability|efficacy|pharmaco\w+|pk|pd|immunogenicity|biomarkers?|other"
    r"|additional|correlative|translational)\b"
)
"""The headings of objectives that name a topic, and no level."""
AIM_FILLERS = _words(
    r"\b(and|or|the|of|for|purpose|study|trial|key|co|associated|corresponding|estimands?|s|supportive"
    r"|confirmatory|specific|continued|hypothes[ei]s|(part|phase|cohort|stage) \w{1,3})\b"
)
ESTIMAND_PARTS = _words(
    r"estimands?( characteristics?)?|(target )?population|treatments?( condition)?|hypothes[ei]s"
    r"|population-level summary|summary measure|(other )?intercurrent events?|rationale"
)
NOTHING = _words(r"(not applicable|none|n/?a)\.?", r"(there are )?no \w+ (objective|endpoint)s.*")

_NUMBER = r"(number|no\.?|#|id|identifier|code)"
FIELDS = {
    "official": _words(
        r"((full|official|protocol|study|trial|clinical) ){0,3}title( of (the )?(study|trial))?"
    ),
    "brief": _words(r"(short|brief|abbreviated) (study |protocol )?title"),
    "public": _words(r"(public|lay) title"),
    "scientific": _words(r"scientific title"),
    "acronym": _words(r"((study|trial) )?acronym"),
    "identifier": _words(
        rf"(sponsor(['’]s)? )?(clinical )?(protocol|study|trial) {_NUMBER}", r"protocol"
    ),
    "sponsor": _words(
        r"((study|trial) )?sponsor( name)?( and( address)?)?|name of (the )?sponsor(/company)?"
        r"|sponsored by"
    ),
    "phase": _words(r"((study|trial|clinical|development) ){0,2}phase( of (\w+ )?\w+)?"),
    "version": _words(rf"(protocol )?version( {_NUMBER})?", rf"amendment {_NUMBER}"),
}
"""The labels on a title page."""

REGISTRIES = {
    "ClinicalTrials.gov": re.compile(r"\b(NCT\d{8})\b"),
    "EudraCT": re.compile(r"\b(20\d\d-\d{6}-\d\d)\b(?!-)"),
    "EU CTIS": re.compile(r"\b(20\d\d-5\d{5}-\d\d-\d\d)\b"),
    "FDA": re.compile(r"\bIND\b(?i: number| no\.?| ?#)?:? *(\d{2,3},?\d{3})\b"),
    "ISRCTN": re.compile(r"\b(ISRCTN\d{8})\b"),
    "WHO": re.compile(r"\b(U\d{4}-\d{4}-\d{4})\b"),
}
COMPANY = re.compile(
    r"(?:[A-Z][\w.'’-]*,? (?:and |& )?){1,5}"
    r"(?:Inc\.?|Ltd\.?|Limited|LLC|GmbH|AG|AB|A/S|S\.A\.|plc|K\.K\.?|Corporation|Company)"
    r"(?!\w|-\d)"
)
STUDY_WORDS = _words(r"\b(study|trial|efficacy|safety|randomi[sz]ed|patients|participants)\b")
PHASE = re.compile(r"(?i:phase) *((?:[0-4]|I{1,3}V?)[abAB]?(?: ?/ ?(?:[1-4]|I{1,3}V?)[ab]?)?)\b")
MODELS = {
    "Parallel Study": _words(r"\bparallel\b"),
    "Crossover Study": _words(r"\bcross-? ?over\b"),
    "Single Group Study": _words(r"\bsingle[- ](arm|group)\b"),
    "Factorial Study": _words(r"\bfactorial\b"),
}
"""The intervention models that a title may state."""
