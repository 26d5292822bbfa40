"""The words by which a schedule of activities, and the parts of its table, are recognised."""

import re


def _any_of(words: str) -> re.Pattern[str]:
    """A pattern that finds any of the alternatives, which are parted by commas, as whole words."""
    return re.compile(rf"(?i)\b(?:{'|'.join(w.strip() for w in words.split(','))})s?(?![a-z])")


TITLE = _any_of(
    """schedule, flow ?chart, time (?:and|&) event, SoA, SoE, study calendar, study plan,
    procedur(?:e|al) (?:outline|table|chart), visit (?:plan|structure), sampling (?:time\\w*|plan),
    (?:table|calendar|overview) of (?:\\w+ )?(?:assessment|event|procedure|activitie|evaluation),
    (?:study|trial) (?:assessment|procedure|activitie|evaluation)"""
)
CAPTION = re.compile(r"(?i)(?:table|appendix|attachment|annex)\s*[\dA-Z]{1,4}\b")
CONTINUED = re.compile(r"(?i)[(\[]?\b(?:continued|cont'?d?|concluded|page \d+ of \d+)\b\.?[)\]]?")

ACTIVITY = _any_of(
    """consent, vital, ECG, electrocardiogram, physical, adverse, AE, concomitant, medical history,
    ha?ematology, chemistry, urinalysis, pregnancy, randomi[sz]ation, eligibility, inclusion,
    demograph\\w+, weight, blood, sampl\\w+, PK, pharmacokinetic, dispens\\w+, dosing, laboratory,
    administration, questionnaire, biopsy, imaging, serum, plasma, study drug, diary"""
)
"""Activities that most schedules have. They tell a table without a title from other tables."""

EPOCH = _any_of(
    """screen\\w*, run-? ?in, lead-? ?in, baseline, treatment, follow-? ?up, wash-? ?out, period,
    phase, extension, maintenance, induction, titration, double-blind, open-label, intervention,
    observation, dosing, epoch"""
)
VISIT = _any_of(
    """visit, V ?\\d+, cycle, C\\d+ ?D\\d+, EO[ST], E[TD], end of \\w+, termination, unscheduled,
    discontinuation, randomi[sz]ation, admission, discharge, check-? ?in, (?:pre|post)-? ?dose"""
)
TIME = _any_of(r"day, week, wk, month, year, hour, hr, minute, min, time ?point, [DWM] ?-?\d+")

# These words stand at the start of a row of headings, and say what the row holds.
WINDOW_ROW = _any_of("window, deviation, tolerance, allowance, variance, interval tolerance")
LENGTH_ROW = _any_of("duration, length, interval")
CYCLE_ROW = _any_of("cycle")
VISIT_ROW = _any_of("visit, contact")
PLACE_ROW = _any_of("location, setting, type of contact")
EPOCH_ROW = _any_of("period, phase, epoch, stage")
TIMEPOINT_ROW = _any_of("time ?-?point")
NAME_COLUMN = _any_of(
    "procedure, assessment, activit(?:y|ie), evaluation, event, test, parameter, category, time"
)
ACTIVITY_COLUMN = _any_of("(?:study |trial )?(?:procedure|assessment|activit(?:y|ie)|test)")
VISIT_KIND_ROW = re.compile(
    r"(?i)(?:fasting|(?:tele)?phone|clinic|(?:on-?)?site|office|remote|virtual|home|telehealth)"
    r" visits?(?: \(.*\))?"
)
"""A marked row just below the headings that says what kind of visit each column is."""

NOTES_COLUMN = _any_of(
    """note, comment, remark, instruction, reference, section, detail, information, description,
    explanation, consideration, CRF"""
)
CROSS_REFERENCE = re.compile(
    r"(?i) ?[(\[](?:(?:see|refer to) )?"
    r"(?:(?:(?:section|appendix|attachment|table)s? ?[\dA-Z][\d.]*"
    r"|\d{1,2}(?:\.\d{1,2})+|\d{1,2})(?:[,;] ?| and |(?=[)\]])))++[)\]]"
)
RELATIVE = _any_of(
    """after, following, since, before, prior, every, within, until, thereafter, from last,
    post(?!-? ?dose), q\\d+w"""
)
"""A time with one of these words is not counted from the start of the study."""

POINTER = re.compile(r"(?i)\(?(?:see|refer to) ")
REDACTED = re.compile(r"(?:(?:CCI|PPD|\[?(?i:redacted)\]?) ?)+")
NOT_DONE = frozenset({"", "-", "--", "---", "_", "n/a", "na", "nd", "none", "not applicable", "☐"})
OTHER_MARKS = "○◯◦❍□▪▲△▼◊◇❖★☆⬤∙·+ü"
"""Signs that protocols use as marks, beside those that a workbook may have."""

WHOLE_STUDY = re.compile(r"(?i)(?:study|trial) (?:period|phase|epoch)s?")
"""This heading stands above the epochs, and is not one of them."""

HEADING_WORD = re.compile(
    r"(?i)screening|baseline|treatment|follow-?up|enroll?ment|randomi[sz]ation|allocation"
    r"|discontinuation|termination|unscheduled|admission|discharge|extension|maintenance|washout"
    r"|completion|withdrawal|vaccination|intervention|(?:pre|post)-?dose|visit|week|month|cycle"
)
"""Words of headings that are put together again when a narrow column has broken them."""

_CONNECTOR = re.compile(r"(?i)(?:[-,/(&+]|\b(?:of|and|or|for|to|the|in|with|by|on|at))$")


def runs_on(before: str, after: str) -> bool:
    """Whether `after` reads as the rest of the name `before`. ``eGFR`` starts a new name."""
    is_open = before.count("(") > before.count(")") or bool(_CONNECTOR.search(before))
    return is_open or after.startswith("(") or after.partition(" ")[0].islower()
