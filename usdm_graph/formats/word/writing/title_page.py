"""A protocol's title page, with its facts in the order of the draft of ICH M11 of March 2025."""

from collections.abc import Iterable, Iterator

from usdm_graph.document.item_wording import stated, words
from usdm_graph.document.tree import NO_ITEM, Item
from usdm_graph.formats.word.writing.blocks import Block, Content, fact_table, listing, paragraph
from usdm_graph.formats.word.writing.topics import Topics

_INVESTIGATIONAL = "C202579"
_SPONSOR = "C70793"


def title_page(version: Item, edition: Item, title: str, topics: Topics) -> Iterator[Block]:
    yield paragraph(title, "Title")
    amendments = version.all("amendments")
    earlier = {each.one("previousId") for each in amendments}
    latest = next((each for each in amendments[::-1] if each not in earlier), NO_ITEM)
    own, others = sponsors_identifiers(version), version.all("studyIdentifiers")
    products = [
        each
        for each in version.all("administrableProducts")
        if each.one("productDesignation").text("code") == _INVESTIGATIONAL
    ]
    titles = {_title_name(each): stated(each, "text") for each in version.all("titles")}
    dates = _dates(each for owner in (version, edition) for each in owner.all("dateValues"))
    facts: dict[str, Content] = {
        "Full Title": titles.pop("Full Title", ""),
        "Trial Acronym": titles.pop("Trial Acronym", ""),
        "Sponsor Protocol Identifier": words(own),
        "Original Protocol": "" if topics.is_record else "No" if amendments else "Yes",
        "Version Number": stated(edition, "version") or stated(version, "versionIdentifier"),
        "Version Date": dates.pop("Issued Date", ""),
        "Amendment Identifier": stated(latest, "number"),
        "Amendment Scope": stated(latest, "geographicScopes"),
        "Investigational Product Codes": _each(
            (code for each in products for code in each.all("identifiers")), "text"
        ),
        "Nonproprietary Names": _each(
            (part for each in products for part in each.all("ingredients")), "substance"
        ),
        "Investigational Products": words(products),
        "Trial Phase": _each(version.all("studyDesigns"), "studyPhase"),
        "Short Title": titles.pop("Short Title", ""),
        **titles,
        "Sponsor Name and Address": _parties(_sponsors(version)),
    }
    for role in version.all("roles"):
        name = words(role.one("code"))
        if not _is_sponsor(role) and any(e in name.lower() for e in ("sponsor", "manufacturer")):
            facts[f"{name} Name and Address"] = _parties(role.all("organizationIds"))
    facts["Regulatory or Clinical Trial Identifiers"] = [
        paragraph(": ".join(filter(None, (_issuer(each), stated(each, "text")))))
        for each in others
        if each not in own
    ]
    facts |= dates
    experts = (e for e in version.all("roles") if "medical expert" in words(e.one("code")).lower())
    facts["Medical Expert"] = _parties(
        [party for e in experts for party in e.all("assignedPersons") + e.all("organizationIds")]
    )
    yield from fact_table(facts)
    for each in sorted(amendments, key=lambda each: each is latest)[::-1]:
        yield paragraph(f"Amendment {stated(each, 'number') or each.shown}", "Subheading")
        yield from _amendment(each, topics)


def sponsors_identifiers(version: Item) -> list[Item]:
    sponsors = _sponsors(version)
    return [each for each in version.all("studyIdentifiers") if each.one("scopeId") in sponsors]


def _issuer(identifier: Item) -> str:
    issuer = identifier.one("scopeId")
    return stated(issuer, "label") or stated(issuer, "name")


def _is_sponsor(role: Item) -> bool:
    code = role.one("code")
    return code.text("code") == _SPONSOR or words(code).lower() == "sponsor"


def _sponsors(version: Item) -> list[Item]:
    """The organizations with the sponsor's role. Older studies give it as their type instead."""
    roles = filter(_is_sponsor, version.all("roles"))
    return [each for role in roles for each in role.all("organizationIds")] or [
        each for each in version.all("organizations") if each.one("type").text("code") == _SPONSOR
    ]


def _title_name(title: Item) -> str:
    # CDISC's own examples have placeholder codes here, so the decode decides.
    kind = stated(title, "type")
    names = {"official": "Full Title", "acronym": "Trial Acronym", "brief": "Short Title"}
    return next((names[each] for each in names if each in kind.lower()), kind or "Title")


def _dates(dates: Iterable[Item]) -> dict[str, str]:
    found: dict[str, dict[str, None]] = {}
    for each in dates:
        found.setdefault(stated(each, "type") or each.shown, {})[stated(each, "dateValue")] = None
    return {name: words(list(values)) for name, values in found.items()}


def _each(items: Iterable[Item], attribute: str) -> str:
    return words(list(dict.fromkeys(stated(each, attribute) for each in items)))


def _parties(parties: list[Item]) -> list[Block]:
    lines = (line for each in parties for line in (each.shown, stated(each, "legalAddress")))
    return [paragraph(each) for each in lines if each]


def _amendment(amendment: Item, topics: Topics) -> Iterator[Block]:
    yield from fact_table(
        {
            "Enrolled at the Time": "; ".join(
                f"{stated(each, 'quantity')} {stated(each, 'forGeographicScope')}".strip()
                for each in amendment.all("enrollments")
            ),
            "Primary Reason": stated(amendment, "primaryReason"),
            "Secondary Reasons": stated(amendment, "secondaryReasons"),
            "Summary": topics.prose(amendment, "summary"),
            "Substantial Impact": [
                paragraph(f"{stated(each, 'type')}: {stated(each, 'text')}")
                for each in amendment.all("impacts")
                if each.value("isSubstantial") is True
            ],
        }
    )
    yield from listing(
        {
            "Description of Change": topics.prose(each, "summary"),
            "Brief Rationale for Change": topics.prose(each, "rationale"),
            "Section": "; ".join(
                f"{stated(section, 'sectionNumber')} {stated(section, 'sectionTitle')}"
                for section in each.all("changedSections")
            ),
        }
        for each in amendment.all("changes")
    )
