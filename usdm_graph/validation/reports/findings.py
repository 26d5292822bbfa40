"""Findings and their summary. Every report format is written from a `Verdict`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from usdm_graph.common.diagnostics import Diagnostic, Severity
from usdm_graph.document.wording import counted

Status = Literal["passed", "failed", "error", "ignored"]
"""``error`` means that the rule could not run."""

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")

FAIL_LEVELS = ("never", *SEVERITIES)

IMPORT_RULE = "IMPORT"
"""The rule under which a reader's diagnostics are reported."""

ResultPath = str | tuple[str, tuple["ResultPath", ...]]
"""A SHACL path: an IRI, or a kind (such as ``sequence`` or ``inversePath``) with its parts."""

_DESIGN_CHECK = re.compile(r"UG\d{3}")


class Rule(NamedTuple):
    """A rule's title and help texts, as shown in a report."""

    title: str
    core_id: str | None = None
    problem: str | None = None
    """Why the rule could not run."""
    why: str | None = None
    """Why the rule matters."""
    fix: str | None = None
    """How to mend a study that breaks it."""


class Finding(NamedTuple):
    """One problem in a study, with its location. Access its fields by name, not by position."""

    rule: str
    severity: Severity
    message: str
    id: str | None = None
    pointer: str | None = None
    """The JSON pointer of the object."""
    cell: str | None = None
    instance_type: str | None = None
    focus: str | None = None
    """The object's IRI. This field and the next five are used in the W3C SHACL report."""
    path: str | None = None
    shape: str | None = None
    component: str | None = None
    value: str | None = None
    """The value at fault, as an N-Triples term."""
    result_path: ResultPath | None = None
    """The SHACL path, if it is more complex than the single property in `path`."""
    name: str | None = None
    """The name of the object, or of the nearest enclosing object that has one."""
    accepted: str | None = None
    """The reason for accepting the finding, if a configuration or a baseline accepts it."""
    place: tuple[str, str] | None = None
    """The object's path of names, and its values. Neither depends on ids or on list order."""

    @property
    def marks(self) -> tuple[str, ...]:
        """The fingerprints by which a baseline recognizes this finding."""
        from usdm_graph.validation.reports.marks import marks_of

        subject = (self.path or "") if self.focus else None
        return (
            marks_of(self.rule, self.place, subject, self.shape, self.message) if self.place else ()
        )

    @classmethod
    def from_diagnostic(cls, diagnostic: Diagnostic) -> "Finding":
        severity, message, cell = diagnostic.severity, diagnostic.message, diagnostic.cell
        return cls(IMPORT_RULE, severity, message, pointer=diagnostic.pointer, cell=cell)


class RuleFindings(NamedTuple):
    """The findings of one rule at one severity, either all accepted or all open."""

    name: str
    severity: Severity
    accepted: bool
    rule: Rule
    findings: list[Finding]

    @property
    def is_design_check(self) -> bool:
        return is_design_check(self.name)


