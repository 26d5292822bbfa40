"""Works out the profile of a protocol, of a registry record, or of the two together."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from usdm_graph.derived.profile import design
from usdm_graph.derived.profile.model import Profile, Term
from usdm_graph.derived.profile.organizations import Aliases, Parties, country_of
from usdm_graph.derived.profile.topics import agents_of, conditions_of
from usdm_graph.document.nodes import NCT_NUMBER, NOT_GIVEN, Node, members, registry_values, text_of
from usdm_graph.document.tree import NO_ITEM, Item, Tree
from usdm_graph.document.wording import shown_name

_TITLE_CODES = {"brief": "C207615", "official": "C207616"}
_YEAR = re.compile(r"[12]\d{3}")

_T = TypeVar("_T")


def profile_of(tree: Tree, record: Tree | None = None, aliases: Aliases | None = None) -> Profile:
    """The profile of a study's last version. No fault in the document raises an error.

    `record` is a protocol's registry record. It gives the status and the dates, adds its sites and
    concepts, and fills in whatever the protocol does not say.
    """
    versions = [[NO_ITEM, *each.study.all("versions")][-1] for each in (tree, record) if each]
    parties = Parties(aliases or {})

    def first(read: Callable[[Item], _T], blank: object) -> _T:
        """The protocol's value, or the record's if that is `blank`."""
        value = read(versions[0])
        return read(versions[1]) if value == blank and versions[1:] else value

    def registered(name: str) -> str:
        return next((text for each in versions[::-1] for text in each.registered(name)), "")

    enrolment, enrolment_type = first(design.enrolment_of, (None, ""))
    youngest, oldest = first(design.ages_of, (None, None))
    sites = {site.key: site for each in versions for site in parties.sites(each)}
    sponsors, collaborators = first(parties.sponsors, []), first(parties.collaborators, [])
    places = (c for each in versions for c in each.all("organizations", "managedSites", "country"))
    names = (shown_name(each.node) for each in versions[0].all("studyDesigns", "indications"))
    return Profile(
        title=first(lambda each: title_of(each.node, "brief"), ""),
        nct_number=_nct_number(versions[::-1]),
        phases=first(lambda each: _terms(each, "studyPhase", "standardCode"), []),
        study_types=first(lambda each: _terms(each, "studyType"), []),
        blindings=first(lambda each: _terms(each, "blindingSchema", "standardCode"), []),
        randomized=first(design.is_randomized, None),
        placebo_controlled=first(_has_placebo, None),
        enrolment=enrolment,
        enrolment_type=enrolment_type,
        youngest_age=youngest,
        oldest_age=oldest,
        sexes=first(design.sexes_of, []),
        conditions=conditions_of(versions),
        indications=list(dict.fromkeys(filter(_is_given, names))),
        agents=agents_of(versions),
        lacks_drug_classes=any(map(_lacks_drug_classes, versions)),
        sponsors=sponsors,
        collaborators=collaborators,
        sites=list(sites.values()),
        shared_nodes=[(item.iri, key) for item, key in parties.objects if item.tree is tree],
        aliases=parties.applied,
        countries=sorted({country for each in places if (country := country_of(each))}),
        status=registered("status"),
        why_stopped=registered("whyStopped"),
        start_date=registered("startDate"),
        primary_completion_date=registered("primaryCompletionDate"),
        completion_date=registered("completionDate"),
        primary_completion_type=registered("primaryCompletionDateType"),
        year=_year([registered("startDate")]) or _year(_dates(versions[0])),
    )


def title_of(version: Node, kind: str) -> str:
    """The ``brief`` or the ``official`` title, else the other, else the first."""
    titles = [each for each in members(version, "titles") if _is_given(text_of(each, "text"))]
    for wanted in (kind, *_TITLE_CODES):
        for title in titles:
            # CDISC's own examples have placeholder codes here, so the decode counts too.
            code, decode = (text_of(title.get("type"), key) for key in ("code", "decode"))
            if code == _TITLE_CODES[wanted] or wanted in decode.lower():
                return text_of(title, "text")
    return text_of(titles[0], "text") if titles else ""


def _is_given(text: str) -> bool:
    return text.strip() not in ("", NOT_GIVEN)


def _terms(version: Item, *path: str) -> list[Term]:
    """The distinct codes that a path leads to in the version's designs."""
    codes = version.all("studyDesigns", *path)
    names = {each.text("code"): each.text("decode") or each.text("code") for each in codes}
    return [Term(*each) for each in names.items() if each[0] != NOT_GIVEN and _is_given(each[1])]


def _has_placebo(version: Item) -> bool | None:
    answers = {design.has_placebo(each) for each in version.all("studyDesigns")} - {None}
    return True in answers if answers else None


def _nct_number(versions: Sequence[Item]) -> str:
    identifiers = (each for version in versions for each in version.all("studyIdentifiers"))
    texts = (each.text("text").strip().upper() for each in identifiers)
    return next(filter(NCT_NUMBER.fullmatch, texts), "")


def _lacks_drug_classes(version: Item) -> bool:
    designs = version.all("studyDesigns")
    if not version.registered("status") or any(
        each.registered("interventionAncestors") for each in designs
    ):
        return False
    return bool(version.all("studyInterventions", "codes")) or any(
        registry_values(each.node, "interventionHeading", "valueCode") for each in designs
    )


def _dates(version: Item) -> Iterable[str]:
    return (each.text("dateValue") for each in version.all("dateValues"))


def _year(dates: Iterable[str]) -> str:
    return min((found[0] for each in dates if (found := _YEAR.match(each))), default="")
