"""Where one study stands among the studies of a landscape."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from usdm_graph.document.wording import counted
from usdm_graph.landscape.figures import Figure, Member, Section, shown

_SUBJECTS = {
    "enrolment": "Your {type}enrolment is {value}",
    "duration": "Your {type}time to primary completion is {value}",
    "inclusion lower": "Your lower {measure} limit is {value}",
    "inclusion upper": "Your upper {measure} limit is {value}",
    "inclusion exact": "Your required {measure} is {value}",
    "exclusion lower": "You exclude {measure} above {value}",
    "exclusion upper": "You exclude {measure} below {value}",
    "exclusion exact": "You exclude {measure} of {value}",
}


class Standing(NamedTuple):
    """One value or primary endpoint of the study, beside the figure that it compares with."""

    section: str
    own: Figure
    """The figure in a landscape of the study alone."""
    among: Figure | None
    sentence: str

    @property
    def member(self) -> Member:
        return self.own.members[0]


def standings(own: Sequence[Section], among: Sequence[Section]) -> Iterator[Standing]:
    """Compare the landscape of one study with that of the selection."""
    for mine, theirs in zip(own, among, strict=True):
        if mine.key in ("enrolment", "duration"):
            # A planned number is set beside the actual ones and the estimated ones, each apart.
            for figure in mine.figures:
                stated = [e for e in theirs.figures if _type_of(e) and _others(figure, e)]
                others: Sequence[Figure | None] = stated or theirs.figures[:1] or [None]
                yield from (_standing(mine.key, figure, each) for each in others)
        elif mine.key in ("inclusion", "exclusion", "endpoints"):
            by_key = {each.key: each for each in theirs.figures}
            yield from (_standing(mine.key, each, by_key.get(each.key)) for each in mine.figures)


def _standing(section: str, own: Figure, among: Figure | None) -> Standing:
    member = own.members[0]
    others = _others(own, among) if among else []
    if member.value is None:
        count = counted(len(others), "other study", "other studies") if others else "no other study"
        sentence = f'Your primary endpoint "{own.name}" is worded alike in {count}.'
        return Standing(section, own, among, sentence)
    facts = {**own.facts, "type": _type_of(own), "value": shown(member.value, own.unit)}
    sentence = _SUBJECTS[f"{section} {own.facts.get('bound', '')}".strip()].format_map(facts)
    if not (others and among and (spread := among.spread)):
        return Standing(section, own, among, f"{sentence}; no other study has such a value.")
    median = f"the {_type_of(among)}median of {len(among.members):,} is {shown(spread.median)}"
    lower = sum((each.value or 0) < member.value for each in others)
    higher = sum((each.value or 0) > member.value for each in others)
    rank = f"{lower:,} lower, {len(others) - lower - higher:,} equal, {higher:,} higher"
    return Standing(section, own, among, f"{sentence}; {median} (the others: {rank}).")


def _others(own: Figure, among: Figure) -> list[Member]:
    return [each for each in among.members if each.id != own.members[0].id]


def _type_of(figure: Figure) -> str:
    """``actual``, ``estimated`` or ``planned`` with a space after it, or nothing."""
    return f"{figure.facts.get('type', '').lower()} ".lstrip()
