"""Builds a draft's titles, identifiers, criteria, objectives and narrative from its sections."""

from collections.abc import Mapping, Sequence

from usdm_graph import models
from usdm_graph.authoring import vocabulary
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.design import make_criterion
from usdm_graph.authoring.draft_notes import Doubt, DraftNotes
from usdm_graph.authoring.identification import Identification, add_identification
from usdm_graph.authoring.protocol import Protocol, make_protocol
from usdm_graph.formats.protocol.criteria import Criterion
from usdm_graph.formats.protocol.headings import COMPANY, REGISTRIES
from usdm_graph.formats.protocol.lists import to_markup
from usdm_graph.formats.protocol.objectives import Aim
from usdm_graph.formats.protocol.sections import Section
from usdm_graph.formats.protocol.title_page import Fact

_STANDARD_SCOPES = {
    "ClinicalTrials.gov": "ct.gov",
    "EudraCT": "ema",
    "EU CTIS": "ema",
    "FDA": "fda",
}


def add_facts(assembly: Assembly, facts: Mapping[str, Fact], notes: DraftNotes) -> None:
    """Add the titles, the identifiers and the sponsor."""
    sponsor = facts.get("sponsor", Fact(NOT_STATED, 0))
    is_company = bool(COMPANY.search(sponsor.text))
    owner = {"type": "pharma", "role": "sponsor", "name": sponsor.text}
    scopes: dict[str, object] = {"identifier": {"non_standard": owner}}
    for name in REGISTRIES:
        own = vocabulary.STANDARD_SCOPES.get(_STANDARD_SCOPES.get(name, ""), {})
        scopes[name] = {
            "non_standard": {"type": "registry", "name": name, **own, "legalAddress": None}
        }
    # USDM ties the sponsor to its identifier, so one of the two alone needs a placeholder.
    known = {"identifier": Fact(NOT_STATED, 0), **facts} if "sponsor" in facts else facts
    identifiers = [(known[key], scope) for key, scope in scopes.items() if key in known]
    titles = {kind: facts[kind] for kind in vocabulary.TITLE_TYPES if kind in facts}
    given = {
        "titles": {kind: fact.text for kind, fact in titles.items()},
        "identifiers": [{"identifier": fact.text, "scope": scope} for fact, scope in identifiers],
    }
    add_identification(assembly, Identification.model_validate(given))
    version = assembly.version
    if "identifier" not in facts and "sponsor" in facts:
        del version.studyIdentifiers[0], identifiers[0]
    for title, fact in zip(version.titles, titles.values(), strict=True):
        _note(notes, title.id, fact, "text")
    for identifier, (fact, _) in zip(version.studyIdentifiers, identifiers, strict=True):
        _note(notes, identifier.id, fact, "text")
    if "sponsor" in facts:
        _note(notes, version.organizations[0].id, sponsor, "name")
    if "identifier" in known and not is_company:
        message = "the sponsor is taken for a drug company, which the protocol does not say"
        notes.doubts.append(Doubt(message, sponsor.page, version.organizations[0].id, "type"))


def _note(notes: DraftNotes, id: str, fact: Fact, attribute: str) -> None:
    notes.pages[id] = fact.page
    if fact.doubt:
        notes.doubts.append(Doubt(fact.doubt, fact.page, id, attribute))


def add_criteria(
    assembly: Assembly, design: models.StudyDesign, found: Sequence[Criterion], notes: DraftNotes
) -> None:
    for category in dict.fromkeys(each.category for each in found):
        own = (each for each in found if each.category == category)
        for position, each in enumerate(own, 1):
            number = each.number or str(position)
            criterion = make_criterion(assembly, category, number, each.xhtml)
            criterion.description = each.heading or None
            design.eligibilityCriteria.append(criterion)
            design.population.criterionIds.append(criterion.id)
            notes.pages[criterion.criterionItemId] = each.page
            _note(notes, criterion.id, Fact("", each.page, each.doubt), "identifier")
    assembly.link(design.eligibilityCriteria)


def add_objectives(
    assembly: Assembly, design: models.StudyDesign, found: Sequence[Aim], notes: DraftNotes
) -> None:
    def note(id: str, aim: Aim) -> None:
        notes.pages[id] = aim.page
        notes.doubts += (Doubt(text, aim.page, id, key) for key, text in aim.doubts.items())

    for number, aim in enumerate(found, 1):
        objective = assembly.named(
            models.Objective, f"OBJ{number}", text=aim.xhtml, level=f"{aim.level} Objective"
        )
        design.objectives.append(objective)
        note(objective.id, aim)
        for position, each in enumerate(aim.endpoints, 1):
            endpoint = assembly.named(
                models.Endpoint,
                f"END{number}.{position}",
                text=each.xhtml,
                level=f"{each.level} Endpoint",
                purpose="",
            )
            objective.endpoints.append(endpoint)
            note(endpoint.id, each)


def make_narrative(
    assembly: Assembly, sections: Sequence[Section], version: str, notes: DraftNotes
) -> models.StudyDefinitionDocument:
    kept = [each for each in sections if each.level or each.blocks]
    info = {"label": "Protocol", "status": "draft", "template": "Sponsor", "version_date": None}
    texts = [
        {"section_number": s.number, "section_title": s.title, "text": to_markup(s.blocks)}
        for s in kept
    ]
    given = {"document": info | {"version": version}, "sections": texts}
    levels = [each.level or max(s.level for s in kept) for each in kept]
    protocol = make_protocol(assembly, Protocol.model_validate(given), levels)
    for content, section in zip(protocol.versions[0].contents, kept, strict=True):
        notes.pages |= {content.id: section.page, str(content.contentItemId): section.page}
    return protocol
