"""Finds the MeSH heading for a condition's name, and the conditions that a longer phrase names."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache

from usdm_graph.terminology import mesh
from usdm_graph.terminology.everyday_conditions import EVERYDAY_CONDITIONS
from usdm_graph.terminology.spelling import name_key, without_accents, words_of

_MAX_PHRASE = 300
_MAX_WORDS = 9
_MIN_ABBREVIATION = 3
"""A shorter one has several meanings in studies: AD is also atopic dermatitis."""

_MISLEADING = re.compile("deformit(y|ies)", re.I)
"""MeSH takes this for a birth defect, but most deformities that are studied are acquired."""

_TOKEN = re.compile(r"[^\W_]+(?:['’]s\b)?|[,;:/()\[\]+&]|\.(?= |$)| - ")
_TUMOUR = re.compile(r"\b(?:(?:adeno)?carcinomas?|tumou?rs?|malignanc(?:y|ies))\b", re.I)
_DISORDER = re.compile(r"\bdisorders?\b", re.I)
_ADJECTIVES = {
    "anemic": "anemia",
    "asthmatic": "asthma",
    "cirrhotic": "liver cirrhosis",
    "depressed": "depression",
    "diabetic": "diabetes",
    "epileptic": "epilepsy",
    "hypertensive": "hypertension",
    "hypogonadal": "hypogonadism",
    "infertile": "infertility",
    "obese": "obesity",
    "schizophrenic": "schizophrenia",
}
_DESCRIBED_PEOPLE = re.compile(
    rf"\b({'|'.join(_ADJECTIVES)})"
    r"(?:s\b| (?:patients?|subjects|participants|adults|children|men|women|males|females)\b)",
    re.I,
)
"""An adjective names a condition only if it describes people: "diabetic foot" is a foot's."""

_ASIDE = re.compile(r"\(([^()]*)\)")
_ABBREVIATION = re.compile(r"[a-z]?[A-Z][\w-]*[A-Z0-9]s?")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_LINKS = _set(
    "and or with without in on at for from to by after following during due associated related "
    "caused secondary undergoing receiving requiring including involving among versus vs who that"
)
_QUALIFIERS = _set(
    "of patient patients subjects participants survivor survivors survivorship prevention "
    "prophylaxis screening treatment stage grade type class metastatic recurrent relapsed "
    "refractory advanced acute chronic severe moderate mild unspecified nos adult adenocarcinoma "
    "disease infection exacerbation recurrence lumbar cervical thoracic i ii iii iv"
)
"""A one-word name counts only before one of these or of `_LINKS`: "shock wave" is no shock."""

_DENIES_LAST = _set("free negative like caregiver caregivers carers unrelated")
_DENIES_NEXT = _set("non anti pre pseudo")
_DENIES_REST = _set(
    "no not without excluding except than absence family caregiver caregivers carer "
    "carers parents partners relatives siblings offspring"
)
_VAGUE = _set(
    "D004194 D013577 D012008 D002908 D000208 D018450 D012816 D003643 D004630 D000075902 D035583 "
    "D004198 D020022 D012421 D003251 D011391 D006984 D001284 D005355 D014456 D002114 D006547"
)
"""Headings such as Disease, Syndrome and Rupture, which say little as part of a longer phrase."""

_ALSO_WORDS = _set("ALL aids Aids mash Mash")
_BEHAVIOUR = "D001520"
_MOODS = _set("D003863 D001007")
"""Depression and Anxiety. Other headings for behaviour, such as Attitude, are everyday words."""


def find_condition(name: str) -> str | None:
    """Return the id of the heading with this name, synonym, everyday name or abbreviation."""
    return _abbreviations().get(name.replace(".", "").strip().upper()) or _by_name(name)


@lru_cache(maxsize=10_000)
def conditions_in(phrase: str) -> tuple[str, ...]:
    """Return the ids of the conditions that a study's wording names and does not deny.

    "Metastatic breast cancer without brain metastases" names Breast Neoplasms.
    """
    if len(phrase) > _MAX_PHRASE:
        return ()
    phrase = without_accents(phrase).strip()
    phrase = _DESCRIBED_PEOPLE.sub(lambda found: f"{_ADJECTIVES[found[1].lower()]},", phrase)
    if len(phrase) < _MIN_ABBREVIATION:
        return ()
    if whole := _in_a_study(phrase) or (
        phrase[1:2].isupper() and _abbreviations().get(phrase.upper())
    ):
        return (whole,)
    # An abbreviation in brackets stands for the words before it, whatever it means elsewhere.
    asides = [each for each in _ASIDE.findall(phrase) if not _ABBREVIATION.fullmatch(each.strip())]
    outside = _ASIDE.sub(" ", phrase)
    found = list(_scan(_TOKEN.findall(outside)))
    if _DENIES_REST.isdisjoint(words_of(outside)):
        found += [id for aside in asides for id in _scan(_TOKEN.findall(aside))]
    return tuple(dict.fromkeys(found))