@dataclass(frozen=True)
class Verdict:
    """The result of a validation: each rule's status, and the findings.

    The findings include the file reader's diagnostics.
    """

    source: str
    rules: Mapping[str, Status]
    findings: tuple[Finding, ...]
    about: Mapping[str, Rule] = field(default_factory=dict, repr=False)
    study: str = ""
    """The study's name."""
    fail_on: str = "error"
    """The mildest severity that fails the run, or ``never``."""
    _bindings: tuple[tuple[str, ...], ...] = field(
        default=(), repr=False, compare=False, kw_only=True
    )
    """A workbook's concepts, as rows of cell, activity, concept, meaning and properties."""

    @property
    def errors(self) -> int:
        """The number of errors that are not accepted."""
        return len(self._open("error"))

    @property
    def warnings(self) -> int:
        """The number of warnings that are not accepted, those of design checks included."""
        return len(self._open("warning"))

    @property
    def conforms(self) -> bool:
        """Whether every rule ran and all errors, if any, are accepted."""
        return not self.errors and not self.not_run

    @property
    def fails(self) -> bool:
        """Whether a pipeline should stop: a finding reaches `fail_on`, or a rule could not run."""
        is_broken = bool(self.not_run) and self.fail_on != "never"
        return is_broken or any(map(self.is_failure, self.findings))

    def is_failure(self, finding: Finding) -> bool:
        """Whether `finding` is not accepted, and is at least as severe as `fail_on`."""
        failing = SEVERITIES[: FAIL_LEVELS.index(self.fail_on)]
        return finding.accepted is None and finding.severity in failing

    @property
    def summary(self) -> str:
        """One line, such as ``2 errors, 1 warning; 209 of 211 rules passed; 1 design warning``."""
        counts, design = [], []
        for severity in SEVERITIES[:2]:
            found = self._open(severity)
            apart = sum(is_design_check(each.rule) for each in found)
            counts.append(counted(len(found) - apart, severity))
            design += [counted(apart, f"design {severity}")] if apart else []
        rules = [status for name, status in self.rules.items() if _is_conformance_rule(name)]
        passed = [f"{rules.count('passed')} of {counted(len(rules), 'rule')} passed"]
        passed += _without_result(rules)
        checks = [status for name, status in self.rules.items() if is_design_check(name)]
        design += _without_result(checks, "design check")
        accepted = sum(each.accepted is not None for each in self.findings)
        parts = (counts, passed, design, [f"{accepted} accepted"] if accepted else [])
        return "; ".join(", ".join(part) for part in parts if part)

    @property
    def not_run(self) -> dict[str, str]:
        """Maps the id of each rule that could not run to the reason."""
        broken = (name for name, status in self.rules.items() if status == "error")
        return {name: self.describe(name).problem or "no reason given" for name in broken}

    def describe(self, rule: str) -> Rule:
        """The title of a rule, why it matters and how to fix it."""
        title = "Remarks from reading the file" if rule == IMPORT_RULE else ""
        return self.about.get(rule) or Rule(title)

    def by_rule(self) -> list[RuleFindings]:
        """Group the findings by rule. Accepted groups come last, and errors come first."""
        groups: dict[tuple[str, Severity, bool], list[Finding]] = {}
        for each in self.findings:
            groups.setdefault((each.rule, each.severity, each.accepted is not None), []).append(
                each
            )
        found = (RuleFindings(*key, self.describe(key[0]), each) for key, each in groups.items())
        return sorted(found, key=_group_order)

    def to_dict(self) -> dict[str, Any]:
        """The JSON report."""
        return {
            "source": self.source,
            "conforms": self.conforms,
            "summary": self.summary,
            "rules": dict(self.rules),
            "findings": [_finding_dict(each) for each in self.findings],
            "not_run": self.not_run,
        }

    def _open(self, severity: Severity) -> list[Finding]:
        return [f for f in self.findings if f.severity == severity and f.accepted is None]


def is_design_check(rule: str) -> bool:
    """Whether `rule` is one of our own design checks, for mistakes that CDISC's rules miss."""
    return bool(_DESIGN_CHECK.fullmatch(rule))


def _is_conformance_rule(rule: str) -> bool:
    return rule != IMPORT_RULE and not is_design_check(rule)


def _without_result(statuses: Sequence[Status], noun: str = "") -> list[str]:
    counts = {"could not run": statuses.count("error"), "ignored": statuses.count("ignored")}
    return [f"{counted(n, noun) if noun else n} {what}" for what, n in counts.items() if n]


def _group_order(group: RuleFindings) -> tuple[bool, int, bool, str]:
    return group.accepted, SEVERITIES.index(group.severity), group.name != IMPORT_RULE, group.name


def _finding_dict(finding: Finding) -> dict[str, Any]:
    fields = ("rule", "severity", "message", "id", "pointer", "cell")
    further = {key: value for key in ("name", "accepted") if (value := getattr(finding, key))}
    return {key: getattr(finding, key) for key in fields} | further
