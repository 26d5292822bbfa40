"""The words that the assembler's input uses, and what each stands for."""

import re

TITLE_TYPES = {
    "brief": "C207615",
    "official": "C207616",
    "public": "C207617",
    "scientific": "C207618",
    "acronym": "C207646",
}

ORGANIZATION_TYPES = {
    "registry": "C93453",
    "regulator": "C188863",
    "healthcare": "C21541",
    "pharma": "C54149",
    "lab": "C37984",
    "cro": "C54148",
    "gov": "C199144",
    "academic": "C18240",
    "medical_device": "C215661",
}

ROLES = {
    "adjudication committee": "C78726",
    "care provider": "C17445",
    "clinical trial physician": "C215672",
    "co-sponsor": "C215669",
    "contract research": "C215662",
    "dec": "C215671",
    "dsmb": "C142489",
    "idmc": "C142578",
    "investigator": "C25936",
    "laboratory": "C37984",
    "local sponsor": "C215670",
    "manufacturer": "C25392",
    "medical expert": "C51876",
    "outcomes assessor": "C207599",
    "pharmacovigilance": "C215673",
    "principal investigator": "C19924",
    "project manager": "C51851",
    "regulatory agency": "C188863",
    "sponsor": "C70793",
    "statistician": "C51877",
    "study site": "C80403",
    "study subject": "C41189",
}

# A key of `identification.roles`: its role, and its organization's type.
PARTNERS = {
    "co_sponsor": ("co-sponsor", "pharma"),
    "local_sponsor": ("local sponsor", "pharma"),
    "device_manufacturer": ("manufacturer", "medical_device"),
}

# Each in the form of a `non_standard` scope.
STANDARD_SCOPES = {
    "ct.gov": {
        "type": "registry",
        "name": "CT.GOV",
        "label": "ClinicalTrials.gov",
        "identifierScheme": "URL",
        "identifier": "https://clinicaltrials.gov/",
        "legalAddress": {
            "lines": ["National Library of Medicine", "8600 Rockville Pike"],
            "city": "Bethesda",
            "state": "MD",
            "postalCode": "20894",
            "country": "USA",
        },
    },
    "ema": {
        "type": "regulator",
        "role": "regulatory agency",
        "name": "EMA",
        "label": "European Medicines Agency",
        "identifierScheme": "URL",
        "identifier": "https://www.ema.europa.eu/",
        "legalAddress": {
            "lines": ["Domenico Scarlattilaan 6"],
            "city": "Amsterdam",
            "postalCode": "1083 HS",
            "country": "NLD",
        },
    },
    "fda": {
        "type": "regulator",
        "role": "regulatory agency",
        "name": "FDA",
        "label": "Food and Drug Administration",
        "identifierScheme": "URL",
        "identifier": "https://www.fda.gov/",
        "legalAddress": {
            "lines": ["10903 New Hampshire Avenue"],
            "city": "Silver Spring",
            "state": "MD",
            "postalCode": "20993",
            "country": "USA",
        },
    },
}

STATUSES = {
    "approved": "C25425",
    "draft": "C85255",
    "dft": "C85255",
    "final": "C25508",
    "obsolete": "C63553",
    "pending": "C188862",
    "pending review": "C188862",
}

PHASES = {
    "0": "C54721",
    "pre-clinical": "C54721",
    "1": "C15600",
    "1a": "C199990",
    "1b": "C199989",
    "1/2": "C15693",
    "1/2/3": "C198366",
    "1/3": "C198367",
    "2": "C15601",
    "2a": "C49686",
    "2b": "C49688",
    "2/3": "C15694",
    "2/3/4": "C217024",
    "3": "C15602",
    "3a": "C49687",
    "3b": "C49689",
    "4": "C15603",
    "5": "C47865",
    "not applicable": "C48660",
}

# NCI concepts that extend CDISC's codelist of phases.
EXTRA_PHASES = {"C217024": "Phase II/III/IV Trial"}

_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5"}

# A unit: the form of its ISO 8601 duration, and its short spellings.
_UNITS = {
    "years": ("P{}Y", "yr"),
    "months": ("P{}M", "mth"),
    "weeks": ("P{}W", "wk"),
    "days": ("P{}D", "dy"),
    "hours": ("PT{}H", "hr"),
    "minutes": ("PT{}M", "min"),
    "seconds": ("PT{}S", "sec"),
}
DURATIONS = {unit: form for unit, (form, _) in _UNITS.items()}
UNITS = {
    spelling: unit
    for unit, (_, short) in _UNITS.items()
    for spelling in (unit, unit.removesuffix("s"), f"{short}s", short)
}


def phase_key(text: str) -> str:
    """`text` as PHASES spells it: ``Phase II-III`` is ``2/3``."""
    bare = re.sub(r"phase|trial", "", text.lower()).strip()
    arabic = re.sub(r"\b(i{1,3}|iv|v)(?=[ab]?\b)", lambda found: _ROMAN[found[0]], bare)
    return re.sub(r"(?<=\d)\s*[-/]\s*(?=\d)", "/", arabic)
