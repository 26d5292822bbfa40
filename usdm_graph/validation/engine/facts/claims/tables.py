"""The words that make claims, and the NCI codes that they are compared with.

Phrases are in lower case, with a space for a hyphen and between letters and digits.
"""

from usdm_graph.validation.engine.facts.claims.reading import Vocabulary


def _by_code(groups: dict[str, str]) -> dict[str, str]:
    return {code: meaning for meaning, codes in groups.items() for code in codes.split()}


EXPERIMENTAL, COMPARATOR, PLACEBO = "C41161", "C68609", "C753"
INCLUSION, EXCLUSION = "C25532", "C25370"
CROSSOVER, PARALLEL = "C82637", "C82639"
OPEN_LABEL, SINGLE_BLIND, DOUBLE_BLIND = "C49659", "C28233", "C15228"
RANDOMIZED = {"C46079", "C147145", "C25689"}

TITLES = {
    "C207616": "official title",
    "C207615": "brief title",
    "C207617": "public title",
    "C207618": "scientific title",
}

# The design

PHASES = _by_code(
    {
        "1": "C15600 C199990 C199989 C54721",
        "2": "C15601 C49686 C49688",
        "3": "C15602 C49687 C49689",
        "4": "C15603",
        "1 2": "C15693",
        "2 3": "C15694",
        "1 3": "C198367",
        "1 2 3": "C198366",
    }
)
PHASE_NUMBERS = _by_code(
    {"1": "1 i ia ib", "2": "2 ii iia iib", "3": "3 iii iiia iiib", "4": "4 iv"}
)
OTHER_PARTS = frozenset(
    ("extension", "substudy", "sub", "part", "parts", "followed", "rollover", "previous", "parent")
)
"""With one of these words, a title may describe another study or only a part of this one."""

BLINDING = Vocabulary(
    {
        OPEN_LABEL: "open label, open labelled, open labeled, unblinded study, unblinded trial",
        SINGLE_BLIND: "single blind, single blinded, single masked",
        DOUBLE_BLIND: "double blind, double blinded, double masked, triple blind",
        "": "open label extension, sponsor unblinded, sponsor open label",
    }
)
MODELS = Vocabulary(
    {
        CROSSOVER: "crossover, cross over",
        PARALLEL: "parallel",
        "C82638": "factorial",
        "C82640": "single arm, single group",
        "": "optional crossover, with crossover, case crossover",
    }
)
STUDY_TYPES = Vocabulary(
    {
        "ObservationalStudyDesign": "observational, non interventional, noninterventional",
        "InterventionalStudyDesign": "interventional study, interventional trial",
    }
)
PERSPECTIVES = Vocabulary({"C15273": "prospective", "C53312": "retrospective"})
RANDOMIZATION = Vocabulary(
    {
        "randomized": "randomized, randomised",
        "not": "non randomized, non randomised, nonrandomized, nonrandomised, not randomized, "
        "not randomised",
    }
)
SITE_COUNTS = Vocabulary(
    {
        "C217004": "single center, single centre, single site, monocentric",
        "C217005": "multicenter, multicentre, multi center, multi centre, multisite, multi site",
    }
)
COUNTRY_COUNTS = Vocabulary(
    {
        "C217006": "single country",
        "C217007": "multinational, multi national, multi country, multiregional",
    }
)
CONTROLS = Vocabulary(
    {
        "placebo": "placebo controlled, versus placebo, vs placebo, with placebo, to placebo, "
        "that of placebo, than placebo, from placebo, over placebo, against placebo",
        "active": "active controlled, active comparator",
        "none": "uncontrolled study, uncontrolled trial",
    }
)
DRUG_STEMS = (
    *("mab", "inib", "artan", "statin", "pril", "olol", "gliptin", "gliflozin", "glutide"),
    *("prazole", "parib", "ciclib", "dipine", "xaban", "cillin", "mycin", "platin", "taxel"),
)

NOT_DRUGS = ("cystatin", "myostatin", "somatostatin", "spartan")

# Kinds of things, by their names

