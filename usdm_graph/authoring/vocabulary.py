"""Maps the words allowed in the assembler's input to CDISC terms."""

import re
from typing import NamedTuple

from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.everyday import everyday_term


class Vocabulary(NamedTuple):
    """The words accepted for one codelist. They are resolved in the same way as in a workbook."""

    codelist: str
    usual: str
    """The documented words, separated by commas. Error messages list them."""
    own: tuple[tuple[str, str], ...] = ()
    """Pairs of a pattern and a C-code, for words that mean something else in a workbook."""

    def code(self, text: str) -> str | None:
        for pattern, code in self.own:
            if re.fullmatch(pattern, text.strip(), re.IGNORECASE):
                return code
        terminology = load_terminology()
        term = everyday_term(terminology, self.codelist, text.strip())
        return (
            term.code if term and term.code in terminology.codelist(self.codelist).terms else None
        )


TITLE_TYPES = {
    "brief": "C207615",
    "official": "C207616",
    "public": "C207617",
    "scientific": "C207618",
    "acronym": "C207646",
}

ORGANIZATION_TYPES = Vocabulary(
    "C188724", "registry, regulator, healthcare, pharma, lab, cro, gov, academic, medical_device"
)

ROLES = Vocabulary(
    "C215480",
    "adjudication committee, care provider, clinical trial physician, co-sponsor, "
    "contract research, dec, dsmb, idmc, investigator, laboratory, local sponsor, manufacturer, "
    "medical expert, outcomes assessor, pharmacovigilance, principal investigator, "
    "project manager, regulatory agency, sponsor, statistician, study site, study subject",
    (("idmc", "C142578"),),
)

# Each key of `identification.roles` maps to its role and its organization's type.
PARTNERS = {
    "co_sponsor": ("co-sponsor", "pharma"),
    "local_sponsor": ("local sponsor", "pharma"),
    "device_manufacturer": ("manufacturer", "medical_device"),
}

# These built-in organizations have the same fields as a `non_standard` scope in the input.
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

STATUSES = Vocabulary("C188723", "approved, draft, dft, final, obsolete, pending, pending review")

PHASES = Vocabulary(
    "C66737",
    "0, pre-clinical, 1, 1a, 1b, 1/2, 1/2/3, 1/3, 2, 2a, 2b, 2/3, 2/3/4, 3, 3a, 3b, 4, 5, "
    "not applicable",
    ((r"(phase|trial| )*(2|ii) *[-/] *(3|iii) *[-/] *(4|iv)(phase|trial| )*", "C217024"),),
)

# NCI concepts that extend CDISC's codelist of phases.
EXTRA_PHASES = {"C217024": "Phase II/III/IV Trial"}
