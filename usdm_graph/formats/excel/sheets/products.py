"""Interventions, and the products and devices that they use."""

from usdm_graph.formats.excel.declaration import Column, Part, Table
from usdm_graph.formats.excel.kinds import (
    Boolean,
    ExternalCode,
    Quantity,
    Reference,
    Retired,
    Term,
    Text,
)
from usdm_graph.formats.excel.sheets.common import NOTES, named, prefixed

_ADMINISTRATION_DURATION = Part("Duration", "duration", (
    Column("administrationDurationDescription", Text(), "How long it is given, in words", "text",
           need="for an administration whose duration varies"),
    Column("administrationDurationWillVary", Boolean(), "Whether that varies", "durationWillVary"),
    Column("administrationDurationWillVaryReason", Text(), "Why it varies",
           "reasonDurationWillVary", need="if it varies"),
    Column("administrationDurationQuantity", Quantity(of_time=True), "How long it is given",
           "quantity", need="for an administration whose duration does not vary"),
))  # fmt: skip

_ADMINISTRATION = Part("Administration", "administrations", (
    *prefixed("administration"),
    Column("administrationRoute", Term(), "How it is given, such as Oral or IV", "route",
           need="with a dose"),
    Column("administrationDose", Quantity(), "How much is given at a time, such as 75 mg/m2",
           "dose", need="with a route or a product"),
    Column("administrationFrequency", Term(), "How often it is given, such as Daily or Q3W",
           "frequency", need="with a dose"),
    Column("product", Reference(), "A name from the studyProducts sheet", "administrableProductId",
           need="with a dose, unless the device holds a product"),
    Column("device", Reference(), "The device that it is given with", "medicalDeviceId"),
), (_ADMINISTRATION_DURATION,), need="for an administration")  # fmt: skip

_ON_PRODUCTS = "studyProducts says this for each product"

INTERVENTIONS = Table("studyDesignInterventions", "What is given; a row per administration", Part(
    "StudyIntervention", "studyInterventions", (
        *named(),
        Column("codes", ExternalCode(), "Codes that identify it"),
        Column("role", Term(), "Its role, such as Experimental, Comparator or Placebo"),
        Column("type", Term(), "The sort of intervention, such as Drug or Biologic"),
        Column("minimumResponseDuration", Quantity(of_time=True), "The least time to a response"),
        NOTES,
        Column("pharmacologicalClass", Retired(), _ON_PRODUCTS, aliases=("pharmacologicClass",),
               written=False),
        Column("productDesignation", Retired(), _ON_PRODUCTS, written=False),
), (_ADMINISTRATION,)), ("studyInterventions", "interventions"))  # fmt: skip


def _substance(attribute: str, strength: str, *parts: Part) -> Part:
    strengths = Part("Strength", "strengths", (
        *prefixed(strength),
        Column(f"{strength}Numerator", Quantity(), "The amount of the substance", "numerator"),
        Column(f"{strength}Denominator", Quantity(), "The amount that holds it", "denominator"),
    ), need="for a strength")  # fmt: skip
    code = Column(f"{attribute}Code", ExternalCode(), "Codes that identify it", "codes")
    need = "for an ingredient" if parts else "for a reference substance"
    return Part("Substance", attribute, (*prefixed(attribute), code), (strengths, *parts), need)


_INGREDIENT_ROLES = {
    **dict.fromkeys(
        ("Active", "Active ingredient", "Active substance"), "NCI: C82533 = Active Ingredient"
    ),
    **dict.fromkeys(
        ("Excipient", "Inactive", "Inactive ingredient"), "NCI: C42637 = Pharmaceutical Excipient"
    ),
}

_INGREDIENT = Part(
    "Ingredient",
    "ingredients",
    (
        Column(
            "ingredientRole",
            ExternalCode(_INGREDIENT_ROLES),
            "What the substance does in the product, such as Active or Excipient",
            "role",
        ),
    ),
    (
        _substance(
            "substance", "strength", _substance("referenceSubstance", "referenceSubstanceStrength")
        ),
    ),
    need="for an ingredient",
)

PRODUCTS = Table("studyProducts", "Medicinal products; a row per ingredient and strength", Part(
    "AdministrableProduct", "administrableProducts", (
        *named(),
        Column("administrableDoseForm", Term(), "Its form, such as Tablet or Injection"),
        Column("productDesignation", Term(), "Its status, such as Investigational or Auxiliary"),
        Column("pharmacologicClass", ExternalCode(), "Its class of drug",
               aliases=("pharmacologicalClass",)),
        Column("productSourcing", Term(), "Its source, such as Central or Local", "sourcing",
               ("sourcing",)),
        NOTES,
), (_INGREDIENT,)), ("studyDesignProducts", "products"))  # fmt: skip

DEVICES = Table("studyDevices", "Medical devices", Part("MedicalDevice", "medicalDevices", (
    *named(),
    Column("hardwareVersion", Text(), "The version of its hardware"),
    Column("softwareVersion", Text(), "The version of its software"),
    Column("sourcing", Term(), "Its source, such as Central or Local"),
    Column("product", Reference(), "The product that it holds", "embeddedProductId"),
    NOTES,
)), ("studyDesignDevices", "devices"))  # fmt: skip

PRODUCT_ROLES = Table("studyProductOrganizationRoles", "Who makes or supplies what", Part(
    "ProductOrganizationRole", "productOrganizationRoles", (
        *named(),
        Column("organization", Reference(), "The organization", "organizationId",
               ("organizationId", "organisation")),
        Column("role", Term(), "Its role, such as Manufacturer", "code", ("code",)),
        Column("appliesTo", Reference(), "Products and devices", "appliesToIds", ("appliesToIds",)),
)))  # fmt: skip
