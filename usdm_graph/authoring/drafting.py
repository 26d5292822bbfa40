"""Drafts a study from a protocol's PDF or Word file, for a designer to review."""

from typing import NamedTuple

from usdm_graph import models
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.design import Design, Population, add_single_arm, make_design
from usdm_graph.authoring.draft_notes import DraftNotes
from usdm_graph.authoring.draft_schedule import add_schedules
from usdm_graph.authoring.protocol import Protocol, make_protocol
from usdm_graph.document.nodes import Reading, new_document
from usdm_graph.formats.protocol.model import Progress
from usdm_graph.formats.protocol.schedule import find_schedules
from usdm_graph.formats.protocol_files import read_protocol
from usdm_graph.study import Study


class Draft(NamedTuple):
    study: Study
    notes: DraftNotes


def draft_study(
    content: bytes, name: str, *, pages: range | None = None, progress: Progress | None = None
) -> Draft:
    """Draft a study from the content of the file `name`. `pages` says where its schedule is."""
    text = read_protocol(content, name, progress)
    assembly, notes = Assembly(name, "1", NOT_STATED), DraftNotes()
    notes.remarks += text.remarks
    info = {"label": "Protocol", "version": "1", "status": "draft", "template": "Sponsor"}
    protocol = make_protocol(
        assembly, Protocol.model_validate({"document": info | {"version_date": None}})
    )
    design = make_design(
        assembly,
        Design.model_construct(label="Design", rationale=NOT_STATED, trial_phase=""),
        Population.model_validate(
            {"label": "Population", "inclusion_exclusion": {"inclusion": [], "exclusion": []}}
        ),
    )
    add_schedules(assembly, design, find_schedules(text, pages), notes)
    add_single_arm(assembly, design)
    assembly.version.studyDesigns.append(design)
    study = assembly.create(
        models.Study, name=name, versions=[assembly.version], documentedBy=[protocol]
    )
    reading = Reading(new_document(study.to_dict()), "draft", {}, tuple(assembly.diagnostics))
    return Draft(Study(reading, name), notes)
