"""The ordinary words around a measure's name, by the part that they play."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_VERBS = """found remain remaining stays involving involves covering affecting limited restricted
    reaching considered corresponding totaling totalling amounting averaging expected anticipated
    rated represent represents"""
LINKS = _words(
    f"""of is are was were be been being must should shall has have to a an the that which remains :
    ( , - = from ranging ranges ranged range within in defined as i e g . ie eg needs need at either
    measuring outside not does do will approximately {_VERBS}"""
)
"""These join a name to its bound, as in "must be in the range of"."""

PLAIN_LINKS = _words("of is are be must should ( :")
"""Unlike "for" or "within", these do not make a time window of a length of time."""

FILLERS = (LINKS - {"."}) | _words(
    """score scores scoring scored level levels value values count counts concentration result
    results concentrations class classes classification grade grades grading status scale total
    functional physical performance ps index test tests measurement measurements reading readings
    interval questionnaire domain sum stage category rating both all absolute predicted serum plasma
    blood elevated increased elevation elevations persistently consistently still only screening
    baseline rate examination activity percentage percent system group number type confirmed
    documented fasting resting sitting supine mean average survey instrument lab symptom evaluations
    laboratory entry evaluation exhibit exhibits"""
)
"""These may stand between a known name and its bound, and change nothing."""

QUALIFIES = _words(
    """at by using according per during on in measured calculated estimated assessed determined
    obtained based within before prior after despite via from for while if when corrected"""
)
"""These begin a phrase that only qualifies the name before it, such as "at the first visit"."""

_CHANGES = """change changes increase decrease reduction loss gain drop rise decline difference
    fall variation fluctuation fluctuations improvement"""
CHANGES = _words(_CHANGES)
CHANGES_MEASURE = _words(
    f"""{_CHANGES} ratio doubling velocity density percentile z sds dose doses therapy treatment
    supplementation intake excretion question item subscale onset diagnosis replacement"""
)
"""After a known name, these make another measure of it: "weight loss"."""

CHANGES_MEASURE_BEFORE = _words(
    f"""{_CHANGES} urine urinary csf fluid ionized ionised indirect unconjugated free bioavailable
    non pulmonary artery ventricular bone fetal foetal ideal mental developmental postmenstrual
    dietary lost lose gained disc vertebral fundal corpuscular lean dry marrow right delta"""
)
"""Before a known name, these make another measure of it: "urine albumin"."""

PLAIN_PREFIXES = (FILLERS - {"of"}) | _words("s p b u hs pre post sit self normal")
"""A hyphen after any other word makes another measure of a known name: "DAS28-CRP"."""

BEFORE_NAME = _words("in of the - body total serum blood their")
IN_LIST_OF_NAMES = _words("( ) serum plasma blood total level levels score count estimated")
LEADS_TO_NAME = _words("on in of the a an by according to score scores points from for")

GENERAL_MEASURES = frozenset(("QTc interval", "IIEF", "Hemoglobin", "Glucose", "Blood pressure"))
"""The measures of which a name in brackets may give a more exact kind."""

PEOPLE = _words(
    """adult adults men man women woman male males female females patient patients subject subjects
    participant participants children child adolescents volunteers individuals people persons person
    boys girls infants outpatients inpatients sex sexes gender genders minors elderly"""
)
SEXES = _words("men women male males female females")
BEFORE_AGE = _words(", ( : who that are is be must of from with a should")
AFTER_AGE = _words("and or with who at inclusive on when undergoing having in presenting diagnosed")

_MEASURED = """measured assessed determined evaluated obtained recorded detected based using
    according"""
MEASURED = _words(_MEASURED)
"""These begin a phrase that gives the method, such as "assessed by ultrasound"."""

STOP_WORDS = (
    LINKS - {"range", "e", "g", "expected", "anticipated", "limited", "remaining"}
) | _words(
    f"""{_MEASURED} out indicates indicating suffices means consume consumes consuming consumed get
    gets got obtain usually presenting demonstrating receive keep maintain achieve and or but with
    without who whose if when for on by than no any all had having their his her its this these
    those such including include includes e.g per during after before prior since will would can may
    also both because due while where whom so then there they it unless except between about
    approximately least only does do did nor other following according using received receiving
    taking requiring require requires show shows showing indicated provided despite within via into
    now currently recently additionally whichever inclusive apart until required cannot occurs occur
    expect agree agrees willing able unable undergo undergoing"""
)
"""These end the name of an unknown measure."""

AMOUNTS = _words("high low large small minimal significant moderate severe amount")
NO_NAMES = (PEOPLE | AMOUNTS) | _words(
    """screening baseline visit day days week weeks month months year years time times study last
    past previous history inclusive enrollment enrolment randomization cohort part phase arm group
    eligible allowed total value values level levels range e g ( ) - / presence evidence use
    ultrasound report self investigator physician echo mri ct screen normal unsuccessful scoring
    scored period score scores domain plasma serum version measurement count dosing requirements
    exhibiting recent elevated raised consecutive oct ecg ekg pet dxa dexa imaging scale method
    once twice daily weekly lasting number provide"""
)
"""A phrase with only these words names no measure."""

BEFORE_NO_NAME = _words("to during despite after before")
"""A phrase after one of these is a verb or a circumstance, and no name."""

BEFORE_VERB = _words("able unable ability inability willing willingness agree agrees capacity")
"""After one of these and "to" comes an activity that a bound can measure: "able to walk 10 m"."""

NO_VERBS = _words("speed smoked bed")
GRADES = _words("grade grades class stage")

TIME_MEASURES = _words("duration time interval latency survival course stay period length")
"""An unknown measure has a length of time as its value only if its name has one of these."""

SCALES = _words(
    """score scores scoring scored scale index grade class stage level levels ratio ph count pain
    category rating questionnaire inventory classification test status types"""
)
"""A name with one of these can have a range of numbers without a unit."""

QUANTITIES = (SCALES - {"status", "types", "stage", "class", "grade", "level", "levels"}) | _words(
    """diameter diameters thickness size volume length width depth height area circumference
    distance angle pressure gradient velocity rate fraction density concentration weight mass dose
    dosage intake output loss gain acuity saturation frequency intensity strength amplitude capacity
    flow resistance threshold thresholds titer titre load percentage proportion stenosis quotient
    stiffness motion content dimension temperature consumption difference reduction increase
    decrease"""
)
"""These nouns name something that has a value, so they can head the name of a measure."""
