"""Common synonyms for terms that CDISC does not list.

Variants in case, hyphens, spaces or generic words such as "study" need no entry here, because the
module `everyday` ignores them.
"""

PHASE, FREQUENCY, UNIT = "C66737", "C71113", "C71620"

# This maps a codelist to its terms' C-codes, and each C-code to comma-separated synonyms.
SYNONYMS: dict[str, dict[str, str]] = {
    PHASE: {"C48660": "n/a", "C54721": "early 1"},
    "C66735": {  # blinding
        "C49659": "open, unblinded, unmasked, not blinded, no blinding, none",
        "C28233": "single, single blinded",
        "C15228": "double, double blinded",
        "C187674": "observer blinded, assessor blind, assessor blinded",
    },
    "C99076": {"C82639": "parallel group, parallel groups, parallel arm", "C82640": "single arm"},
    "C99077": {"C16084": "non-interventional", "C129000": "registry"},
    "C66736": {"C49656": "therapeutic", "C49653": "diagnostic", "C49657": "preventive"},
    "C66739": {  # trial types
        "C49663": "PK, pharmacokinetics",
        "C49662": "PD, pharmacodynamics",
        "C49661": "pharmacogenomics",
        "C129001": "pharmacogenetics",
        "C158286": "DDI",
    },
    "C207416": {"C217007": "multinational, multi-country", "C25689": "stratified"},
    "C207415": {"C207609": "new safety information, new safety data"},
    "C215481": {  # impacts of an amendment
        "C215665": "safety, subject safety, patient safety",
        "C215666": "rights, subject rights, patient rights",
        "C215667": "reliability",
        "C215668": "robustness",
    },
    "C174222": {  # arms
        "C174267": "active control",
        "C174268": "placebo",
        "C174269": "sham",
        "C174270": "no treatment, untreated",
    },
    "C188727": {"C188866": "within study, in study, collected in study", "C165830": "RWD"},
    "C99079": {"C202577": "LTFU, survival follow-up", "C202578": "safety follow-up"},
    "C188724": {  # organizations
        "C54149": "pharma, pharmaceutical, biotech",
        "C93453": "registry, trial registry, clinical trial registry",
        "C188863": "regulatory authority, health authority",
        "C21541": "healthcare, hospital, clinic, site",
        "C37984": "lab, central lab",
        "C54148": "CRO",
        "C199144": "gov, government",
        "C18240": "academic, university",
        "C215661": "medical device, device company",
    },
    "C215480": {  # roles in a study
        "C215662": "CRO, contract research organization",
        "C215671": "DEC",
        "C142489": "DSMB",
        "C19924": "PI",
        "C51876": "medical monitor",
        "C37984": "lab, central lab",
        "C80403": "site",
        "C41189": "subject, participant, patient",
        "C207599": "outcome assessor, assessor",
    },
    "C188723": {"C85255": "dft", "C188862": "pending, in review"},
    "C207413": {"C71476": "approved", "C215664": "issue"},
    "C207417": {  # roles of an intervention
        "C41161": "experimental, investigational",
        "C68609": "comparator",
        "C165822": "background, background therapy",
        "C165835": "rescue, rescue medication",
        "C158128": "challenge",
    },
    "C207418": {"C202579": "investigational", "C156473": "auxiliary, non-investigational, AxMP"},
    "C99078": {"C307": "biological", "C15184": "behavioral", "C1505": "supplement"},
    "C215482": {"C215659": "central, centrally", "C215660": "local, locally"},
    "C215483": {"C215659": "central, centrally", "C215660": "local, locally"},
    "C171445": {  # modes of contact
        "C175574": "face to face, on site",
        "C171537": "phone, telephone, phone call, call",
        "C171525": "video, video call",
        "C157352": "SMS, text",
    },
    "C66732": {
        "C16576": "women, woman, females",
        "C20197": "men, man, males",
        "C49636": "all, any, male and female, female and male, men and women, women and men, M/F",
    },
    "C66729": {  # routes
        "C38276": "IV, intravenously, IV infusion, intravenous infusion",
        "C38274": "IV bolus, IV push",
        "C38279": "IV drip",
        "C28161": "IM, intramuscularly",
        "C38299": "SQ, subcut, subQ, subcutaneously",
        "C38288": "orally, by mouth, per os",
        "C38300": "SL",
        "C38216": "inhaled",
        "C38304": "topically",
    },
    "C66726": {  # dosage forms
        "C42998": "tablets",
        "C25158": "capsules",
        "C42945": "solution for injection",
    },
    FREQUENCY: {
        "C25473": "once daily, every day, Q1D",
        "C67069": "QW, Q1W",
        "C64498": "once monthly, Q1M",
        "C64510": "hourly, Q1H",
        "C64576": "single dose, one time, once only",
        "C64497": "BIW",
        "C64528": "TIW",
        "C64527": "TDS",
        "C64530": "QDS",
        "C71127": "every other week, fortnightly, QOW",
        "C64593": "at bedtime",
        "C64499": "as required, when needed",
    },
    UNIT: {
        "C25613": "percent, per cent",
        "C42559": "°C, Celsius",
        "C44277": "°F, Fahrenheit",
    },
}

# For each codelist, this maps a retired term's C-code to the C-code that replaced it.
SUCCESSORS = {
    "C127262": {"C51282": "C211570"},
    "C188724": {"C70793": "C54149"},
    "C188727": {"C188865": "C176263"},
    "C207413": {"C132352": "C71476", "C207598": "C215663"},
    "C207419": {"C94108": "C207646"},
    "C99079": {"C99158": "C202578", "C16032": "C202577", "C48262": "C202487"},
}
