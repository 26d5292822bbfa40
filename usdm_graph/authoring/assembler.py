"""The assembler, which builds a whole study from a short description."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ValidationError, model_validator

from usdm_graph import models
from usdm_graph.authoring.activities import add_activities
from usdm_graph.authoring.amendment import Amendment, make_amendment
from usdm_graph.authoring.assembly import Assembly
from usdm_graph.authoring.builder import system_keys
from usdm_graph.authoring.design import Design, Population, add_single_arm, make_design
from usdm_graph.authoring.fields import EMPTY_IS_NONE, Answer, InputModel, Name, OptionalDay, Text
from usdm_graph.authoring.identification import Identification, add_identification
from usdm_graph.authoring.protocol import Protocol, make_protocol
from usdm_graph.authoring.soa import Soa
from usdm_graph.authoring.timeline import add_timeline
from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Reading, new_document
from usdm_graph.formats.any_format import parse_json
from usdm_graph.models.faults import input_error
from usdm_graph.study import StrPath, Study

_YES = ("true", "1", "yes", "y")
_NO = ("false", "0", "no", "n")


class StudyNames(InputModel):
    identifier: Text = ""
    acronym: Text = ""
    compound: Text = ""


class StudyInfo(InputModel):
    """The ``study`` section of the input."""

    name: StudyNames
    label: Text = ""
    version: Name
    rationale: Text
    description: Text = ""
    sponsor_approval_date: OptionalDay = None
    confidentiality: Text = ""
    original_protocol: Answer = ""

    def study_name(self) -> str:
        names = ("".join(filter(str.isalnum, text.upper())) for _, text in self.name)
        return next(filter(None, names), self.label.strip())

    @model_validator(mode="after")
    def _has_a_name(self) -> Self:
        if not self.study_name():
            raise ValueError("needs name.identifier, name.acronym, name.compound or label")
        return self


class Description(InputModel):
    identification: Identification
    document: Protocol
    population: Population
    amendments: Annotated[Amendment | None, EMPTY_IS_NONE] = None
    study_design: Design
    soa: Annotated[Soa | None, EMPTY_IS_NONE] = None
    study: StudyInfo


def assemble(
    description: Mapping[str, Any] | StrPath,
    *,
    system_name: str | None = None,
    system_version: str | None = None,
) -> Study:
    """Build a study from a description, given as a mapping or as the path of a JSON file.

    `system_name` and `system_version` name the program that made it, if that is not usdm-graph.
    """
    if isinstance(description, str | os.PathLike):
        source, content = os.fspath(description), _read(Path(description))
    else:
        source, content = "description", description
    try:
        given = Description.model_validate(content)
    except ValidationError as error:
        raise input_error(source, error) from None
    assembly = Assembly(source, given.study.version, given.study.rationale)
    document = new_document(_make_study(assembly, given).to_dict())
    document |= system_keys(system_name, system_version)
    return Study(Reading(document, "assembler input", {}, tuple(assembly.diagnostics)), source)


def _make_study(assembly: Assembly, given: Description) -> models.Study:
    version, info = assembly.version, given.study
    add_identification(assembly, given.identification)
    protocol = make_protocol(assembly, given.document)
    design = make_design(assembly, given.study_design, given.population)
    if given.soa:
        add_activities(assembly, given.soa, design, add_timeline(assembly, given.soa, design))
    add_single_arm(assembly, design)
    version.studyDesigns.append(design)
    if given.amendments:
        version.amendments.append(make_amendment(assembly, given.amendments, protocol))
    if day := info.sponsor_approval_date:
        version.dateValues.append(assembly.governance_date("APPROVAL-DATE", "Approval Date", day))
    version.extensionAttributes += assembly.extensions(
        {
            "confidentiality": info.confidentiality,
            "original_protocol": _is_original(assembly, info.original_protocol),
        }
    )
    return assembly.create(
        models.Study,
        name=info.study_name(),
        label=info.label or next(filter(None, dict(info.name).values()), None),
        description=info.description or None,
        versions=[version],
        documentedBy=[protocol],
    )


def _is_original(assembly: Assembly, text: str) -> bool | None:
    answer = text.strip().lower()
    if answer and answer not in (*_YES, *_NO):
        assembly.report("warning", "study.original_protocol", f"{text!r} is taken as no")
    return answer in _YES if answer else None


def _read(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        node = dict(pairs)
        for key, value in pairs:
            if value != node[key]:
                raise InputError(f"{path}: the key {key!r} stands twice with different values")
        return node

    try:
        return parse_json(path.read_bytes(), str(path), without_repeats)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
