"""The outcome of validating one study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from usdm_graph.diagnostics import Diagnostic, Severity

Status = Literal["passed", "failed", "error"]
"""``error`` means that the rule could not run."""

IMPORT_RULE = "IMPORT"
"""The rule under which a reader's diagnostics are reported."""


class Rule(NamedTuple):
    """What a report says about a rule itself."""

    title: str
    core_id: str | None = None
    problem: str | None = None
    """Why the rule could not run."""


class Finding(NamedTuple):
    """One thing to fix, and where."""

    rule: str
    severity: Severity
    message: str
    id: str | None = None
    pointer: str | None = None
    """The JSON pointer of the object."""
    cell: str | None = None
    instance_type: str | None = None
    focus: str | None = None
    """The IRI of the object. This and the next three make the W3C report."""
    path: str | None = None
    shape: str | None = None
    component: str | None = None

    @classmethod
    def from_diagnostic(cls, diagnostic: Diagnostic) -> "Finding":
        severity, message, _, cell, pointer = diagnostic
        return cls(IMPORT_RULE, severity, message, pointer=pointer, cell=cell)


@dataclass(frozen=True)
class Report:
    """Each rule's status, and the findings, among them the reader's diagnostics."""

    source: str
    rules: Mapping[str, Status]
    findings: tuple[Finding, ...]
    about: Mapping[str, Rule] = field(default_factory=dict, repr=False)

    @property
    def errors(self) -> int:
        return sum(finding.severity == "error" for finding in self.findings)

    @property
    def warnings(self) -> int:
        return sum(finding.severity == "warning" for finding in self.findings)

    @property
    def conforms(self) -> bool:
        """Every rule ran, and no finding is an error."""
        return not self.errors and "error" not in self.rules.values()

    @property
    def summary(self) -> str:
        """One line, such as ``2 errors, 1 warning; 209 of 211 rules passed``."""
        statuses = list(self.rules.values())
        text = f"{_count(self.errors, 'error')}, {_count(self.warnings, 'warning')}; "
        text += f"{statuses.count('passed')} of {_count(len(statuses), 'rule')} passed"
        return f"{text}, {broken} could not run" if (broken := statuses.count("error")) else text

    def to_dict(self) -> dict[str, Any]:
        """The JSON report."""
        fields = ("rule", "severity", "message", "id", "pointer", "cell")
        return {
            "source": self.source,
            "conforms": self.conforms,
            "rules": dict(self.rules),
            "findings": [{key: getattr(each, key) for key in fields} for each in self.findings],
            "not_run": {name: rule.problem for name, rule in self.about.items() if rule.problem},
        }

    def serialize(self, format: str = "text", *, raw: bool = False) -> bytes:
        """The report as ``text``, ``json``, ``csv``, ``xlsx``, ``html`` or ``turtle``."""
        from usdm_graph.reports.formats import write_reports

        return write_reports([self], format, raw=raw)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
