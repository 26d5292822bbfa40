"""The thresholds that the parser reads from a text, and those that it must not."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph import NotFoundError
from usdm_graph.derived.thresholds import measure_named, read_thresholds
from usdm_graph.derived.thresholds.measures import all_measures, spelling_key
from usdm_graph.terminology.concepts import concept_labels

ALT, AST = "Alanine aminotransferase", "Aspartate aminotransferase"
SBP, DBP = "Systolic blood pressure", "Diastolic blood pressure"
BMI, ECOG = "Body mass index", "ECOG performance status"

# An unknown measure is shown by its words, in quotes.
READINGS = {
    "HbA1c 7,5–10,5 %": "HbA1c >= 7.5 %; HbA1c <= 10.5 %",
    "HbA1c between 7.0% and 10.0% (53-86 mmol/mol)": "HbA1c >= 7 %; HbA1c <= 10 %",
    "Haemoglobin A1C greater than (>) 11 percent (%)": "HbA1c > 11 %",
    "HbA1c at Visit 1 > 7.5%": "HbA1c > 7.5 %",
    "HbA1c of no more than 9%": "HbA1c <= 9 %",
    "Hb ≥ 9 g/dL (5.6 mmol/L)": "Hemoglobin >= 9 g/dL",
    "Hb ≥ 9 g/dL or ≥ 90 g/L": "Hemoglobin >= 9 g/dL",
    "Hemoglobin: men < 130 g/L, women < 120 g/L": "Hemoglobin < 130 g/L; Hemoglobin < 120 g/L",
    "Weight ≥ 50 kg for men and 45 kg for women": "Body weight >= 50 kg; Body weight >= 45 kg",
    "ECOG performance status of 0, 1 or 2": f"{ECOG} >= 0; {ECOG} <= 2",
    "ECOG 0,1": f"{ECOG} >= 0; {ECOG} <= 1",
    "ECOG 0 or 2": f"{ECOG} = 0; {ECOG} = 2",
    "Performance status of 0 or 1 on the ECOG scale": f"{ECOG} >= 0; {ECOG} <= 1",
    "Class III/IV heart failure (NYHA)": "NYHA class >= 3; NYHA class <= 4",
    "heart failure > NYHA class II": "NYHA class > 2",
    "ASA grade Ⅰ~Ⅱ": "ASA physical status >= 1; ASA physical status <= 2",
    "Blood pressure > 140/90 mmHg": f"{SBP} > 140 mm[Hg]; {DBP} > 90 mm[Hg]",
    "BP below 100 systolic or 70 diastolic": f"{SBP} < 100; {DBP} < 70",
    "AST (SGOT) or ALT (SGPT) ≤ 2.5 × institutional ULN": f"{AST} <= 2.5 xULN; {ALT} <= 2.5 xULN",
    "ALT greater than three times the upper limit of normal": f"{ALT} > 3 xULN",
    "ANC ≥ 1.5 × 10⁹/L": "Neutrophils >= 1.5 10*9/L",
    "WBC > 3.0x109/L": "Leukocytes > 3 10*9/L",
    "Platelets ≥ 100.000/mm³": "Platelets >= 100000 /mm3",
    "Platelets > 100 G/L": "Platelets > 100 10*9/L",
    "HBV DNA > 10^4 copies/mL": "'HBV DNA' > 10000 {copies}/mL",
    "18.5 ≤ BMI < 25 kg/m²": f"{BMI} >= 18.5 kg/m2; {BMI} < 25 kg/m2",
    "BMI outside the range of 18-30": f"{BMI} < 18; {BMI} > 30",
    "BMI must not be < 18 or > 30": f"{BMI} >= 18; {BMI} <= 30",
    "BMI of 30 or more": f"{BMI} >= 30",
    "BMI &lt; 37": f"{BMI} < 37",
    "Must not have a QTcF > 470 ms": "QTcF interval <= 470 ms",
    "eGFR (CKD-EPI) ≥ 45 ml/min/1,73m²": "eGFR >= 45 mL/min/{1.73_m2}",
    "CrCl by the Cockcroft and Gault formula of at least 50 ml/min": (
        "Creatinine clearance >= 50 mL/min"
    ),
    "creatinine > 1.8 mg per 100 ml": "Creatinine > 1.8 mg/dL",
    "Men and women ≥18 and ≤65 years of age": "Age >= 18 a; Age <= 65 a",
    "18 years or older": "Age >= 18 a",
    "Age 6 months to 17 years": "Age >= 6 mo; Age <= 17 a",
    "a minimum life expectancy of twelve (12) weeks": "Life expectancy >= 12 wk",
    "T-score between -1.0 and -2.5": "T-score >= -2.5; T-score <= -1",
    "a score ≥10 on the PHQ-9": "PHQ-9 >= 10",
    "MMSE ≥ 24/30": "Mini-Mental State Examination >= 24",
    "pain of 4 or more on a 0-10 numeric rating scale": "Numeric rating scale >= 4",
    "UAS7 score (range 0-42) ≥16": "'UAS7 score' >= 16",
    "≥ 50% stenosis of the artery": "'stenosis' >= 50 %",
    "smoking ≥ 10 cigarettes a day": "'smoking' >= 10 {cigarettes}/d",
    "Grade ≥ 2 peripheral neuropathy": "'peripheral neuropathy' >= 2",
    "erectile function domain score on the IIEF ≤ 25": "IIEF erectile function domain <= 25",
    "Vitamin D > 50,000 IU/week": "'Vitamin D' > 50000 [IU]/wk",
    # A known name is only a part of these measures.
    "Weight loss > 5 kg": "'Weight loss' > 5 kg",
    "urine albumin > 30 mg/L": "'urine albumin' > 30 mg/L",
    "AST/ALT ratio > 2": "'AST/ALT ratio' > 2",
    "DAS28-CRP > 3.2": "'DAS28-CRP' > 3.2",
    "a fall in SBP > 20 mmHg": "'fall in SBP' > 20 mm[Hg]",
    "testosterone defined as a value lower than 300 ng/dL": "Testosterone < 300 ng/dL",
    "AST and ALT no greater than two and a half times the upper limit of normal": (
        f"{AST} <= 2.5 xULN; {ALT} <= 2.5 xULN"
    ),
    "LVEF below fifty percent": "Left ventricular ejection fraction < 50 %",
    "Weight over one hundred and twenty-five kg": "Body weight > 125 kg",
    "Hb less than 10 and a half g/dl": "Hemoglobin < 10.5 g/dL",
    "Karnofsky 70% or better": "Karnofsky performance status >= 70 %",
    "Karnofsky no worse than 60": "Karnofsky performance status >= 60",
    "ECOG 2 or better": f"{ECOG} <= 2",
    "NYHA class III or worse": "NYHA class >= 3",
    "Bishop score of less than or egual to 6": "'Bishop score' <= 6",
    "Amniotic fluid index is lower 5 cm": "'Amniotic fluid index' < 5 cm",
    "Hemoglobin of the patient does not reach 90 g/L": "Hemoglobin < 90 g/L",
    "Corneal thickness thinner than 480 microns": "'Corneal thickness' < 480 um",
    "Gingiva width should be 2 mm at least": "'Gingiva width' >= 2 mm",
    "A minimum score of 33 on the PCL-5": "'PCL-5' >= 33",
    "Qmax < 15 mL/s and a minimum voided volume of 125 mL": (
        "Maximum urinary flow rate < 15 mL/s; 'voided volume' >= 125 mL"
    ),
    "Born before 32 weeks of gestation": "Gestational age < 32 wk",
    "Atrial diameter measured by echocardiography > 55 mm": "'Atrial diameter' > 55 mm",
    "Liver stiffness by FibroScan ≥ 8 kPa": "'Liver stiffness' >= 8 kPa",
    "Apgar score at 5 minutes less than 7": "'Apgar score' < 7",
    "Fibrinogen was found to be < 1.5 g/L": "'Fibrinogen' < 1.5 g/L",
    "Burns involving more than 20% of body surface area": "'body surface area' > 20 %",
    "Fugl-Meyer Test (FMT) motor score < 50": "'Fugl-Meyer Test (FMT) motor score' < 50",
    "Plaque index and gingival index < 2": "'Plaque index' < 2; 'gingival index' < 2",
    "Cup to disc ratio > 0.6": "'Cup to disc ratio' > 0.6",
    "Interleukin 6 > 40 pg/ml": "'Interleukin 6' > 40 pg/mL",
    "Item 10 of MADRS > 4": "'Item 10 of MADRS' > 4",
    "Able to walk at least 10 meters": "'walk' >= 10 m",
    "Insertion torque ≥ 35 Ncm": "'Insertion torque' >= 35 N.cm",
    "Sperm count at least 5 million": "'Sperm count' >= 5 10*6",
    "Participants who are > 250 lbs": "Body weight > 250 [lb_av]",
    "Liver enzyme (AST, ALT) level > 3 x ULN": f"{AST} > 3 xULN; {ALT} > 3 xULN",
    "ANC < 900/uL, or lymphopenia (< 500/uL)": "Neutrophils < 900 /uL; 'lymphopenia' < 500 /uL",
    "A fall of ≥ 20 mmHg in pressure": "'fall of ≥ 20 mmHg in pressure' >= 20 mm[Hg]",
    "Low mood (≥ 16 on the Center for Mood Scale)": "'Center for Mood Scale' >= 16",
    "BMI over 40*": f"{BMI} > 40",
}


def shown(text):
    return "; ".join(
        f"{each.measure.name if each.measure else repr(each.measure_text)} "
        f"{each.comparator} {each.value:g} {each.unit}".strip()
        for each in read_thresholds(text)
    )


@pytest.mark.parametrize("text", READINGS)
def test_a_bound_is_read(text):
    assert shown(text) == READINGS[text]


@pytest.mark.parametrize(
    "text",
    [
        "Myocardial infarction within 6 months, or surgery less than 4 weeks before screening",
        "Testosterone therapy for more than 3 months",
        "Type 2 diabetes, COVID-19 or HIV-1",
        "Use of vardenafil (BAY 38-9456)",
        "Gleason score 3+4",
        "ALT > 2-3 x ULN",
        "ALT greater than 2 times",
        "creatinine more than 20% above the upper limit of normal",
        "gestational age < 32 6/7 weeks",
        "RI < 0, 75",
        "Visual acuity < 20/200",
        "pain on a scale of 0 to 10",
        "ECOG ≤ 70",
        "BMI 30-18",
        "weight more than 45 kg (100 lbs) over ideal weight",
        "Gleason grade ≤ 3+4",
        "T-score at least 2.5 SD below the mean",
        "on standing, SBP > 20 mmHg",
        "ANA titer ≥ 1:80",
        "spondylolisthesis at 1 or 2 levels",
        "1 unit = 10 g of alcohol",
        "Hearing threshold of 40 dB or worse",
        "Visual acuity worse than 0.3",
        "ECOG 0-2 or better",
        "Infusion over a 2- to 4-minute period",
        "Stenosis of more than one third of the lumen",
        "Platelets above one hundred thousand",
        "Creatinine above one point five mg/dL",
        "Surgery for a fracture between 2009 and 2018",
        "Pain in the lower 2 cervical segments",
        "Spinal stenosis at more than two levels",
    ],
)
def test_what_cannot_be_read_gives_nothing(text):
    assert shown(text) == ""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("HbA1c ≥ 53 mmol/mol", 7.0),
        ("HbA1c ≥ 7", 7),
        ("HbA1c ≥ 53", None),
        ("Hb ≥ 90 g/L", 9),
        ("Hb ≥ 9", None),
        ("Hb ≥ 9 g/L", None),
        ("platelets ≥ 50,000/µL", 50),
        ("platelets ≥ 75 x 10^3/mm3", 75),
        ("creatinine ≤ 133 µmol/L", 1.504),
        ("creatinine ≤ 1.5 x ULN", None),
        ("eGFR < 60 mL/min", None),
        ("fasting glucose ≥ 7 mmol/L", 126.1),
        ("testosterone < 3 ng/mL", 300),
        ("temperature > 100.4 °F", 38),
        ("weight ≥ 110 lbs", 49.8952),
        ("life expectancy > 1 year", 12),
        ("BMI ≥ 95th percentile", None),
    ],
)
def test_a_value_is_converted_only_where_that_is_certain(text, value):
    (threshold,) = read_thresholds(text)
    assert threshold.measure
    assert threshold.standard_value == value


def test_every_spelling_belongs_to_one_measure_and_is_found_in_a_text():
    for measure in all_measures():
        for spelling in measure.spellings:
            assert measure_named(spelling.rstrip("?").upper()) is measure, spelling
            if not spelling.endswith("?"):
                (threshold,) = read_thresholds(f"{spelling} ≤ {measure.most:g}")
                assert threshold.measure is measure, spelling
                assert spelling_key(threshold.measure_text) == spelling_key(spelling)


def test_a_code_that_we_ship_is_that_of_its_measure():
    labels = concept_labels()
    shipped = [each for each in all_measures() if each.code in labels]
    assert len(shipped) > 40
    for measure in shipped:
        names = " ".join(measure.spellings).lower()
        words = set(labels[measure.code].lower().split()) - {"measurement", "count", "of", "to"}
        assert any(word in names for word in words), measure.name


def test_an_unknown_name_gets_suggestions():
    with pytest.raises(NotFoundError, match=r"no measure is called 'HbA2c'; nearest: .*'HbA1c'"):
        measure_named("HbA2c")


WORDINGS = {
    "<": ["< {}", "less than {}", "below {}"],
    "<=": ["≤{}", "=< {}", "no more than {}", "{} or less", "must not exceed {}"],
    ">": [">{}", "greater than {}", "exceeding {}"],
    ">=": ["≥ {}", ">/= {}", "at least {}", "{} and above", "not less than {}"],
}


@given(
    st.sampled_from([(symbol, form) for symbol, forms in WORDINGS.items() for form in forms]),
    st.integers(1, 99_999),
    st.sampled_from(".,"),
    st.sampled_from([("mg/dl", "mg/dL"), (" µmol / L", "umol/L"), (" x ULN", "xULN")]),
)
def test_a_written_bound_reads_back(wording, hundredths, point, units):
    number = f"{hundredths / 100:.2f}".replace(".", point)
    text = f"Serum creatinine {wording[1].format(number + units[0])} at screening"
    assert [each[2:] for each in read_thresholds(text)] == [
        (wording[0], hundredths / 100, units[1])
    ]


ONES = ["", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"]


@given(st.integers(0, 9), st.integers(20, 99), st.sampled_from("- "), st.booleans())
def test_a_number_in_words_reads_back(hundreds, rest, joint, has_half):
    words = f"{ONES[hundreds]} hundred and " * bool(hundreds)
    words += f"{TENS[rest // 10 - 2]}{joint}{ONES[rest % 10]}".rstrip(joint)
    (threshold,) = read_thresholds(f"Weight below {words}{' and a half' * has_half} kg")
    assert threshold[2:] == ("<", 100 * hundreds + rest + has_half / 2, "kg")


PIECES = (
    "BMI|ECOG|age|BP|of|or|and|not|between|to|on|score|class|old|years|mg|ULN|or more|minimum|"
    "or better|fifty|hundred|and a half|diameter|measured|by|men|"
    "(|)|-|/|,|.|;|+|<|≥|=|%|^|x|0|1|10|2,5|1.2.3|1,2,3|II|two|İ|²|½|٣|_|99999999999999999999"
)


@given(st.lists(st.sampled_from(PIECES.split("|")), max_size=14), st.sampled_from(["", " "]))
def test_any_text_gives_whole_thresholds(pieces, space):
    for each in read_thresholds(space.join(pieces)):
        assert each.measure_text
        assert each.comparator in ("<", "<=", "=", ">=", ">")