def everyday_names() -> Iterator[tuple[str, str]]:
    """Yield each everyday name and abbreviation with the id of its heading."""
    ids = {each.name: each.id for each in mesh.all_headings()}
    for heading, names in EVERYDAY_CONDITIONS.items():
        yield from ((name, ids[heading]) for name in names.split(", "))


def _scan(tokens: list[str]) -> Iterator[str]:
    """Yield the longest name at each place, from left to right."""
    lower = [each.casefold() for each in tokens]
    start, is_denied = 0, False
    while start < len(tokens):
        id, end = _longest(tokens, lower, start)
        if id and not is_denied and (start == 0 or lower[start - 1] not in _DENIES_NEXT):
            yield from _sharing_the_noun(lower, start, end)
            yield id
        elif id and not is_denied:
            end = start + 1
        elif lower[start] in _DENIES_REST:
            is_denied = True
        elif lower[start] in (";", "."):
            is_denied = False
        start = end


def _longest(tokens: list[str], lower: list[str], start: int) -> tuple[str | None, int]:
    """Return the longest name that begins at `start` and its end, or None and the next place."""
    if _is_word(lower[start]) and lower[start] not in ("of", "the"):
        for end in range(min(len(tokens), start + _MAX_WORDS), start, -1):
            after = lower[end] if end < len(tokens) else ""
            is_complete = not _is_word(after) or after in _QUALIFIERS or after.isdigit()
            is_complete = is_complete or (end - start > 1 and after not in _DENIES_LAST)
            if is_complete and _is_word(lower[end - 1]) and (id := _part(tokens[start:end])):
                # Words on both sides of a comma belong together only if the name takes them all.
                begins_clause = start == 0 or not _is_word(lower[start - 1])
                if "," not in lower[start:end] or not _is_word(after) or begins_clause:
                    return id, end
    return None, start + 1


def _part(tokens: list[str]) -> str | None:
    """Return the heading for some words of a phrase, unless they may well mean something else."""
    text = " ".join(tokens)
    if len(tokens) > 1:
        return _specific(text)
    if len(text) < _MIN_ABBREVIATION or text in _ALSO_WORDS:
        return None
    # Some registrants write an abbreviation as a word, such as "Copd".
    is_long = len(text) > _MIN_ABBREVIATION
    id = _abbreviations().get(text.upper()) if is_long or text.isupper() else None
    return id or (_specific(text) if is_long and not (text.isupper() and len(text) < 5) else None)


def _in_a_study(text: str) -> str | None:
    return None if _MISLEADING.fullmatch(text) else _by_name(text)


def _specific(text: str) -> str | None:
    if not (id := _in_a_study(text)) or id in _VAGUE:
        return None
    above = mesh.true_ancestors(id)
    roots = {each for each in above | {id} if (known := mesh.heading(each)) and not known.parents}
    return None if roots == {_BEHAVIOUR} and id not in _MOODS and " " not in text else id


def _sharing_the_noun(lower: list[str], start: int, end: int) -> Iterator[str]:
    """Yield the first cancers of a list such as "breast, lung or ovarian cancer"."""
    if end - start < 2 or not (
        lower[end - 1].startswith("cancer") or _TUMOUR.match(lower[end - 1])
    ):
        return
    while start > 1 and lower[start - 1] in ("and", "or", ",", "/"):
        start -= 1
        if _is_word(organ := lower[start - 1]):
            is_denied = start > 1 and lower[start - 2] in _DENIES_NEXT
            if is_denied or not (id := _by_name(f"{organ} cancer")):
                return
            yield id
            start -= 1


def _is_word(token: str) -> bool:
    return token[:1].isalnum() and token not in _LINKS


def _by_name(name: str) -> str | None:
    # MeSH has few headings for one organ's carcinomas, and files them under its neoplasms.
    spellings = name, _TUMOUR.sub("cancer", name), _DISORDER.sub("disease", name)
    for spelling in dict.fromkeys(spellings):
        if found := mesh.find(spelling):
            return found.id
        if id := _everyday().get(name_key(spelling)):
            return id
    return None


@cache
def _everyday() -> dict[str, str]:
    return {name_key(name): id for name, id in everyday_names() if not name.isupper()}


@cache
def _abbreviations() -> dict[str, str]:
    return {name: id for name, id in everyday_names() if name.isupper()}
