"""A small invented study as USDM 3 JSON, with two designs."""

from itertools import count


def usdm3_document():
    numbers = count(1)

    def node(cls, id=None, **values):
        return {"id": id or f"{cls}_{next(numbers)}", **values, "instanceType": cls}

    def code(value, decode, system="http://www.cdisc.org"):
        return node(
            "Code", code=value, decode=decode, codeSystem=system, codeSystemVersion="2023-12-15"
        )

    def span(id, low, high, unit=None):
        return node("Range", id, minValue=low, maxValue=high, unit=unit, isApproximate=False)

    def reference(cls, id, attribute):
        return f'<usdm:ref klass="{cls}" id="{id}" attribute="{attribute}"/>'

    def sponsor():
        kind = code("C70793", "Clinical Study Sponsor") | {"id": "SponsorType"}
        details = {"name": "Marsh", "identifierScheme": "DUNS", "identifier": "111"}
        return node("Organization", "Marsh", organizationType=kind, **details)

    def criterion(id):
        category = code("C25532", "Inclusion Criteria")
        wording = {"text": f"Wording of {id}", "contextId": None}
        return node(
            "EligibilityCriterion", id, name=id, identifier="1", category=category, **wording
        )

    def design(key):
        people = {"includesHealthySubjects": False}
        cohort = node(
            "StudyCohort", name=f"Cohort {key}", criteria=[criterion(f"Own{key}")], **people
        )
        duration = node("AdministrationDuration", description="A week", durationWillVary=False)
        administration = node(
            "AgentAdministration", f"Dosing{key}", name="Daily", duration=duration
        )
        targets = [("Range", f"Age{key}", "maxValue"), ("Range", f"Size{key}", "minValue")]
        entries = [
            node("ParameterMap", tag=each[1], reference=reference(*each)) for each in targets
        ]
        address = node("Address", line="2 Quai", country=code("FRA", "France", "ISO 3166 1 alpha3"))
        return node(
            "StudyDesign",
            key,
            name=f"Design {key}",
            rationale="It suffices",
            interventionModel=code("C82639", "Parallel Study"),
            trialIntentTypes=[code("C49656", "Treatment Study")],
            maskingRoles=[node("Masking", description=key, role=code("C25936", "Investigator"))],
            population=node(
                "StudyDesignPopulation",
                name=f"Population {key}",
                plannedAge=span(f"Age{key}", 18, 65, code("C29848", "Year")),
                plannedEnrollmentNumber=span(f"Size{key}", 100, 100),
                plannedSex=[code("C49636", "Both")],
                criteria=[criterion(f"All{key}")],
                cohorts=[cohort],
                **people,
            ),
            studyInterventions=[
                node(
                    "StudyIntervention",
                    f"Drug{key}",
                    name=f"Drug {key}",
                    role=code("C41161", "Experimental Intervention"),
                    type=code("C1909", "Pharmacologic Substance"),
                    productDesignation=code("C99909x1", "IMP"),
                    administrations=[administration],
                )
            ],
            bcSurrogates=[node("BiomedicalConceptSurrogate", name=f"Surrogate {key}")],
            conditions=[node("Condition", name=f"Condition {key}", text="If awake")],
            dictionaries=[node("SyntaxTemplateDictionary", name=key, parameterMaps=entries)],
            organizations=[
                node(
                    "ResearchOrganization",
                    name=f"Clinics {key}",
                    organizationType=code("C21541", "Healthcare Facility"),
                    identifierScheme="DUNS",
                    identifier=key,
                    legalAddress=address,
                    manages=[node("StudySite", name=f"Site {key}", currentEnrollment=None)],
                )
            ],
        )

    amendment = node(
        "StudyAmendment",
        number="1",
        summary="Wider ages",
        substantialImpact=False,
        primaryReason=node("StudyAmendmentReason", code=code("C99904x3", "IRB/IEC Feedback")),
        enrollments=[
            node(
                "SubjectEnrollment",
                type=code("C68846", "Global"),
                quantity=node("Quantity", value=5),
            )
        ],
    )
    version = node(
        "StudyVersion",
        versionIdentifier="1",
        rationale="To see whether it helps",
        studyType=code("C98388", "Interventional Study"),
        studyPhase=node("AliasCode", standardCode=code("C15601", "Phase II Trial")),
        documentVersionId="Edition",
        amendments=[amendment],
        titles=[],
        studyIdentifiers=[
            node("StudyIdentifier", text, studyIdentifier=text, studyIdentifierScope=sponsor())
            for text in ("HER-1", "HER-1-UK")
        ],
        studyDesigns=[design("A"), design("B")],
    )
    text = " ".join(
        reference(*each)
        for each in (
            ("StudyIdentifier", "HER-1", "studyIdentifier"),
            ("EligibilityCriterion", "OwnB", "text"),
            ("AgentAdministration", "DosingA", "name"),
        )
    )
    text += '<usdm:ref klass="StudyIntervention" namexref="Drug B" attribute="name"/>'
    section = node("NarrativeContent", name="S1", sectionNumber="1", sectionTitle="Aims", text=text)
    status = code("C25508", "Final")
    edition = node(
        "StudyProtocolDocumentVersion", "Edition", protocolVersion="1", protocolStatus=status
    )
    edition["contents"] = [section]
    protocol = node("StudyProtocolDocument", name="Protocol", versions=[edition])
    study = node("Study", name="HERON", versions=[version], documentedBy=protocol) | {"id": None}
    return {"study": study, "usdmVersion": "2.11.0"}
