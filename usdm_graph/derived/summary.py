"""The few facts by which a study is listed and filtered. A store keeps them in an index."""

import re
from collections.abc import Iterable
from typing import Any

from usdm_graph.document.nodes import NOT_GIVEN, Document, Node, members, registry_values, text_of
from usdm_graph.document.wording import shown_name, words
from usdm_graph.graph.values import concept_iri

Term = list[str]
"""A value's key (a C-code, a concept's IRI or the empty string) and its name."""

_SPONSOR = "C70793"
_TITLE_CODES = {"brief": "C207615", "official": "C207616"}
_PLACEHOLDER = re.compile(r"ind(ication)?[ _-]*(\d+|one|two|three|four|five)", re.I)
_YEAR = re.compile(r"[12]\d{3}")


def summarize(document: Document) -> dict[str, Any]:
    """JSON data about the study's last version. No fault in the document raises an error."""
    version: Node = [{}, *members(document["study"], "versions")][-1]
    designs = members(version, "studyDesigns")
    indications = [each for design in designs for each in members(design, "indications")]
    status = "".join(_registry_texts(version, "status")[:1])
    return {
        "title": title_of(version, "brief"),
        "phase": _distinct(_coded(each.get("studyPhase")) for each in designs),
        "type": _distinct(_coded(each.get("studyType")) for each in designs),
        "status": _distinct([["", status.replace("_", " ").capitalize()]]),
        "sponsor": _distinct(["", shown_name(each)] for each in _sponsors(version)),
        "condition": _distinct(_conditions(indications)),
        "indication": _distinct(["", shown_name(each)] for each in indications),
        "intervention": _distinct(
            term for each in members(version, "studyInterventions") for term in _agents(each)
        ),
        "year": _distinct([["", _year(version)]]),
    }


def title_of(version: Node, kind: str) -> str:
    """The ``brief`` or the ``official`` title, else the other, else the first."""
    titles = [each for each in members(version, "titles") if _is_given(text_of(each, "text"))]
    for wanted in (kind, *_TITLE_CODES):
        for title in titles:
            # CDISC's own examples have placeholder codes here, so the decode counts too.
            code, decode = _coded(title.get("type"))
            if code == _TITLE_CODES[wanted] or wanted in decode.lower():
                return text_of(title, "text")
    return text_of(titles[0], "text") if titles else ""


def _registry_texts(node: Node, name: str) -> list[str]:
    return list(map(words, registry_values(node, name)))


def _is_given(text: str) -> bool:
    return text.strip() not in ("", NOT_GIVEN)


def _distinct(terms: Iterable[Term]) -> list[Term]:
    return list({key or name: [key, name] for key, name in terms if _is_given(name)}.values())


def _coded(value: Any) -> Term:
    code = value.get("standardCode", value) if isinstance(value, dict) else None
    return [text_of(code, "code"), text_of(code, "decode") or text_of(code, "code")]


def _sponsors(version: Node) -> list[Node]:
    """The organizations in the sponsor role, else those of that type that do not just run sites."""
    organizations = members(version, "organizations")
    roles = (role for role in members(version, "roles") if _coded(role.get("code"))[0] == _SPONSOR)
    ids = {id for role in roles for id in members(role, "organizationIds", str)}
    if in_role := [each for each in organizations if text_of(each, "id") in ids]:
        return in_role
    scopes = {text_of(each, "scopeId") for each in members(version, "studyIdentifiers")}
    return [
        each
        for each in organizations
        if _coded(each.get("type"))[0] == _SPONSOR
        and (text_of(each, "id") in scopes or not each.get("managedSites"))
    ]


def _concepts(node: Node) -> list[Term]:
    return [
        [iri, _first_real_name(text_of(code, "decode")) or f"{code['codeSystem']} {code['code']}"]
        for code in members(node, "codes")
        if (iri := concept_iri(code.get("codeSystem"), code.get("code")))
    ]


def _conditions(indications: list[Node]) -> list[Term]:
    """An indication that is repeated for another code system counts once, as its concept."""
    coded = {shown_name(each) for each in indications if _concepts(each)}
    kept = (each for each in indications if _concepts(each) or shown_name(each) not in coded)
    return [term for each in kept for term in _meanings(each)]


def _meanings(indication: Node) -> list[Term]:
    """An indication's concepts, else its first decode or name that is no placeholder."""
    decodes = (text_of(code, "decode") for code in members(indication, "codes"))
    names = (text_of(indication, key) for key in ("label", "name", "description"))
    return _concepts(indication) or [["", _first_real_name(*decodes, *names)]]


def _agents(intervention: Node) -> list[Term]:
    """An intervention's concepts, else its name. A sponsor's own decode is seldom a name."""
    return _concepts(intervention) or [["", shown_name(intervention)]]


def _first_real_name(*names: str) -> str:
    """The first name that is more than a numbered placeholder."""
    stripped = (each.strip() for each in names if _is_given(each))
    return next((each for each in stripped if not _PLACEHOLDER.fullmatch(each)), "")


def _year(version: Node) -> str:
    """The year in which a registry record starts, else that of the version's earliest date."""
    dates = _registry_texts(version, "startDate") or [
        text_of(each, "dateValue") for each in members(version, "dateValues")
    ]
    return min((found[0] for each in dates if (found := _YEAR.match(each))), default="")
