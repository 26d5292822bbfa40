"""Groups free text: endpoints by their wording, and the reasons for which trials stopped."""

import re

from usdm_graph.document.typed_text import plain

_ABBREVIATION = re.compile(r"\(([A-Z][A-Za-z]{1,7})\)|\[([A-Z][A-Za-z]{1,7})\]")
_WORD = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+|[<>=≤≥%+]")
_ARTICLES = frozenset(("a", "an", "the"))

OTHER_REASON = "Another reason"
_REASONS = {
    "COVID-19": r"covid|pandemic|coronavirus|sars.cov",
    "Recruitment": r"recruit|accru|enrol|inclusions|(?:eligible|few|enough|lack of|no) "
    r"(?:patients|participants|subjects|volunteers)",
    "Funding": r"fund|financ|budget|\bgrant\b|resources",
    "Safety": r"safety|toxicit|adverse|side effect|tolerab",
    "Efficacy or futility": r"efficacy|futil|ineffective|benefit|endpoint",
    "The sponsor's decision": r"business|strateg|portfolio|priorit|commercial|"
    r"(?:sponsor|company|corporate)\S* (?:decision|decided)|decision (?:of|by) (?:the )?sponsor",
    "Staff or supplies": r"\bpi\b|investigator|staff|personnel|supply|supplies|manufactur|logistic",
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _REASONS.items()}
# Sponsors often add what was not the reason, as in "not due to any safety concerns".
_DENIAL = re.compile(
    r"\b(?:(?:not|nor)(?: \w+)? (?:due|related|based|because|for|driven|linked|prompted|a result)"
    r"|unrelated|(?:no|not|without)(?: \w+){0,3} (?:safety|efficacy (?:concern|issue)))"
    r"(?:(?!\bbut\b)[^.;)])*"
    r"|\bsafety (?:was|is) not\b"
)


def wording_key(text: str) -> str:
    """Equal for texts that differ only in case, punctuation, articles or an added abbreviation."""

    def without_abbreviation(found: re.Match[str]) -> str:
        before = found.string[max(found.start() - 100, 0) : found.start()].casefold()
        initials = iter(word[0] for word in _WORD.findall(before))
        letters = (found[1] or found[2]).removesuffix("s").casefold()
        return " " if all(letter in initials for letter in letters) else found[0]

    words = _WORD.findall(_ABBREVIATION.sub(without_abbreviation, plain(text)).casefold())
    # A last "a" is a label, as in "Part A".
    return " ".join([each for each in words[:-1] if each not in _ARTICLES] + words[-1:])


def reasons_in(text: str) -> list[str]:
    """Guess from its words which kinds of reason a text gives for stopping a trial."""
    stated = _DENIAL.sub(" ", plain(text).casefold())
    return [name for name, words in _PATTERNS.items() if words.search(stated)] or [OTHER_REASON]