EPOCH_KINDS = _by_code(
    {
        "screening": "C199844 C202487 C48262",
        "run-in": "C98779",
        "treatment": "C101526 C102255 C102256 C123452 C123453 C209541 C210380",
        "washout": "C42872",
        "follow-up": "C202577 C202578 C99158 C16032",
    }
)
EPOCH_BLINDING = {"C102255": DOUBLE_BLIND, "C102256": OPEN_LABEL}
EPOCH_WORDS = Vocabulary(
    {
        "screening": "screening, screen",
        "run-in": "run in, lead in",
        "treatment": "treatment, dosing",
        "washout": "washout, wash out",
        "follow-up": "follow up, followup",
        "": "pre treatment, post treatment, off treatment, end of treatment, treatment free, "
        "after treatment, before treatment",
    }
)
ARM_KINDS = _by_code(
    {
        "placebo": "C174268 C174269",
        "active": "C174266 C174267",
        "untreated": "C174270",
    }
)
LEVELS = _by_code(
    {"primary": "C85826 C94496", "secondary": "C85827 C139173", "exploratory": "C163559 C170559"}
)
CRITERION_NAMES = _by_code({INCLUSION: "in inc incl inclusion", EXCLUSION: "ex exc excl exclusion"})
CRITERION_OPENINGS = {
    INCLUSION: (
        *("signed informed consent", "written informed consent", "able to give informed consent"),
        *("willing and able to", "able and willing to", "women of childbearing potential must"),
    ),
    EXCLUSION: (
        *("pregnant or breast", "pregnant or lactating", "pregnant or nursing"),
        *("known hypersensitivity to", "unable to give informed consent", "unwilling or unable"),
    ),
}
"""How criteria begin that make sense in only one category."""

# Dosing

MILLILITERS_BY_CODE = {"C48505": 1000, "C28254": 1, "C48153": 1e-3}
PIECES = ("C48542", "C48480")
ONCE = "C64576"
DAYS_BETWEEN_DOSES = {
    **dict.fromkeys(("C25473", "C64595", "C64596", "C64593", "C160957", "C64515", "C139178"), 1.0),
    **{"C64496": 1 / 2, "C64502": 1 / 2, "C64527": 1 / 3, "C64523": 1 / 3},
    **{"C64530": 1 / 4, "C64520": 1 / 4, "C64525": 2, "C64497": 7 / 2, "C64528": 7 / 3},
    **{"C67069": 7, "C64526": 7, "C139177": 7, "C71127": 14, "C64535": 21, "C64529": 28},
    **{"C64498": 28, "C89788": 42, "C103389": 56, "C161332": 84, ONCE: 0},
}
FREQUENCIES = Vocabulary(
    {
        ONCE: "single dose, single oral dose, once only",
        "C25473": "once daily, once a day, once per day, qd, each morning, every morning, "
        "each evening, every evening, at bedtime",
        "C64496": "twice daily, twice a day, twice per day, bid, every 12 hours, q 12 h, "
        "each morning and evening, every morning and evening",
        "C64527": "three times daily, three times a day, 3 times daily, 3 times a day, tid, tds, "
        "every 8 hours, q 8 h",
        "C64530": "four times daily, four times a day, 4 times daily, qid, every 6 hours, q 6 h",
        "C64525": "every other day, qod",
        "C64497": "twice weekly, twice a week",
        "C64528": "three times weekly, three times a week, 3 times weekly, 3 times a week",
        "C67069": "weekly, once a week, every week, qw",
        "C71127": "every 2 weeks, every two weeks, every other week, q 2 w, fortnightly, 2 weekly",
        "C64535": "every 3 weeks, every three weeks, q 3 w, 3 weekly, three weekly",
        "C64529": "every 4 weeks, every four weeks, q 4 w, 4 weekly, monthly, once a month",
        "": "bi weekly, times weekly, times monthly, twice monthly, 6 monthly",
    }
)
ROUTE_KINDS = _by_code(
    {
        "oral": "C38288 C38300 C38193 C38209 C38285 C38246 C78374 C64906",
        "intravenous": "C38276 C38274 C38279",
        "subcutaneous": "C38299",
        "intramuscular": "C28161",
        "other injection": "C38238 C38267 C38280 C38223 C38210 C38222",
        "skin": "C38304 C38305 C38675",
        "inhaled": "C38216",
        "nasal": "C38284",
        "eye": "C38287",
        "rectal or vaginal": "C38295 C38313",
    }
)
ROUTES = Vocabulary(
    {
        "oral": "oral, orally, by mouth, sublingual",
        "intravenous": "intravenous, intravenously, iv",
        "subcutaneous": "subcutaneous, subcutaneously, sc",
        "intramuscular": "intramuscular, intramuscularly, im",
        "skin": "topical, topically, transdermal",
        "inhaled": "inhaled, inhalation, oral inhalation, orally inhaled",
        "nasal": "nasal, intranasal, intranasally",
        "": "phase iv, stage iv, class iv, type iv, grade iv, arm iv, group iv, cohort iv, "
        "oral cancer, oral cavity, oral mucositis, oral glucose, oral contraceptive, nasal polyps",
    }
)
FORMS = Vocabulary(
    {
        "tablet": "tablet, tablets, caplet",
        "capsule": "capsule, capsules",
        "injection": "injection, injections, injectable, infusion",
        "patch": "patch, patches",
        "cream": "cream, ointment, lotion",
        "syrup": "syrup, elixir",
        "suppository": "suppository",
        "inhaler": "inhaler, inhalant",
    }
)
ROUTES_OF_FORM = {
    "tablet": ("oral", "rectal or vaginal"),
    "capsule": ("oral", "inhaled", "rectal or vaginal"),
    "injection": ("intravenous", "subcutaneous", "intramuscular", "other injection"),
    "patch": ("skin",),
    "cream": ("skin", "eye", "nasal", "rectal or vaginal"),
    "syrup": ("oral",),
    "suppository": ("rectal or vaginal",),
    "inhaler": ("inhaled", "nasal", "oral"),
}
MOST_PIECES = 20
"""The most tablets or capsules that anyone is asked to take at once."""
MOST_MILLILITERS = {"subcutaneous": 50, "intramuscular": 20, "intravenous": 5000, "oral": 1000}
NOT_MEDICINES = ("C15184", "C98769", "C15313", "C15329", "C218507", "C16830")
"""The types of intervention that do not come as tablets: devices, surgery and the like."""

