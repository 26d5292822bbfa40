"""The Builder, which creates USDM objects and fills in their ids, codes and references."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeVar, overload

from pydantic import ValidationError

from usdm_graph import models
from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Node, new_document, new_node, walk
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.models.faults import input_error
from usdm_graph.study import Study
from usdm_graph.terminology import concepts, nodes, places
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.codelists import Term
from usdm_graph.terminology.everyday import everyday_term

Model = TypeVar("Model", bound=models.UsdmModel)
Linked = (
    models.Activity
    | models.EligibilityCriterion
    | models.Encounter
    | models.NarrativeContent
    | models.StudyEpoch
)

NOT_STATED = "Not stated"
"""The placeholder for a text that USDM requires but the user did not give."""


class Builder:
    """Creates the objects of one study. Pass `existing` to extend a study without reusing ids."""

    def __init__(self, existing: models.Wrapper | None = None) -> None:
        self._terminology = load_terminology()
        self._numbers: Counter[str] = Counter()
        self._taken = {node.get("id") for _, node in walk(existing and existing.to_dict())}
        self._placed = set(self._taken)

    @overload
    def create(self, kind: type[Model], /, **values: Any) -> Model: ...
    @overload
    def create(self, kind: str, /, **values: Any) -> Any: ...
    def create(self, kind: type[models.UsdmModel] | str, /, **values: Any) -> Any:
        """Create an object of the class `kind`, with the next free id.

        A coded attribute accepts a term or a code as text. A reference accepts the object or its
        id. A list attribute also accepts a single value.
        """
        name = kind if isinstance(kind, str) else kind.__name__
        described = load_model().classes.get(name)
        if described is None or described.is_abstract:
            raise InputError(f"{name!r} is not a concrete class of USDM 4")
        # Attributes are handled in the model's order, so that ids do not depend on argument order.
        for key in filter(values.__contains__, described.attributes):
            try:
                values[key] = self._completed(described.attributes[key], values[key])
            except InputError as error:
                raise InputError(f"{name}: {key}: {error}") from None
        attributes = described.attributes.values()
        missing = {a.name for a in attributes if a.required and not a.is_list} - values.keys()
        node = {key: v for key, v in self._new_node(name, **values).items() if key not in missing}
        try:
            return getattr(models, name).model_validate(node)
        except ValidationError as error:
            raise input_error(name, error) from None

    def cdisc_code(self, text: str, *, codelist: str | None = None) -> models.Code:
        """The CDISC term with this C-code or name, in one codelist or in any that USDM uses."""
        term = self._term_anywhere(text) if codelist is None else self._term(codelist, text)
        return self.create(models.Code, **nodes.code_values(term))

    def country(self, text: str) -> models.Code:
        """An ISO 3166 country, by code or name."""
        return self._entry("country", text)

    def region(self, text: str) -> models.Code:
        """A region of the world, by UN M49 code or name."""
        return self._entry("region", text)

    def language(self, text: str) -> models.Code:
        """An ISO 639 language, by code or name."""
        return self._entry("language", text)

    def concept(self, text: str) -> models.BiomedicalConcept:
        """A CDISC biomedical concept with its properties, by name, synonym or code."""
        concept = concepts.find_concept(text)
        if concept is None:
            offers = (each.name for each in concepts.nearest_concepts(text))
            raise _unknown(text, "a CDISC biomedical concept", offers)
        node = nodes.concept_node(concept, self._new_node, self._terminology.current)
        self._placed.update(each["id"] for _, each in walk(node))
        return models.BiomedicalConcept.model_validate(node)

    def sponsor(
        self, version: models.StudyVersion, name: str, **values: Any
    ) -> models.Organization:
        """Add an organization to `version`, and the sponsor's role for it."""
        usual = {"type": "C54149", "identifierScheme": NOT_STATED, "identifier": NOT_STATED}
        organization = self.create(models.Organization, name=name, **usual | values)
        role = self.create(
            models.StudyRole,
            name="Sponsor",
            code="C70793",
            appliesToIds=[version],
            organizationIds=[organization],
        )
        version.organizations.append(organization)
        version.roles.append(role)
        return organization

    def link(self, objects: Iterable[Linked]) -> None:
        """Set `previousId` and `nextId` so that the objects follow each other."""
        for earlier, later in pairwise(objects):
            earlier.nextId, later.previousId = later.id, earlier.id

    def build(
        self,
        study: models.Study,
        *,
        system_name: str | None = None,
        system_version: str | None = None,
    ) -> Study:
        """Return the finished Study. The system arguments name the program that made it."""
        document = new_document(study.to_dict())
        return Study.from_dict(document | system_keys(system_name, system_version))

    def _new_node(self, kind: str, /, **values: Any) -> Node:
        # A study's id is a UUID, which Study derives from its name and identifiers.
        id = values.pop("id", None) or (None if kind == "Study" else self._next_id(kind))
        self._taken.add(str(id))
        return new_node(kind, id, **values)

    def _next_id(self, kind: str) -> str:
        while True:
            self._numbers[kind] += 1
            if (id := f"{kind}_{self._numbers[kind]}") not in self._taken:
                return id

    def _completed(self, attribute: Attribute, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._member(attribute, each) for each in value]
        if attribute.is_list and isinstance(value, str | models.UsdmModel):
            return [self._member(attribute, value)]
        return self._member(attribute, value)

    def _member(self, attribute: Attribute, value: Any) -> Any:
        if attribute.is_reference:
            return getattr(value, "id", value)
        if attribute.codelist and isinstance(value, str):
            value = self.cdisc_code(value, codelist=attribute.codelist)
        if isinstance(value, models.Code) and attribute.ranges == ("AliasCode",):
            value = self.create(models.AliasCode, standardCode=value)
        if isinstance(value, models.Code | models.AliasCode):
            # A Code belongs to one parent object, so a Code that is used again is copied.
            if value.id in self._placed:
                kept = {key: each for key, each in value if key != "id"}
                value = self.create(type(value), **kept)
            self._placed.add(value.id)
        return value

    def _term(self, codelist: str, text: str) -> Term:
        if codelist not in self._terminology.codelist_codes:
            raise InputError(f"{codelist!r} is not the C-code of a codelist that USDM uses")
        if term := everyday_term(self._terminology, codelist, text):
            return term
        offers = (each.preferred_term for each in self._terminology.nearest(codelist, text))
        raise _unknown(text, f"a term of codelist {codelist}", offers)

    def _term_anywhere(self, text: str) -> Term:
        found = self._terminology.search(text)
        meanings = {term.code: f"{term.code} in codelist {each.code}" for each, term in found}
        if len(meanings) > 1:
            raise InputError(f"{text!r} may be {' or '.join(meanings.values())}; say which")
        if not found:
            raise InputError(f"{text!r} is not a term of any codelist that USDM uses")
        return max((term for _, term in found), key=lambda term: term.release)

    def _entry(self, kind: places.Kind, text: str) -> models.Code:
        if entry := places.find_entry(kind, text):
            return self.create(models.Code, **nodes.code_values(entry))
        raise _unknown(
            text, f"a {kind}", (each.name for each in places.nearest_entries(kind, text))
        )


def system_keys(name: str | None, version: str | None) -> dict[str, str | None]:
    """Return a document's ``systemName`` and ``systemVersion`` keys for the given values."""
    for what, text in (("name", name), ("version", version)):
        if text is not None and not (isinstance(text, str) and text.strip()):
            raise InputError(f"the system's {what} must be a text that is not empty, not {text!r}")
    if name is None:
        return {} if version is None else {"systemVersion": version}
    return {"systemName": name, "systemVersion": version}


def _unknown(text: str, expected: str, offers: Iterable[str]) -> InputError:
    nearest = ", ".join(map(repr, offers))
    return InputError(f"{text!r} is not {expected}" + (f"; nearest: {nearest}" if nearest else ""))
