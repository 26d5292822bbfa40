"""Claims about dates, amendments, countries, identifiers and whether the document is final."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from usdm_graph.document.tree import Item
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, shown
from usdm_graph.validation.engine.facts.claims.design import code_of, says, texts_of
from usdm_graph.validation.engine.facts.claims.reading import read

_COUNTRY, _REGISTRY, _SPONSOR, _HOSPITAL = "C25464", "C93453", "C70793", "C21541"
_NOT_SPONSORS = (_REGISTRY, "C188863")
_TEXTS = {"text", "label", "description", "rationale", "summary", "name", "populationSummary"}
_TEXTS |= {"sectionTitle", "strategy", "entryCondition", "identifier", "versionIdentifier"}
_UNREAD = frozenset(
    ("Code", "AliasCode", "BiomedicalConceptProperty", "ResponseCode", "SubjectEnrollment")
)
"""The classes whose texts come from a library or a converter, and not from the study's author."""


def governance_claims(version: Item) -> Iterator[Claim]:
    documents = version.all("documentVersionIds") or version.all(
        "studyDesigns", "documentVersionIds"
    )
    amendments = version.all("amendments")
    for owner in (version, *amendments, *documents):
        yield from _dates(
            owner.all("dateValues") + (version.all("dateValues") if owner in documents else [])
        )
    yield from _amendments(amendments, documents)
    yield from _countries(version)
    yield from _identifiers(version)
    approved = [
        each
        for each in amendments
        if any(code_of(one, "type") in tables.APPROVAL_DATES for one in each.all("dateValues"))
    ]
    if documents and all(code_of(each, "status") in tables.FINAL_STATUSES for each in documents):
        but = f"the document's status is {shown(documents[0], 'status')}"
        yield from _placeholders(version, documents, but)
    elif approved:
        # Only a protocol that was final can have an approved amendment.
        yield from _placeholders(version, documents, f"{called(approved[-1])} is already approved")


def _day(item: Item) -> int:
    try:
        return date.fromisoformat(item.text("dateValue")).toordinal()
    except ValueError:
        return 0


def _dates(dates: list[Item]) -> Iterator[Claim]:
    approvals = [
        each for each in dates if code_of(each, "type") in tables.APPROVAL_DATES and _day(each)
    ]
    for each in dates if approvals else ():
        if code_of(each, "type") in tables.EFFECTIVE_DATES and _day(each):
            first = min(approvals, key=_day)
            source = f"it takes effect on {each.text('dateValue')}"
            but = f"the approval, {called(first)}, is on {first.text('dateValue')}"
            yield Claim("date", each, "dateValue", source, but).within(
                _day(each), least=_day(first)
            )


def _amendments(amendments: list[Item], documents: list[Item]) -> Iterator[Claim]:
    numbered = [each for each in amendments if re.fullmatch("[0-9]{1,4}", each.text("number"))]
    numbered.sort(key=lambda each: int(each.text("number")))
    for earlier, later in pairwise(numbered):
        before, own = ([e for e in one.all("dateValues") if _day(e)] for one in (earlier, later))
        scopes = [shown(each, "geographicScopes") for each in (earlier, later)]
        if scopes[0] != scopes[1]:
            continue
        if int(earlier.text("number")) == int(later.text("number")):
            source, but = (
                f"its number is {later.text('number')}",
                f"so is that of {called(earlier)}",
            )
            yield Claim("amendment", later, "number", source, but).equal(
                later.number, earlier.number
            )
        elif before and own:
            first, last = min(before, key=_day), max(own, key=_day)
            source = f"it dates {called(later)} to {last.text('dateValue')}"
            but = f"{called(earlier)}, which comes before, is of {first.text('dateValue')}"
            yield Claim("date", last, "dateValue", source, but).within(
                _day(last), least=_day(first)
            )
    for each in numbered:
        for attribute, text in texts_of(each, ("label",) if each.text("label") else ("name",)):
            # A name such as AMENDMENT_1 only counts the rows.
            if text.at(0) == "amendment" and list(text.numbers) == [1] and "_" not in text.text:
                source = says(each, attribute, f'"{text.text}"', each)
                claim = Claim(
                    "amendment", each, "number", source, f"its number is {each.text('number')}"
                )
                yield claim.equal(text.numbers[1], float(each.text("number")))
    # Only the last amendment describes the document as it now stands.
    for latest in amendments if len(amendments) == 1 else numbered[-1:]:
        for change in latest.all("changes"):
            for reference in change.all("changedSections"):
                yield from _section(change, reference, documents)


