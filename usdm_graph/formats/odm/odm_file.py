"""Writes a study's set-up as ODM 1.3.2 metadata."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from datetime import UTC, datetime

from lxml import etree

from usdm_graph.common.version import VERSION
from usdm_graph.formats.odm.fields import is_c_code
from usdm_graph.formats.odm.model import Choice, Event, Field, Form, Group, Setup, StudySetup
from usdm_graph.formats.odm.oids import oid_part
from usdm_graph.formats.sdtm.variables import LONGEST_VALUE

_ODM = "http://www.cdisc.org/ns/odm/v1.3"

Element = etree._Element


def odm_file(study: StudySetup) -> bytes:
    """Write the file. Every text in `study` must be one that XML can hold."""
    root = etree.Element(f"{{{_ODM}}}ODM", nsmap={None: _ODM})  # type: ignore[dict-item]
    element = _add(root, "Study", OID=study.oid)
    variables = _add(element, "GlobalVariables")
    _add(variables, "StudyName").text = study.name
    _add(variables, "StudyDescription").text = study.title
    _add(variables, "ProtocolName").text = study.protocol
    fields = (field for design in study.designs for field in _fields(design))
    if units := {_unit_oid(unit): unit for field in fields for unit in field.units}:
        definitions = _add(element, "BasicDefinitions")
        for oid, unit in units.items():
            entry = _add(
                definitions, "MeasurementUnit", OID=oid, Name=unit.decode or unit.value or oid
            )
            _text(entry, "Symbol", unit.value if unit.value != unit.code else unit.decode)
            _concept(entry, unit.code)
    for design in study.designs:
        _design(element, design, study.version)
    root.attrib.update(
        {
            "ODMVersion": "1.3.2",
            "FileType": "Snapshot",
            "Granularity": "Metadata",
            "FileOID": f"{study.oid}.{hashlib.sha256(etree.tostring(root)).hexdigest()[:12]}",
            "CreationDateTime": datetime.now(UTC).isoformat(timespec="seconds"),
            "SourceSystem": "usdm-graph",
            "SourceSystemVersion": VERSION,
        }
    )
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _design(study: Element, design: Setup, version: str) -> None:
    name = f"{design.name}, version {version}" if version else design.name
    parent = _add(study, "MetaDataVersion", OID=design.oid, Name=name or design.oid)
    protocol = _add(parent, "Protocol")
    _references(protocol, "StudyEvent", ((each.oid, each.is_mandatory) for each in design.events))
    for event in design.events:
        _event(parent, event)
    for form in design.forms:
        _form(parent, form)
    for form in design.forms:
        for group in form.groups:
            _group(parent, group)
    for field in _fields(design):
        _item(parent, field)
    for field in _fields(design):
        if field.choices:
            _codelist(parent, field)


def _fields(design: Setup) -> list[Field]:
    return [field for form in design.forms for group in form.groups for field in group.fields]


def _event(parent: Element, event: Event) -> None:
    kind = "Scheduled" if event.is_scheduled else "Unscheduled"
    element = _definition(
        parent,
        "StudyEventDef",
        event,
        Repeating=event.is_repeating,
        Type=kind,
        Category=event.epoch,
    )
    _text(element, "Description", event.description)
    _references(element, "Form", event.forms.items())


def _form(parent: Element, form: Form) -> None:
    element = _definition(parent, "FormDef", form, Repeating=form.is_repeating)
    notes = [f"Still to design: {form.to_design}."] if form.to_design else []
    notes += (f"Condition: {each}" for each in form.conditions)
    _text(element, "Description", "\n".join(notes))
    _references(element, "ItemGroup", ((each.oid, not each.is_conditional) for each in form.groups))


def _group(parent: Element, group: Group) -> None:
    element = _definition(parent, "ItemGroupDef", group, Repeating=False, Domain=group.domain)
    _references(element, "Item", ((each.oid, each.is_required) for each in group.fields))
    _concept(element, group.code)


def _item(parent: Element, field: Field) -> None:
    # ODM requires a length for text, and USDM has none. SDTM's limit is used.
    length = max([LONGEST_VALUE, *(len(each.value) for each in field.choices)])
    element = _definition(
        parent,
        "ItemDef",
        field,
        DataType=field.datatype,
        Length=str(length) if field.datatype == "text" else "",
        SDSVarName=field.sdtm_name,
    )
    _text(element, "Question", field.question)
    for unit in field.units:
        _add(element, "MeasurementUnitRef", MeasurementUnitOID=_unit_oid(unit))
    if field.choices:
        _add(element, "CodeListRef", CodeListOID=field.codelist_oid)
    _concept(element, field.code)


def _codelist(parent: Element, field: Field) -> None:
    element = _definition(parent, "CodeList", field, OID=field.codelist_oid, DataType="text")
    for choice in field.choices:
        entry = _add(element, "CodeListItem", CodedValue=choice.value or choice.decode)
        _text(entry, "Decode", choice.decode or choice.value)
        _concept(entry, choice.code)


def _unit_oid(unit: Choice) -> str:
    return f"MU.{oid_part(unit.code if is_c_code(unit.code) else unit.value)}"


def _definition(
    parent: Element, tag: str, part: Event | Form | Group | Field, **attributes: str | bool
) -> Element:
    return _add(parent, tag, **{"OID": part.oid, "Name": part.name or part.oid, **attributes})


def _references(parent: Element, kind: str, targets: Iterable[tuple[str, bool]]) -> None:
    for number, (oid, is_mandatory) in enumerate(targets, 1):
        target = {f"{kind}OID": oid}
        _add(parent, f"{kind}Ref", **target, OrderNumber=str(number), Mandatory=is_mandatory)


def _concept(parent: Element, code: str) -> None:
    if is_c_code(code):
        _add(parent, "Alias", Context="nci:ExtCodeID", Name=code)


def _text(parent: Element, tag: str, text: str) -> None:
    if text:
        _add(_add(parent, tag), "TranslatedText").text = text


def _add(parent: Element, tag: str, **attributes: str | bool) -> Element:
    """Add an element. A boolean is written as Yes or No, and an empty attribute is left out."""
    element = etree.SubElement(parent, f"{{{_ODM}}}{tag}")
    for name, value in attributes.items():
        if value != "":
            element.set(name, value if isinstance(value, str) else "Yes" if value else "No")
    return element
