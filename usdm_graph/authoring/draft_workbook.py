"""`draft`: a workbook from a protocol document, with a first sheet that says what to review."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.draft_notes import DraftNotes
from usdm_graph.authoring.drafting import draft_study
from usdm_graph.common.errors import InputError, OutputError
from usdm_graph.common.outputs import write_file
from usdm_graph.document.nodes import NOT_GIVEN, Node
from usdm_graph.document.wording import counted
from usdm_graph.formats.excel.sheets import design as design_sheets
from usdm_graph.formats.excel.sheets.products import INTERVENTIONS
from usdm_graph.formats.excel.sheets.study import DATES, IDENTIFIERS, ORGANIZATIONS, STUDY
from usdm_graph.formats.excel.writing import write_workbooks
from usdm_graph.formats.excel.writing.review import Entry, Review, folded
from usdm_graph.formats.protocol_files import check_size, parse_pages
from usdm_graph.study import StrPath

_HOW_TO_REVIEW = (
    "Orange cells are doubtful, and blue ones are still to be typed. A note on each says why. "
    "The last column of a sheet gives each row's page, counted from the file's first page.",
    "An import ignores this sheet, those colours and notes, and the pages.",
)


@dataclass(frozen=True)
class Draft:
    """A workbook that was drafted from a protocol, and the lists on its first sheet."""

    workbook: bytes = field(repr=False)
    """The content of the ``.xlsx`` file."""
    found: tuple[str, ...]
    doubtful: tuple[str, ...]
    missing: tuple[str, ...]
    """What is still to be typed."""
    remarks: tuple[str, ...]
    """What was left out of the document, such as scanned pages or tracked deletions."""

    def save(self, path: StrPath) -> None:
        check_target(path)
        write_file(Path(path), self.workbook)


def check_target(path: StrPath) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        raise OutputError(f"{path}: a draft is a workbook to review, so end its name in .xlsx")


def draft(
    protocol: StrPath | bytes,
    *,
    name: str | None = None,
    pages: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Draft:
    """Draft a workbook from a protocol's PDF or Word file, given as its path or its content.

    `name` is the file's name in messages. `pages`, such as ``"12-15"``, says where the schedule is.
    `progress` is called with the number of pages read, and the number in all.
    """
    span = parse_pages(pages) if pages else None
    if not isinstance(protocol, bytes):
        name, protocol = name or os.fspath(protocol), _read(Path(protocol))
    name = name or "protocol"
    study, notes = draft_study(protocol, name, pages=span, progress=progress)
    document = study.to_dict()
    doubts = (Entry("doubtful", *each) for each in notes.doubts)
    entries = [*_found(document["study"], notes), *doubts, *_missing(document["study"])]
    opening = f"Rules made this workbook from {Path(name).name}. Check it against the protocol."
    review = Review([opening, *_HOW_TO_REVIEW, *notes.remarks], entries, notes.pages)
    [workbook] = write_workbooks(document, study.id, "draft.xlsx", review=review).values()
    found, doubtful, missing = (
        tuple(_line(each) for each in folded(entries) if each.kind == kind)
        for kind in ("found", "doubtful", "missing")
    )
    return Draft(workbook, found, doubtful, missing, tuple(notes.remarks))


def _read(path: Path) -> bytes:
    try:
        check_size(str(path), path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _line(entry: Entry) -> str:
    return entry.sentence + (f" (page {entry.page})" if entry.page else "")


def _criteria(design: Node, category: str) -> list[Node]:
    criteria = design["eligibilityCriteria"]
    return [each for each in criteria if each["category"]["decode"].lower().startswith(category)]


def _found(study: Node, notes: DraftNotes) -> Iterator[Entry]:
    def entry(text: str, node: Node) -> Entry:
        return Entry("found", text, notes.pages.get(node["id"], 0), node["id"])

    version = study["versions"][0]
    design = version["studyDesigns"][0]
    yield from (
        entry(f"{each['type']['decode']}: {each['text']}", each) for each in version["titles"]
    )
    yield from (entry(f"Identifier: {each['text']}", each) for each in version["studyIdentifiers"])
    sponsors = (each for each in version["organizations"] if each["id"] in notes.pages)
    yield from (entry(f"Sponsor: {each['name']}", each) for each in sponsors)
    if phase := design["studyPhase"]:
        found = entry(phase["standardCode"]["decode"], phase)
        yield found._replace(id=design["id"], attribute="studyPhase")
    for category in ("inclusion", "exclusion"):
        if own := _criteria(design, category):
            yield entry(counted(len(own), f"{category} criterion", f"{category} criteria"), own[0])
    if objectives := design["objectives"]:
        endpoints = counted(sum(len(each["endpoints"]) for each in objectives), "endpoint")
        yield entry(f"{counted(len(objectives), 'objective')} with {endpoints}", objectives[0])
    for timeline in design["scheduleTimelines"]:
        marks = [id for each in timeline["instances"] for id in each["activityIds"]]
        sizes = (
            counted(len(timeline["instances"]), "timepoint"),
            counted(len(set(marks)), "activity", "activities"),
            counted(len(marks), "mark"),
        )
        yield entry(f"{timeline['name']}: {', '.join(sizes)}", timeline)
    if conditions := version["conditions"]:
        yield entry(f"{counted(len(conditions), 'condition')} of the schedule", conditions[0])
    if sections := study["documentedBy"][0]["versions"][0]["contents"]:
        yield entry(f"{counted(len(sections), 'section')} of narrative", sections[0])


def _missing(study: Node) -> Iterator[Entry]:
    """List what was not found, and what a draft never reads."""
    version = study["versions"][0]
    design, edition = version["studyDesigns"][0], study["documentedBy"][0]["versions"][0]
    roles = (each for each in version["roles"] if each["name"] == "SPONSOR")
    sponsors = {id for each in roles for id in each["organizationIds"]}
    names = {each["name"] for each in version["organizations"] if each["id"] in sponsors}
    has_identifier = any(each["scopeId"] in sponsors for each in version["studyIdentifiers"])
    objectives, criteria = design_sheets.OBJECTIVES, design_sheets.CRITERIA
    sheets = [
        (version["titles"], "The titles", STUDY.name),
        (names - {NOT_STATED}, "The sponsor", ORGANIZATIONS.name),
        (has_identifier, "The sponsor's identifier of the study", IDENTIFIERS.name),
        (_criteria(design, "inclusion"), "The inclusion criteria", criteria.name),
        (_criteria(design, "exclusion"), "The exclusion criteria", criteria.name),
        (design["objectives"], "The objectives", objectives.name),
        (design["scheduleTimelines"], "The schedule of activities", design_sheets.DESIGN.name),
        (False, "The interventions and their doses", INTERVENTIONS.name),
        (False, "The indications", design_sheets.INDICATIONS.name),
        (False, "The dates of approval", DATES.name),
    ]
    yield from (Entry("missing", text, sheet=own) for has, text, own in sheets if not has)
    cells = [
        (version["versionIdentifier"] != NOT_STATED, "The version", version, "versionIdentifier"),
        (False, "The study's rationale", version, "rationale"),
        (design["studyPhase"], "The phase", design, "studyPhase"),
        (False, "The type of study", design, "studyType"),
        (design["model"]["code"] != NOT_GIVEN, "The model, such as Parallel", design, "model"),
        (False, "The blinding", design, "blindingSchema"),
        (False, "The design's rationale", design, "rationale"),
        (False, "The arms and their elements; one arm stands in", design["arms"][0], "name"),
        (
            False,
            "The population's size, ages and sex, and whether it is healthy; FALSE stands in",
            design["population"],
            "includesHealthySubjects",
        ),
        (False, "The protocol's status; Draft stands in", edition, "status"),
        *(
            (each["endpoints"], f"The endpoints of {each['name']}", each, "name")
            for each in design["objectives"]
        ),
    ]
    yield from (
        Entry("missing", text, 0, own["id"], key) for has, text, own, key in cells if not has
    )
