"""Reports as SARIF 2.1.0, which code review tools and editors show."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from usdm_graph.common.outputs import indented_json
from usdm_graph.common.version import VERSION
from usdm_graph.validation.reports.findings import Finding, Rule, Verdict

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_LEVELS = {"error": "error", "warning": "warning", "info": "note"}
# In SARIF's texts, a brace starts a placeholder. In a message, a bracket also starts a link.
_BRACES = str.maketrans({"{": "{{", "}": "}}"})
_BRACKETS = str.maketrans({"[": "\\[", "]": "\\]"})


def sarif_log(reports: Sequence[Verdict]) -> bytes:
    """One run, with the results of all `reports`."""
    rules = {
        name: report.describe(name)
        for report in reports
        for name in (*report.rules, *(finding.rule for finding in report.findings))
    }
    indexes = {name: index for index, name in enumerate(rules)}
    ignored = {
        name for each in reports for name, status in each.rules.items() if status == "ignored"
    }
    failures = [
        {"level": "error", "message": _message(f"{each.source}: {name} could not run: {why}")}
        for each in reports
        for name, why in each.not_run.items()
    ]
    invocation = {
        "executionSuccessful": not failures,
        "toolExecutionNotifications": failures,
        "ruleConfigurationOverrides": [
            {
                "descriptor": {"id": name, "index": indexes[name]},
                "configuration": {"enabled": False},
            }
            for name in sorted(ignored)
        ],
    }
    descriptors = [_descriptor(name, rule) for name, rule in rules.items()]
    run = {
        "tool": {"driver": {"name": "usdm-graph", "version": VERSION, "rules": descriptors}},
        "invocations": [invocation],
        "results": [
            _result(finding, report.source, indexes[finding.rule])
            for report in reports
            for finding in report.findings
        ],
    }
    return indented_json({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _message(text: str) -> dict[str, str]:
    return {"text": text.translate(_BRACES | _BRACKETS)}


def _descriptor(name: str, rule: Rule) -> dict[str, Any]:
    texts = {"shortDescription": rule.title, "fullDescription": rule.why, "help": rule.fix}
    escaped = {key: {"text": text.translate(_BRACES)} for key, text in texts.items() if text}
    return {"id": name} | escaped


def _result(finding: Finding, source: str, index: int) -> dict[str, Any]:
    location: dict[str, Any] = {"physicalLocation": {"artifactLocation": {"uri": _uri(source)}}}
    place = finding.cell or finding.pointer
    if place:
        name = finding.name or finding.id or place
        location["logicalLocations"] = [
            {"name": name, "fullyQualifiedName": place, "kind": "object"}
        ]
    text = f"{place}: {finding.message}" if place else finding.message
    accepted = {"kind": "external", "status": "accepted", "justification": finding.accepted}
    result = {
        "ruleId": finding.rule,
        "ruleIndex": index,
        "level": _LEVELS[finding.severity],
        "message": _message(text),
        "locations": [location],
        "suppressions": [accepted] if finding.accepted else [],
    }
    if finding.marks:
        result["partialFingerprints"] = {"usdmGraphFinding/v1": finding.marks[0]}
    return result


def _uri(source: str) -> str:
    path = Path(source)
    return path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="replace")
