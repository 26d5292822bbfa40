"""Builds the smallest study that passes validation."""

from usdm_graph import models
from usdm_graph.authoring.builder import NOT_STATED, Builder
from usdm_graph.common.errors import InputError
from usdm_graph.study import Study


def minimum_study(title: str, identifier: str, version: str, *, sponsor: str = "Sponsor") -> Study:
    """A study with an official title, a sponsor and its identifier, and a draft protocol."""
    facts = {"title": title, "identifier": identifier, "version": version, "sponsor": sponsor}
    for name, value in facts.items():
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"the study's {name} must be a text that is not empty, not {value!r}")
    builder = Builder()
    draft = builder.create(models.StudyDefinitionDocumentVersion, version=version, status="Draft")
    protocol = builder.create(
        models.StudyDefinitionDocument,
        name="Protocol",
        language=builder.language("en"),
        type="Protocol",
        templateName="Sponsor",
        versions=[draft],
    )
    study_version = builder.create(
        models.StudyVersion,
        versionIdentifier=version,
        rationale=NOT_STATED,
        titles=[builder.create(models.StudyTitle, text=title, type="Official Study Title")],
        documentVersionIds=[draft],
    )
    scope = builder.sponsor(study_version, sponsor)
    study_version.studyIdentifiers.append(
        builder.create(models.StudyIdentifier, text=identifier, scopeId=scope)
    )
    return builder.build(
        builder.create(
            models.Study,
            name=identifier,
            label=title,
            versions=[study_version],
            documentedBy=[protocol],
        )
    )