# People

SEX_CODES = {"C16576": {"female"}, "C20197": {"male"}, "C49636": {"female", "male"}}
SEXES = Vocabulary(
    {
        "female": "women, woman, female, females, girls",
        "male": "men, male, males, boys",
        "": "sex with men",
    }
)
SEX_WORDS = frozenset(", ".join(SEXES.table[each] for each in ("female", "male")).split(", "))
SEX_OF_CONDITION = Vocabulary(
    {
        "female": "ovarian, endometriosis, endometrial, cervical cancer, uterine, postmenopausal, "
        "preeclampsia",
        "male": "prostate, prostatic, testicular, erectile",
    }
)
SEX_OF_ASSESSMENT = {"pregnancy test": "female", "PSA or semen": "male"}
AGE_GROUPS = Vocabulary(
    {
        "adults": "adult, adults",
        "children": "children, pediatric, paediatric",
        "adolescents": "adolescent, adolescents",
        "infants": "infants, neonates, newborns",
        "older people": "elderly, older adults, geriatric",
    }
)
AGES_OF_GROUP = {
    "adults": (15, 1000),
    "children": (0, 25),
    "adolescents": (6, 26),
    "infants": (0, 5),
    "older people": (50, 1000),
}
"""The widest range of planned ages that still fits each group."""
PEOPLE = frozenset(
    ("participants", "subjects", "patients", "volunteers", "adults", "men", "women", "people")
)
HEALTH = Vocabulary(
    {
        "healthy": "healthy volunteers, healthy volunteer, healthy subjects, healthy participants, "
        "healthy adults, healthy adult, healthy men, healthy women, healthy male, healthy female, "
        "healthy males, healthy females",
        "patients": "patients, patient, adults with, participants with, subjects with",
        "": "otherwise healthy",
    }
)

# Visits

