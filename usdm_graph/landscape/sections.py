"""Reads the derived facts of the selected studies, and gathers them into figures."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from usdm_graph.common.namespaces import NCIT
from usdm_graph.derived.shared import usual
from usdm_graph.landscape.figures import Figure, Member, Section
from usdm_graph.landscape.grouping import reasons_in, wording_key
from usdm_graph.query.rows import CATEGORIES, IDENTIFIER, StudyRows, in_number_order
from usdm_graph.query.selection_values import term_name
from usdm_graph.terminology.places import find_entry

_DAYS_IN_A_MONTH = 365.25 / 12
_PROFILE = (
    *("phase", "registryStatus", "enrolment", "enrolmentType", "startDate"),
    *("primaryCompletionDate", "primaryCompletionType", "country", "whyStopped"),
)
_THRESHOLDS = (
    "?t ug:measure ?measure",
    "?t ug:comparator ?comparator",
    "?t ug:value ?value",
    "GRAPH ?iri { ?item ug:threshold ?t }",
    "?criterion usdm:EligibilityCriterion-criterionItemId ?item",
    "?criterion usdm:EligibilityCriterion-category ?category",
    " UNION ".join(
        f'{{ ?category usdm:Code-code "{code}" BIND ("{name}" AS ?kind) }}'
        for code, name in CATEGORIES.items()
    ),
    "?item ug:plainText ?text",
)
_AMOUNTS = ("unit", "standardValue", "standardUnit")
_PRIMARY_ENDPOINTS = (
    'GRAPH ?iri { ?level usdm:Code-code "C94496" }',
    "?endpoint usdm:Endpoint-level ?level",
    "?endpoint ug:plainText ?text",
)
_BOUNDS = {">": "lower", ">=": "lower", "<": "upper", "<=": "upper", "=": "exact"}
_BOUND_NAMES = {
    "inclusion": {"lower": "lower limit", "upper": "upper limit", "exact": "required value"},
    "exclusion": {"lower": "excluded above", "upper": "excluded below", "exact": "excluded at"},
}
_LIMITS_NOTE = (
    "The limits are read from the criteria by rules. A study with several for one measure counts "
    "with its first, and a limit counts alike whether or not it includes its own value."
)


class _Entry(NamedTuple):
    """One study's part in the figure with this key. Of a study's several, the first counts."""

    id: str
    key: str
    name: str
    value: float | None = None
    text: str = ""
    facts: Mapping[str, str] = {}


def sections_of(studies: StudyRows) -> list[Section]:
    profile: dict[str, list[tuple[Any, ...]]] = {
        name: studies.rows("?value", [f"?iri ug:{name} ?value"]) for name in _PROFILE
    }
    limits = list(_thresholds(studies))

    def section(key: str, title: str, entries: Iterable[_Entry], note: str = "") -> Section:
        return Section(key, title, note, _figures(key, entries, studies.names))

    def limits_of(category: str) -> Section:
        entries = (each for each in limits if each.facts["category"] == category)
        return section(category, f"Limits in {category} criteria", entries, _LIMITS_NOTE)

    codes = ((id, iri.removeprefix(NCIT)) for id, iri in profile["phase"])
    reasons = ((id, kind, text) for id, text in profile["whyStopped"] for kind in reasons_in(text))
    return [
        section("phases", "Phase", (_Entry(id, c, term_name(c) or c) for id, c in codes)),
        section(
            "statuses", "Status", (_Entry(i, s, _spelt(s)) for i, s in profile["registryStatus"])
        ),
        section("enrolment", "Enrolment", _enrolments(profile)),
        section(
            "duration",
            "Time to primary completion",
            _durations(profile),
            "It runs from the start date. A date without a day is the first of its month.",
        ),
        limits_of("inclusion"),
        limits_of("exclusion"),
        _endpoints(studies),
        section("countries", "Countries", _countries(profile["country"])),
        section("sites", "Sites", _sites(studies), 'Names such as "Research Site" are left out.'),
        section("sponsors", "Sponsors", _sponsors(studies)),
        section(
            "whyStopped",
            "Why trials stopped",
            (_Entry(id, kind, kind, text=text) for id, kind, text in reasons),
            "The kind of reason is a guess from the record's words, and a record may give several.",
        ),
    ]


def _figures(prefix: str, entries: Iterable[_Entry], names: Mapping[str, str]) -> list[Figure]:
    """The figures with the most studies come first. Each has its most frequent name."""
    groups: dict[str, dict[str, _Entry]] = defaultdict(dict)
    for entry in entries:
        # A study that was stored after the names were read is left out.
        if entry.id in names:
            groups[entry.key].setdefault(entry.id, entry)
    figures = []
    for key, by_study in groups.items():
        own = list(by_study.values())
        name = usual(Counter(each.name for each in own)) if own[1:] else own[0].name
        members = [Member(each.id, names[each.id], each.value, each.text) for each in own]
        members.sort(key=lambda each: (each.value or 0, each.study.casefold(), each.id))
        figures.append(Figure(f"{prefix}:{key}", name, members, own[0].facts))
    return sorted(figures, key=lambda each: (-len(each.members), each.name.casefold(), each.key))


def _spelt(code: str) -> str:
    return code.replace("_", " ").capitalize()


def _typed(id: str, types: Mapping[str, str], value: float, unit: str) -> _Entry:
    """An entry for the figure of actual, of estimated or of planned values."""
    type = types.get(id, "")
    name = _spelt(type) or "Not said to be actual or estimated"
    return _Entry(id, type, name, value, facts={"type": type, "unit": unit})


def _enrolments(profile: Mapping[str, Any]) -> Iterator[_Entry]:
    types = dict(profile["enrolmentType"])
    return (_typed(id, types, number, "participants") for id, number in profile["enrolment"])


def _durations(profile: Mapping[str, Any]) -> Iterator[_Entry]:
    starts, types = dict(profile["startDate"]), dict(profile["primaryCompletionType"])
    for id, end in profile["primaryCompletionDate"]:
        if isinstance(start := starts.get(id), date) and isinstance(end, date) and start <= end:
            yield _typed(id, types, round((end - start).days / _DAYS_IN_A_MONTH, 1), "months")


def _thresholds(studies: StudyRows) -> Iterator[_Entry]:
    """A value is in its measure's standard unit where it has one, and else in the unit as read."""
    variables = "?identifier ?t ?kind ?measure ?comparator ?text ?value"
    rows = studies.rows(
        " ?".join((variables, *_AMOUNTS)),
        _THRESHOLDS,
        [IDENTIFIER, *(f"?t ug:{name} ?{name}" for name in _AMOUNTS)],
    )
    # A protocol states the general rule before its exceptions, so the first limit counts.
    rows.sort(key=lambda row: in_number_order(row[1], row[2]))
    for id, _, _, category, measure, comparator, text, *amounts in rows:
        value, unit = amounts[:2] if amounts[2] is None else amounts[2:]
        bound, unit = _BOUNDS[comparator], unit or ""
        facts = {"category": category, "measure": measure, "bound": bound, "unit": unit}
        name = f"{measure}, {_BOUND_NAMES[category][bound]}{'' if unit else ' (without a unit)'}"
        yield _Entry(id, f"{measure}:{bound}:{unit}", name, float(value), text, facts)


