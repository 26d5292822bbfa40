"""Maps the registry's enumerated values to CDISC terms."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.nodes import code_values

REGISTRY = "ClinicalTrials.gov"
API_VERSION = "2"

RELEASE = "2025-09-26"
"""The terminology release is pinned, so that a newer one does not change every imported record."""


class CodeMap(NamedTuple):
    """Maps registry values to C-codes. An unmapped value is coded in the registry's own system."""

    title: str
    codelist: str
    codes: Mapping[str, str]

    def values(self, value: str) -> dict[str, str]:
        """The attributes of the Code for `value`."""
        if value in self.codes:
            return _cdisc_values(self.codelist, self.codes[value])
        return registry_code_values(value, value.replace("_", " ").title())


def registry_code_values(code: str, decode: str) -> dict[str, str]:
    return {
        "code": code,
        "codeSystem": REGISTRY,
        "codeSystemVersion": API_VERSION,
        "decode": decode,
    }


_shipped_terminology = cache(Terminology)


@cache
def _cdisc_values(codelist: str, code: str) -> dict[str, str]:
    term = _shipped_terminology().resolve(codelist, code, RELEASE)
    assert term, f"{code} is not in the codelist {codelist}"
    return code_values(term)


STUDY_TYPES = CodeMap(
    "Study type",
    "C99077",
    {"INTERVENTIONAL": "C98388", "OBSERVATIONAL": "C16084", "EXPANDED_ACCESS": "C98722"},
)
PHASES = CodeMap(
    "Phase",
    "C66737",
    {
        "NA": "C48660",
        "EARLY_PHASE1": "C54721",
        "PHASE1": "C15600",
        "PHASE1/PHASE2": "C15693",
        "PHASE2": "C15601",
        "PHASE2/PHASE3": "C15694",
        "PHASE3": "C15602",
        "PHASE4": "C15603",
    },
)
INTERVENTION_MODELS = CodeMap(
    "Intervention model",
    "C99076",
    {
        "SINGLE_GROUP": "C82640",
        "PARALLEL": "C82639",
        "CROSSOVER": "C82637",
        "FACTORIAL": "C82638",
        "SEQUENTIAL": "C142568",
    },
)
ALLOCATIONS = CodeMap("Allocation", "C207416", {"RANDOMIZED": "C46079"})
MASKINGS = CodeMap(
    "Masking",
    "C66735",
    {
        "NONE": "C49659",
        "SINGLE": "C28233",
        "DOUBLE": "C15228",
        "TRIPLE": "C15228",
        "QUADRUPLE": "C15228",
    },
)
PURPOSES = CodeMap(
    "Primary purpose",
    "C66736",
    {
        "TREATMENT": "C49656",
        "PREVENTION": "C49657",
        "DIAGNOSTIC": "C49653",
        "SUPPORTIVE_CARE": "C71486",
        "SCREENING": "C71485",
        "HEALTH_SERVICES_RESEARCH": "C15245",
        "BASIC_SCIENCE": "C15714",
        "DEVICE_FEASIBILITY": "C139174",
    },
)
OBSERVATIONAL_MODELS = CodeMap(
    "Observational model",
    "C127259",
    {
        "COHORT": "C15208",
        "CASE_CONTROL": "C15197",
        "CASE_ONLY": "C15362",
        "CASE_CROSSOVER": "C127779",
        "ECOLOGIC_OR_COMMUNITY": "C127780",
        "FAMILY_BASED": "C15407",
    },
)
TIME_PERSPECTIVES = CodeMap(
    "Time perspective",
    "C127261",
    {"PROSPECTIVE": "C15273", "RETROSPECTIVE": "C53312", "CROSS_SECTIONAL": "C53310"},
)
SAMPLING_METHODS = CodeMap(
    "Sampling method",
    "C127260",
    {"PROBABILITY_SAMPLE": "C71517", "NON_PROBABILITY_SAMPLE": "C127781"},
)
ARM_TYPES = CodeMap(
    "Arm type",
    "C174222",
    {
        "EXPERIMENTAL": "C174266",
        "ACTIVE_COMPARATOR": "C174267",
        "PLACEBO_COMPARATOR": "C174268",
        "SHAM_COMPARATOR": "C174269",
        "NO_INTERVENTION": "C174270",
    },
)
INTERVENTION_TYPES = CodeMap(
    "Intervention type",
    "C99078",
    {
        "BEHAVIORAL": "C15184",
        "BIOLOGICAL": "C307",
        "COMBINATION_PRODUCT": "C54696",
        "DEVICE": "C16830",
        "DIAGNOSTIC_TEST": "C18020",
        "DIETARY_SUPPLEMENT": "C1505",
        "DRUG": "C1909",
        "GENETIC": "C15238",
        "PROCEDURE": "C98769",
        "RADIATION": "C15313",
    },
)
SEXES = CodeMap("Sex", "C66732", {"FEMALE": "C16576", "MALE": "C20197"})
ORGANIZATION_TYPES = CodeMap(
    "Class of an organization, or type of an identifier",
    "C188724",
    {
        **dict.fromkeys(("NIH", "FED", "OTHER_GOV", "FDA", "VA", "CDC", "AHRQ"), "C199144"),
        "SAMHSA": "C199144",
        **dict.fromkeys(("REGISTRY", "EUDRACT_NUMBER", "CTIS"), "C93453"),
    },
)
ROLES = CodeMap(
    "Role",
    "C215480",
    {
        "SPONSOR": "C70793",
        "PARTICIPANT": "C41189",
        "CARE_PROVIDER": "C17445",
        "INVESTIGATOR": "C25936",
        "OUTCOMES_ASSESSOR": "C207599",
    },
)
TITLE_TYPES = CodeMap(
    "Title", "C207419", {"briefTitle": "C207615", "officialTitle": "C207616", "acronym": "C207646"}
)
ENDPOINT_LEVELS = CodeMap(
    "Level of an endpoint",
    "C188726",
    {"primaryOutcomes": "C94496", "secondaryOutcomes": "C139173", "otherOutcomes": "C170559"},
)
OBJECTIVE_LEVELS = CodeMap(
    "Level of an objective",
    "C188725",
    {"primaryOutcomes": "C85826", "secondaryOutcomes": "C85827", "otherOutcomes": "C163559"},
)
CATEGORIES = CodeMap(
    "Category of a criterion", "C66797", {"INCLUSION": "C25532", "EXCLUSION": "C25370"}
)
TIME_UNITS = CodeMap(
    "Unit of time",
    "C71620",
    {
        "Year": "C29848",
        "Month": "C29846",
        "Week": "C29844",
        "Day": "C25301",
        "Hour": "C25529",
        "Minute": "C48154",
    },
)
