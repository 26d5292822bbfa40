"""Builds the study design from the input's `study_design` and `population`."""

from typing import Annotated

from usdm_graph import models
from usdm_graph.authoring import vocabulary
from usdm_graph.authoring.assembly import Assembly, name_from
from usdm_graph.authoring.builder import NOT_STATED
from usdm_graph.authoring.fields import InputModel, Name, Names, Text, term_of
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.nodes import CDISC


class Design(InputModel):
    label: Name
    rationale: Text
    trial_phase: Annotated[Text, term_of(vocabulary.PHASES)]


class Criteria(InputModel):
    inclusion: Names
    exclusion: Names


class Population(InputModel):
    label: Name
    inclusion_exclusion: Criteria


def make_design(
    assembly: Assembly, given: Design, population: Population
) -> models.InterventionalStudyDesign:
    criteria = [
        make_criterion(assembly, category, str(number), text)
        for category, texts in population.inclusion_exclusion
        for number, text in enumerate(texts, 1)
    ]
    assembly.link(criteria)
    return assembly.named(
        models.InterventionalStudyDesign,
        name_from(given.label),
        label=given.label,
        rationale=given.rationale,
        studyType="Interventional Study",
        studyPhase=_phase(assembly, vocabulary.PHASES.code(given.trial_phase)),
        model="Parallel Study",
        eligibilityCriteria=criteria,
        population=assembly.named(
            models.StudyDesignPopulation,
            name_from(population.label),
            label=population.label,
            includesHealthySubjects=False,
            criterionIds=criteria,
        ),
    )


def add_single_arm(assembly: Assembly, design: models.StudyDesign) -> None:
    """Add a placeholder arm with its cells. USDM requires them, but the input has no arms."""
    if not design.epochs:
        design.epochs.append(assembly.named(models.StudyEpoch, "Whole study", type="Treatment"))
    arm = assembly.named(
        models.StudyArm,
        "All subjects",
        description="Stands in for the study's arms, which are not stated.",
        type="Treatment Arm",
        dataOriginDescription=NOT_STATED,
        dataOriginType="Data Generated Within Study",
        populationIds=[design.population],
    )
    design.arms.append(arm)
    for epoch in design.epochs:
        element = assembly.named(models.StudyElement, epoch.name)
        design.elements.append(element)
        design.studyCells.append(
            assembly.create(models.StudyCell, armId=arm, epochId=epoch, elementIds=[element])
        )


def _phase(assembly: Assembly, code: str | None) -> models.Code | str | None:
    if code is None or code not in vocabulary.EXTRA_PHASES:
        return code
    return assembly.create(
        models.Code,
        code=code,
        codeSystem=CDISC,
        codeSystemVersion=load_terminology().current,
        decode=vocabulary.EXTRA_PHASES[code],
    )


def make_criterion(
    assembly: Assembly, category: str, number: str, text: str
) -> models.EligibilityCriterion:
    name = f"{category[:3].upper()}{number}"
    item = assembly.named(models.EligibilityCriterionItem, name, text=text)
    assembly.version.eligibilityCriterionItems.append(item)
    return assembly.named(
        models.EligibilityCriterion,
        name,
        label=f"{category.capitalize()} criterion {number}",
        category=f"{category} criteria",
        identifier=number,
        criterionItemId=item,
    )