def _endpoints(studies: StudyRows) -> Section:
    entries, frames = [], defaultdict(list)
    rows = studies.rows("?text ?frame", _PRIMARY_ENDPOINTS, ["?endpoint ug:timeFrame ?frame"])
    for id, text, frame in sorted(rows, key=lambda row: (row[1], row[2] or "")):
        if key := wording_key(text):
            entries.append(_Entry(id, key, text, text=text))
            if frame:
                frames[f"endpoints:{key}"].append(_Entry(id, wording_key(frame), frame, text=text))
    figures = [
        each._replace(time_frames=_figures(each.key, frames[each.key], studies.names))
        for each in _figures("endpoints", entries, studies.names)
    ]
    note = "Wordings are joined if they differ only in case, punctuation, articles or abbreviation."
    return Section("endpoints", "Primary endpoints", note, figures)


def _countries(rows: Iterable[tuple[Any, ...]]) -> Iterator[_Entry]:
    for id, code in rows:
        country = find_entry("country", code)
        yield _Entry(id, code, country.name if country else code, facts={"code": code})


def _sponsors(studies: StudyRows) -> Iterator[_Entry]:
    rows = studies.rows("?node ?name", ["?iri ug:sponsor ?node", "?node rdfs:label ?name"])
    return (_Entry(id, node.removeprefix(studies.base), name) for id, node, name in rows)


def _sites(studies: StudyRows) -> Iterator[_Entry]:
    details = ("siteCity", "siteCountry", "anonymous")
    for id, node, name, city, country, is_anonymous in studies.rows(
        "?node ?name ?siteCity ?siteCountry ?anonymous",
        ["?iri ug:site ?node", "?node rdfs:label ?name"],
        [f"?node ug:{each} ?{each}" for each in details],
    ):
        if not is_anonymous:
            facts = {"city": city or "", "country": country or ""}
            label = ", ".join(filter(None, (name, city, country)))
            yield _Entry(id, node.removeprefix(studies.base), label, facts=facts)
