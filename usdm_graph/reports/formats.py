"""Reports as text, JSON, CSV, a workbook, a page or the W3C validation report."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from usdm_graph.errors import OutputError
from usdm_graph.reports.report import IMPORT_RULE, Finding, Report, Rule
from usdm_graph.tables import Table, printable, to_workbook, write_table

REPORT_FORMATS = ("text", "json", "csv", "xlsx", "html", "turtle")

_SEVERITIES = ("error", "warning", "info")
_IMPORT = Rule("Remarks from reading the file")


class _Group(NamedTuple):
    """The findings of one rule at one severity."""

    name: str
    severity: str
    rule: Rule
    findings: list[Finding]


def write_reports(reports: Sequence[Report], format: str, *, raw: bool = False) -> bytes:
    """All `reports` as one file. With `raw`, CSV cells are not guarded against formulas."""
    match format:
        case "text":
            return "\n".join(map(_text, reports)).encode()
        case "json":
            return "".join(f"{json.dumps(each.to_dict())}\n" for each in reports).encode()
        case "csv":
            return write_table(_findings_table(reports), "csv", raw=raw)
        case "xlsx":
            return to_workbook([_findings_table(reports), _rules_table(reports)])
        case "html":
            return _page(reports).encode(errors="backslashreplace")
        case "turtle":
            from usdm_graph.reports.w3c import validation_reports

            return validation_reports(reports)
    raise OutputError(f"no report format {format!r}; the formats are {', '.join(REPORT_FORMATS)}")


def _groups(report: Report) -> list[_Group]:
    """Findings by rule: errors first, and within a severity what the reader said first."""
    groups: dict[tuple[str, str], _Group] = {}
    for finding in report.findings:
        name, severity = finding.rule, finding.severity
        rule = report.about.get(name, _IMPORT if name == IMPORT_RULE else Rule(""))
        groups.setdefault((name, severity), _Group(name, severity, rule, [])).findings.append(
            finding
        )
    return sorted(
        groups.values(),
        key=lambda group: (
            _SEVERITIES.index(group.severity),
            group.name != IMPORT_RULE,
            group.name,
        ),
    )


def _not_run(report: Report) -> dict[str, str]:
    """Why, by rule."""
    broken = (name for name, status in report.rules.items() if status == "error")
    return {name: report.about.get(name, Rule("")).problem or "no reason given" for name in broken}


def _text(report: Report) -> str:
    lines = []
    for group in _groups(report):
        lines.append(f"{group.name} {group.severity} ({len(group.findings)}) {group.rule.title}")
        for finding in group.findings:
            place = " ".join(filter(None, (finding.cell or finding.pointer, finding.id)))
            message = " ".join(finding.message.splitlines())
            lines.append(f"  {place}: {message}" if place else f"  {message}")
        lines.append("")
    lines += (f"{name} could not run: {why}" for name, why in _not_run(report).items())
    lines.append(f"{report.source}: {report.summary}")
    return "".join(f"{printable(line.rstrip())}\n" for line in lines)


def _findings_table(reports: Sequence[Report]) -> Table:
    columns = ("source", "rule", "core_id", "severity", "cell", "message", "class", "id", "pointer")
    rows: list[tuple[str | None, ...]] = []
    for report in reports:
        for name, severity, rule, findings in _groups(report):
            start = (report.source, name, rule.core_id, severity)
            rows += (
                (*start, f.cell, f.message, f.instance_type, f.id, f.pointer) for f in findings
            )
        for name, why in _not_run(report).items():
            message = f"The rule could not run: {why}"
            rows.append((report.source, name, None, "error", None, message, None, None, None))
    return Table(columns, rows, "Findings")


def _rules_table(reports: Sequence[Report]) -> Table:
    rows = []
    for report in reports:
        counts = Counter(finding.rule for finding in report.findings)
        for name, status in report.rules.items():
            rule = report.about.get(name, Rule(""))
            rows.append((report.source, name, rule.core_id, status, counts[name], rule.title))
    return Table(("source", "rule", "core_id", "status", "findings", "title"), rows, "Rules")


def _page(reports: Sequence[Report]) -> str:
    from jinja2 import Environment

    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(reports=reports, groups=_groups, not_run=_not_run)
