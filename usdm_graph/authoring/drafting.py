"""Drafts a study from a protocol's PDF or Word file, for a designer to review."""

from pathlib import PurePath
from typing import NamedTuple

from usdm_graph import models
from usdm_graph.authoring import vocabulary
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.design import Design, Population, add_single_arm, make_design
from usdm_graph.authoring.draft_notes import Doubt, DraftNotes
from usdm_graph.authoring.draft_prose import add_criteria, add_facts, add_objectives, make_narrative
from usdm_graph.authoring.draft_schedule import add_schedules
from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import NOT_GIVEN, Reading, new_document
from usdm_graph.formats.protocol.criteria import find_criteria
from usdm_graph.formats.protocol.headings import MODELS
from usdm_graph.formats.protocol.model import Progress, ProtocolText
from usdm_graph.formats.protocol.objectives import find_objectives
from usdm_graph.formats.protocol.schedule import find_schedules
from usdm_graph.formats.protocol.sections import find_sections
from usdm_graph.formats.protocol.title_page import Fact, find_facts
from usdm_graph.formats.protocol_files import OCR_ADVICE, is_word, pages_in_words, read_protocol
from usdm_graph.study import Study
from usdm_graph.terminology.nodes import sponsor_values

_MODEL_CODELIST = "C99076"


class DraftedStudy(NamedTuple):
    study: Study
    notes: DraftNotes


def draft_study(
    content: bytes, name: str, *, pages: range | None = None, progress: Progress | None = None
) -> DraftedStudy:
    """Draft a study from the content of the file `name`. `pages` says where its schedule is."""
    text = read_protocol(content, name, progress)
    _check_pages(text, name, pages)
    sections, schedules = find_sections(text.blocks), find_schedules(text, pages)
    facts = find_facts(sections, text.margins)
    criteria, objectives = find_criteria(sections), find_objectives(sections)
    if not (schedules or criteria or objectives or sections[1:]):
        if text.pages_without_text or not text.blocks:
            raise InputError(f"{name}: {_scanned(text)}")
        if all(each.doubt for each in facts.values()):
            parts = "title, numbered section, criterion, objective or schedule"
            raise InputError(f"{name}: seems to be no protocol, since no {parts} was found in it")
    version = facts["version"].text if "version" in facts else NOT_STATED
    assembly, notes = Assembly(name, version, NOT_STATED), DraftNotes()
    notes.remarks += text.remarks
    if text.pages_without_text:
        notes.remarks.append(f"Some pages are not read: {_scanned(text)}.")
    if not schedules:
        notes.remarks.append(_no_schedule(pages))
    if is_word(content):
        notes.remarks.append("A Word file has no fixed pages, so the page numbers are estimates.")
    add_facts(assembly, facts, notes)
    protocol = make_narrative(assembly, sections, version, notes)
    design = _design(assembly, facts, notes)
    add_criteria(assembly, design, criteria, notes)
    add_objectives(assembly, design, objectives, notes)
    add_schedules(assembly, design, schedules, notes)
    add_single_arm(assembly, design)
    assembly.version.studyDesigns.append(design)
    names = (facts[key].text for key in ("identifier", "acronym") if key in facts)
    study = assembly.create(
        models.Study,
        name=next(names, PurePath(name).stem.strip() or NOT_STATED),
        versions=[assembly.version],
        documentedBy=[protocol],
    )
    reading = Reading(new_document(study.to_dict()), "draft", {}, tuple(assembly.diagnostics))
    return DraftedStudy(Study(reading, name), notes)


def _check_pages(text: ProtocolText, name: str, pages: range | None) -> None:
    if pages and pages.start > text.page_count:
        raise InputError(f"{name}: has no page {pages.start}; its last is {text.page_count}")
    if pages and all(each in text.pages_without_text for each in pages):
        raise InputError(f"{name}: {_scanned(text._replace(pages_without_text=tuple(pages)))}")


def _scanned(text: ProtocolText) -> str:
    if not (pages := text.pages_without_text):
        return f"holds no text; if it is scanned, {OCR_ADVICE}"
    state = "are scanned or are pictures" if pages[1:] else "is scanned or is a picture"
    return f"{pages_in_words(pages)} {state}, with no text layer; {OCR_ADVICE}"


def _no_schedule(pages: range | None) -> str:
    where = f" on {pages_in_words(pages)}" if pages else ""
    advice = "" if pages else " If it is a table, name its pages, as with --pages 12-15."
    return f"No schedule of activities was found{where}. A picture of one cannot be read.{advice}"


def _design(
    assembly: Assembly, facts: dict[str, Fact], notes: DraftNotes
) -> models.InterventionalStudyDesign:
    phase = facts.get("phase", Fact("", 0))
    design = make_design(
        assembly,
        Design.model_construct(label="Design", rationale=NOT_STATED, trial_phase=phase.text),
        Population.model_validate(
            {"label": "Population", "inclusion_exclusion": {"inclusion": [], "exclusion": []}}
        ),
    )
    if design.studyPhase:
        notes.pages[design.studyPhase.id] = phase.page
    elif phase.text and not vocabulary.PHASES.code(phase.text):
        message = f"the phase {phase.text} is no term of CDISC's, so it is left out"
        notes.doubts.append(Doubt(message, phase.page, design.id, "studyPhase"))
    title = facts["official"].text if "official" in facts else ""
    stated = [term for term, words in MODELS.items() if words.search(title)]
    design.studyType = None
    if len(stated) == 1:
        design.model = assembly.cdisc_code(stated[0], codelist=_MODEL_CODELIST)
    else:
        values = sponsor_values(NOT_GIVEN, assembly.version.versionIdentifier)
        design.model = assembly.create(models.Code, **values)
    return design