def _section(change: Item, reference: Item, documents: list[Item]) -> Iterator[Claim]:
    title, number = (
        read(reference.text("sectionTitle")),
        reference.text("sectionNumber").strip(". "),
    )
    sections = [
        each
        for one in documents
        if one.owner is reference.one("appliesToId")
        for each in one.all("contents")
    ]
    found = [
        e.text("sectionNumber").strip(". ")
        for e in sections
        if e.text("sectionTitle").casefold() == title.text.casefold()
    ]
    if found and number:
        source = f'it changes section {number}, "{title.text}"'
        but = f"the document has that title as section {found[0]}"
        yield Claim("amendment", change, "changedSections", source, but).among([number], found)


def _countries(version: Item) -> Iterator[Claim]:
    sites = version.all("organizations", "managedSites")
    for site in sites:
        owner = site.owner
        address = owner.one("legalAddress") if owner else site
        # A company may run sites anywhere, but a hospital's sites are where it is.
        if (
            owner
            and code_of(owner, "type") == _HOSPITAL
            and len(own := code_of(address, "country")) == 3
        ):
            source = f"it is in {shown(site, 'country')}"
            but = f"{called(owner)}, which runs it, is in {shown(address, 'country')}"
            if len(code := code_of(site, "country")) == 3:
                yield Claim("sites", site, "country", source, but).equal(code, own)
    countries = {code_of(each, "country") for each in sites}
    for amendment in version.all("amendments") if {len(e) for e in countries} == {3} else ():
        scopes = amendment.all("geographicScopes")
        named = [code_of(each, "code") for each in scopes if code_of(each, "type") == _COUNTRY]
        if len(named) == len(scopes) and all(len(each) == 3 for each in named):
            source = f"it applies only to {shown(amendment, 'geographicScopes')}"
            claim = Claim(
                "sites", amendment, "geographicScopes", source, "the study has no site there"
            )
            yield claim.among(named, countries)


def _identifiers(version: Item) -> Iterator[Claim]:
    for identifier in version.all("studyIdentifiers"):
        scope, text = identifier.one("scopeId"), identifier.text("text").strip()
        names = " ".join(scope.text(each) for each in ("name", "label")).lower()
        for registry, (pattern, form) in tables.REGISTRY_NUMBERS.items():
            if registry in names and text:
                source, but = f"it is a number of {called(scope)}", f"those have {form}"
                claim = Claim("identifier", identifier, "text", source, but)
                yield claim.equal(bool(re.fullmatch(pattern, text)), True)
        if re.fullmatch("NCT[0-9]{8}", text) and (kind := code_of(scope, "type")):
            but = f"it is given by {called(scope)}, of the type {shown(scope, 'type')}"
            claim = Claim("identifier", identifier, "scopeId", "it is a registry's number", but)
            yield claim.among([kind], [*_NOT_SPONSORS, "C199144"])
    for role in version.all("roles"):
        for each in role.all("organizationIds") if code_of(role, "code") == _SPONSOR else ():
            but = f"{called(each)} is of the type {shown(each, 'type')}"
            claim = Claim("identifier", role, "organizationIds", "it is the sponsor's role", but)
            yield claim.equal(code_of(each, "type") in _NOT_SPONSORS, False)


def _placeholders(version: Item, documents: list[Item], but: str) -> Iterator[Claim]:
    for item in version.walk() + [each for one in documents for each in one.all("contents")]:
        if item.model_class.name in _UNREAD:
            continue
        for attribute, text in item.node.items():
            if type(text) is str and attribute in _TEXTS and text and (found := _placeholder(text)):
                claim = Claim("placeholder", item, attribute, f'its {attribute} has "{found}"', but)
                yield claim.equal("draft", "final")


def _placeholder(text: str) -> str:
    # An embedded image is most of its text's length, and its letters spell anything.
    if "base64," in text:
        first, *rest = text.split("base64,")
        text = first + "".join(each.partition('"')[2] for each in rest)
    lower = text.lower()
    if len(text) < 60 and f"{lower.strip(' .*[]<>')} ".startswith(tables.WHOLE_PLACEHOLDERS):
        return text
    for each in tables.PLACEHOLDERS:
        if each in (text if each.isupper() else lower):
            # "XXX" inside a word, and the karyotype 47,XXX, are no placeholders.
            alone = rf"(?<![\w,]){each}X*(?![\w])" if each.isupper() else f"(?i){re.escape(each)}"
            if found := re.search(alone, text):
                return found[0].replace("&lt;", "<").strip()
    return ""
