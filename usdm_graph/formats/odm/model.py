"""A design's set-up for an EDC system, which the ODM file and the workbook are written from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

QUERIES = Path(__file__).with_name("queries")


class Choice(NamedTuple):
    """An entry of a codelist, or a unit."""

    value: str
    decode: str
    code: str


class Field(NamedTuple):
    oid: str
    name: str
    question: str
    datatype: str
    is_required: bool
    sdtm_name: str
    code: str
    choices: Sequence[Choice]
    units: Sequence[Choice] = ()

    @property
    def codelist_oid(self) -> str:
        return f"CL.{self.oid.partition('.')[2]}"


class Group(NamedTuple):
    """The fields of one concept on one form."""

    oid: str
    name: str
    code: str
    domain: str
    is_conditional: bool
    fields: Sequence[Field]


class Form(NamedTuple):
    oid: str
    name: str
    is_repeating: bool
    groups: Sequence[Group]
    to_design: str
    """What is still to design, in words. It is empty if every part of the form has fields."""
    conditions: Sequence[str]


class Event(NamedTuple):
    oid: str
    name: str
    description: str
    epoch: str
    is_scheduled: bool
    is_mandatory: bool
    is_repeating: bool
    forms: Mapping[str, bool]
    """The OID of each form that is due, in order, and whether it is due without a condition."""


class Setup(NamedTuple):
    oid: str
    name: str
    events: Sequence[Event]
    forms: Sequence[Form]


class StudySetup(NamedTuple):
    oid: str
    name: str
    title: str
    protocol: str
    version: str
    designs: Sequence[Setup]