REMOTE_MODES = {"C177933", "C171525", "C171524", "C171537", "C25170", "C70805", "C157352"}
IN_PERSON = "C175574"
CONTACTS = Vocabulary(
    {
        "remote": "phone, telephone, call, video, remote, virtual",
        "in person": "in person, on site, clinic visit, admission, inpatient",
    }
)
SITE_SETTINGS = {"C51282", "C211570", "C16696", "C16281", "C21541"}
HOME = "C18002"
ASSESSMENTS = Vocabulary(
    {
        "consent": "consent, icf",
        "eligibility": "eligibility, inclusion, entry criteria",
        "randomization": "randomization, randomisation, randomized, randomised, randomize, "
        "randomise",
        "adverse events": "adverse, ae, aes, teae, teaes, sae, saes",
        "ECG": "ecg, ecgs, ekg, electrocardiogram, electrocardiograms, qt, qtc, qtcf, qtcb, holter",
        "vital signs": "vital, vitals",
        "blood pressure": "blood pressure, systolic, diastolic, sbp, dbp, bp, abpm",
        "heart rate": "heart rate, pulse",
        "weight": "weight, bmi, body mass index, anthropometry, anthropometrics",
        "physical examination": "physical examination, physical exam, neurological examination",
        "pregnancy test": "pregnancy test, pregnancy testing, hcg, serum pregnancy, "
        "urine pregnancy",
        "PSA or semen": "psa, prostate, semen, sperm",
        "drug levels": "pk, pharmacokinetic, pharmacokinetics, cmax, tmax, ctrough, "
        "plasma concentration, plasma concentrations, drug concentration",
        "blood tests": "laboratory, lab, labs, chemistry, biochemistry, hematology, haematology, "
        "blood sample, blood samples, blood sampling, blood draw, blood test, blood tests, "
        "venipuncture, venepuncture",
        "liver tests": "alt, ast, alanine aminotransferase, bilirubin, liver function",
        "creatinine": "creatinine, glomerular filtration",
        "potassium": "potassium",
        "hemoglobin": "hemoglobin, haemoglobin",
        "HbA1c": "hba 1 c, a 1 c, hemoglobin a 1 c, haemoglobin a 1 c, glycated hemoglobin, "
        "glycated haemoglobin, glycosylated hemoglobin",
        "glucose": "glucose, fpg",
        "lipids": "ldl, hdl, cholesterol, triglycerides, lipid, lipids",
        "spirometry": "fev 1, fvc, spirometry, lung function, pulmonary function, "
        "forced vital capacity, forced expiratory",
        "imaging": "mri, ct scan, pet scan, x ray, imaging, recist, ultrasound, echocardiogram, "
        "echocardiography, tumor assessment, tumour assessment, dxa, magnetic resonance",
        "biopsy": "biopsy, biopsies",
        "antibodies": "immunogenicity, anti drug antibodies, antidrug antibodies, ada, antibody, "
        "antibodies",
        "walk test": "walk test, walk distance, walking distance, 6 mwt, 6 mwd",
        "quality of life": "quality of life, qol, eq 5 d, sf 36, qlq",
        "questionnaires": "questionnaire, questionnaires, pro, pros, patient reported",
        "": "molecular weight, vital status, pro bnp",
    }
)
PANELS = {
    "vital signs": ("blood pressure", "heart rate", "weight"),
    "physical examination": ("weight",),
    "ECG": ("heart rate",),
    "questionnaires": ("quality of life",),
    "blood tests": ("liver tests", "creatinine", "potassium", "hemoglobin", "glucose"),
}
"""What an activity may include without naming it."""
NOT_MEASURES = ("consent", "eligibility", "randomization", "blood tests", "questionnaires")
SINGLE_MEASURES = ("ECG", "vital signs", "weight", "blood pressure", "pregnancy test", "HbA1c")
HANDS_ON = (
    *("ECG", "physical examination", "drug levels", "blood tests", "liver tests", "creatinine"),
    *("potassium", "hemoglobin", "HbA1c", "lipids", "imaging", "biopsy", "spirometry"),
    *("vital signs", "blood pressure"),
)
"""The assessments that need staff and the participant in one place."""
PURPOSES = {"adverse events": ("efficacy", "pk"), "drug levels": ("efficacy", "safety")}
"""The purposes that an endpoint about each assessment cannot have."""
BESIDE_HOURS = frozenset(
    ("post", "pre", "dose", "postdose", "predose", "after", "before", "pk", "sample", "+", "(", ")")
)
"""The words that may stand beside "2 h" in a label that gives a timepoint's time."""
AWAY_FROM_SITE = frozenset(
    ("home", "self", "local", "remote", "diary", "wearable", "review", "results", "ambulatory")
)
ASSESSMENT_OF_SUBTYPE = {
    **dict.fromkeys(("C49663", "C49664", "C49665"), "drug levels"),
    **dict.fromkeys(("C178057", "C158287"), "ECG"),
    "C120842": "antibodies",
}

LIMITS = Vocabulary(
    {
        "oldest": "upper age, maximum age",
        "youngest": "lower age, minimum age",
        "enrolled": "sample size, number of participants, number of subjects, number of patients",
    }
)
"""What an amendment may say that it changes."""

# Governance

FINAL_STATUSES = ("C25508", "C25425")
APPROVAL_DATES, EFFECTIVE_DATES = ("C71476", "C132352"), ("C215663", "C207598")
PLACEHOLDERS = (
    *("TBD", "TBC", "XXX", "TODO", "???", "lorem ipsum", "[insert", "<insert", "&lt;insert"),
    *("[to be ", "xx mg", "[enter "),
)
WHOLE_PLACEHOLDERS = ("tbd ", "tbc ", "xx ", "xxx ", "to be determined ", "to be confirmed ")
"""These are ordinary words elsewhere, and placeholders only at the start of a short text."""
REGISTRY_NUMBERS = {
    "clinicaltrials.gov": (r"NCT[0-9]{8}", "NCT and eight digits"),
    "eudract": (r"[0-9]{4}-[0-9]{6}-[0-9]{2}(-[0-9]{2})?", "the form 2020-123456-12"),
    "isrctn": (r"(ISRCTN)? ?[0-9]{8}", "ISRCTN and eight digits"),
}
