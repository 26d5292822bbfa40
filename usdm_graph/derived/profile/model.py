"""The profile as plain values. What a study does not say is None or empty."""

from collections.abc import Mapping
from typing import NamedTuple


class Term(NamedTuple):
    """A value with its name for people."""

    key: str
    """A code or a concept's IRI. It is empty for a name that stands for no concept."""
    name: str


class Topics(NamedTuple):
    """A study's conditions, or its agents."""

    stated: list[Term]
    """The concepts themselves, and the names that stand for none."""
    all: dict[str, str]
    """The labels of the stated concepts and of all their ancestors, by IRI."""
    likely: frozenset[str]
    """The IRIs in `all` that rest only on a guess from a name."""
    guesses: list[tuple[str, str, str]]
    """For each match by name: the object's IRI, the ``ug:`` property and the concept's IRI."""
    broader: list[tuple[str, str]]
    """Pairs of a heading and an ancestor that a record shows, and that the shipped MeSH lacks."""


class Party(NamedTuple):
    """A sponsor, a collaborator or a site."""

    key: str
    """The shared node's IRI without the base. It is the same for all spellings that are joined."""
    name: str
    city: str = ""
    country: str = ""


class Profile(NamedTuple):
    """The facts of a study's last version."""

    title: str
    nct_number: str
    phases: list[Term]
    study_types: list[Term]
    blindings: list[Term]
    randomized: bool | None
    placebo_controlled: bool | None
    enrolment: int | None
    enrolment_type: str
    youngest_age: float | None
    oldest_age: float | None
    sexes: list[Term]
    conditions: Topics
    indications: list[str]
    """The indications in the study's own words."""
    agents: Topics
    lacks_drug_classes: bool
    """Whether this is a record that release 0.2 stored, which kept no drug classes."""
    sponsors: list[Party]
    collaborators: list[Party]
    sites: list[Party]
    shared_nodes: list[tuple[str, str]]
    """The IRI of each organization or site object, with the key of its `Party`."""
    aliases: Mapping[str, str]
    """The aliases that were applied to its names."""
    countries: list[Term]
    status: str
    why_stopped: str
    start_date: str
    """As the registry has it, so the day may be missing. The same holds for the next two."""
    primary_completion_date: str
    completion_date: str
    primary_completion_type: str
    """``ACTUAL`` or ``ESTIMATED``."""
    year: str
