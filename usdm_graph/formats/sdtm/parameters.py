"""The trial summary parameters. The queries ``ts_*.rq`` select the values that a study has."""

from typing import Literal, NamedTuple

Kind = Literal[
    "text", "number", "flag", "coded", "country", "duration", "date", "registered", "sex", "control"
]


class Parameter(NamedTuple):
    code: str
    name: str
    kind: Kind
    origin: str | None
    """Where in a study the value comes from, for the manual. None if a protocol never has it."""
    codelist: str | None = None


# fmt: off
_PARAMETERS = (
    Parameter("ACTSUB", "Actual Number of Subjects", "number", "A registry record's enrolment."),
    Parameter("ADAPT", "Adaptive Design", "flag", "The design's characteristics."),
    Parameter("ADDON", "Added on to Existing Treatments", "flag", None),
    Parameter("AGEMAX", "Planned Maximum Age of Subjects", "duration",
              "The greatest planned age of the population and its cohorts."),
    Parameter("AGEMIN", "Planned Minimum Age of Subjects", "duration",
              "The least planned age of the population and its cohorts."),
    Parameter("BRDNAIND", "Biospecimen Retention Contains DNA Ind", "flag",
              "Each specimen that is retained."),
    Parameter("BRIND", "Biospecimen Retention Indicator", "flag", "Each specimen retention."),
    Parameter("COMPTRT", "Comparative Treatment Name", "text",
              "Each intervention whose role is placebo or active comparator."),
    Parameter("CONNAME", "Contact Name", "text", "Each person who is assigned to a role."),
    Parameter("CONROLE", "Contact Role", "text", "That person's role."),
    Parameter("CRMDUR", "Confirmed Response Minimum Duration", "duration",
              "Each intervention's minimum response duration."),
    Parameter("CURTRT", "Current Therapy or Treatment", "text", "Each background treatment."),
    Parameter("DCUTDESC", "Data Cutoff Description", "text", None),
    Parameter("DCUTDTC", "Data Cutoff Date", "date", None),
    Parameter("DMCIND", "Data Monitoring Committee Indicator", "flag",
              "A role of independent data monitoring committee."),
    Parameter("DOSE", "Dose per Administration", "number", "Each administration's dose."),
    Parameter("DOSFRM", "Dose Form", "coded", "The form of each product given.", "C66726"),
    Parameter("DOSFRQ", "Dosing Frequency", "coded", "Each administration's frequency.", "C71113"),
    Parameter("DOSU", "Dose Units", "coded", "The unit of each dose.", "C71620"),
    Parameter("EXTTIND", "Extension Trial Indicator", "flag", "The design's characteristics."),
    Parameter("FCNTRY", "Planned Country of Investigational Sites", "country",
              "The countries of the sites."),
    Parameter("HLTSUBJI", "Healthy Subject Indicator", "flag",
              "Whether the population or any cohort includes healthy subjects."),
    Parameter("INDIC", "Trial Disease/Condition Indication", "text",
              "Each indication, with its SNOMED code if it has one."),
    Parameter("INTMODEL", "Intervention Model", "coded", "The design's model.", "C99076"),
    Parameter("INTTYPE", "Intervention Type", "coded", "Each intervention's type.", "C99078"),
    Parameter("LENGTH", "Trial Length", "duration", "The main timeline's planned duration."),
    Parameter("MSEUTIND", "Multiple Site EU State Trial Indicator", "flag",
              "Whether there are several sites in the European Union, if there is any."),
    Parameter("NARMS", "Planned Number of Arms", "number", "The number of arms."),
    Parameter("NCOHORT", "Number of Groups/Cohorts", "number", "The number of cohorts, if any."),
    Parameter("NUMSEUST", "Number of Trial Sites EU State", "number",
              "The number of sites in the European Union, if there is any."),
    Parameter("OBJEXP", "Trial Exploratory Objective", "text", "Each exploratory objective."),
    Parameter("OBJPRIM", "Trial Primary Objective", "text", "Each primary objective."),
    Parameter("OBJSEC", "Trial Secondary Objective", "text", "Each secondary objective."),
    Parameter("OBSMODEL", "Observational Model", "coded", "The design's model.", "C127259"),
    Parameter("OBSTIMP", "Observational Time Perspective", "coded",
              "The design's time perspective.", "C127261"),
    Parameter("OBSTPOPD", "Obs Study Population Description", "text",
              "The description of an observational design's population."),
    Parameter("OBSTSMM", "Observational Study Sampling Method", "coded",
              "The design's sampling method.", "C127260"),
    Parameter("ONGOSIND", "Ongoing Study Indicator", "flag", None),
    Parameter("OUTMSEXP", "Exploratory Outcome Measure", "text", "Each exploratory endpoint."),
    Parameter("OUTMSPRI", "Primary Outcome Measure", "text", "Each primary endpoint."),
    Parameter("OUTMSSEC", "Secondary Outcome Measure", "text", "Each secondary endpoint."),
    Parameter("PCLAS", "Pharmacologic Class", "coded",
              "Each investigational product's class."),
    Parameter("PDPSTIND", "Pediatric Postmarket Study Indicator", "flag", None),
    Parameter("PDSTIND", "Pediatric Study Indicator", "flag", None),
    Parameter("PIPIND", "Pediatric Investigation Plan Indicator", "flag",
              "A reference identifier of that type."),
    Parameter("PLANSUB", "Planned Number of Subjects", "number",
              "The population's planned enrolment, or else the sum of its cohorts'."),
    Parameter("PTRTDUR", "Planned Treatment Duration", "duration",
              "Each administration's duration, unless it will vary."),
    Parameter("RANDOM", "Trial is Randomized", "flag", "The design's characteristics."),
    Parameter("RANDQT", "Randomization Quotient", "number", None),
    Parameter("RDIND", "Rare Disease Indicator", "flag", "Whether any indication is rare."),
    Parameter("REGID", "Registry Identifier", "registered", "Each identifier from a registry."),
    Parameter("ROUTE", "Route of Administration", "coded", "Each route of dosing.", "C66729"),
    Parameter("RTSPCDES", "Retained Biospecimen Description", "text", "Each specimen retention."),
    Parameter("SDTIGVER", "SDTM IG Version", "text", "Always 3.4."),
    Parameter("SDTMVER", "SDTM Version", "text", "Always 2.0, the model of SDTMIG 3.4."),
    Parameter("SENDTC", "Study End Date", "date", None),
    Parameter("SEXPOP", "Sex of Participants", "sex",
              "The planned sex of the population and its cohorts.", "C66732"),
    Parameter("SPONSOR", "Clinical Study Sponsor", "text", "Who has the role of sponsor."),
    Parameter("SPREFID", "Sponsor's Study Reference ID", "text",
              "Each identifier from a co-sponsor or a local sponsor."),
    Parameter("SSEUTIND", "Single Site EU State Trial Indicator", "flag",
              "Whether there is just one site in the European Union, if there is any."),
    Parameter("SSTDTC", "Study Start Date", "date", None),
    Parameter("STOPRULE", "Study Stop Rules", "text", None),
    Parameter("STRATFCT", "Stratification Factor", "text", None),
    Parameter("STYPE", "Study Type", "coded", "The design's study type.", "C99077"),
    Parameter("TBLIND", "Trial Blinding Schema", "coded", "The design's blinding.", "C66735"),
    Parameter("TCNTRL", "Control Type", "control", "The roles of the interventions."),
    Parameter("TDIGRP", "Diagnosis Group", "text", None),
    Parameter("THERAREA", "Therapeutic Area", "coded", "The design's therapeutic areas."),
    Parameter("TINDTP", "Trial Intent Type", "coded", "The design's intent types.", "C66736"),
    Parameter("TITLE", "Trial Title", "text", "The official title."),
    Parameter("TPHASE", "Trial Phase Classification", "coded", "The design's phase.", "C66737"),
    Parameter("TRT", "Investigational Therapy or Treatment", "text",
              "Each experimental intervention."),
    Parameter("TTYPE", "Trial Type", "coded", "The design's subtypes.", "C66739"),
    Parameter("FDATCHSP", "FDA Technical Specification", "text", None),
    Parameter("CTAUG", "CDISC Therapeutic Area User Guide", "text", None),
)

EXPECTED_BY_FDA = frozenset({
    "ACTSUB", "ADAPT", "ADDON", "AGEMAX", "AGEMIN", "COMPTRT", "DCUTDESC", "DCUTDTC", "EXTTIND",
    "FCNTRY", "HLTSUBJI", "INDIC", "LENGTH", "NARMS", "NCOHORT", "OBJPRIM", "OBJSEC", "ONGOSIND",
    "OUTMSPRI", "PDPSTIND", "PDSTIND", "PIPIND", "PLANSUB", "RANDQT", "RDIND", "REGID", "SDTIGVER",
    "SDTMVER", "SENDTC", "SEXPOP", "SPONSOR", "SSTDTC", "STOPRULE", "STYPE", "TBLIND", "TCNTRL",
    "THERAREA", "TITLE", "TPHASE", "TTYPE",
})
"""The parameters that appendix B of the FDA's Study Data Technical Conformance Guide always
expects.
"""
# fmt: on

PARAMETERS = {each.code: each for each in sorted(_PARAMETERS)}

STANDARD_VERSIONS = {"SDTIGVER": "3.4", "SDTMVER": "2.0"}
