"""Writes reports in a chosen format. Each format's writer is imported only when it is used."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from usdm_graph.common.errors import OutputError
from usdm_graph.common.tables import Table, to_workbook, write_table
from usdm_graph.validation.reports.findings import Verdict

REPORT_FORMATS = ("text", "json", "csv", "xlsx", "html", "turtle", "sarif", "junit")

_FORMAT_OF_SUFFIX = {f".{name}": name for name in REPORT_FORMATS} | {
    ".ttl": "turtle",
    ".xml": "junit",
    ".htm": "html",
}


def format_of(path: Path) -> str:
    """The format that a file's name suggests, else text."""
    if path.name.lower().endswith(".sarif.json"):
        return "sarif"
    return _FORMAT_OF_SUFFIX.get(path.suffix.lower(), "text")


def write_reports(
    reports: Sequence[Verdict], format: str, *, raw: bool = False, full: bool = False
) -> bytes:
    """Write all `reports` as one file. With `raw`, formula-like CSV cells are not escaped."""
    match format:
        case "text":
            from usdm_graph.validation.reports.terminal import terminal_report

            return "\n".join(terminal_report(each, full) for each in reports).encode()
        case "json":
            return "".join(f"{json.dumps(each.to_dict())}\n" for each in reports).encode()
        case "csv":
            return write_table(_findings_table(reports), "csv", raw=raw)
        case "xlsx":
            return to_workbook([_findings_table(reports), _rules_table(reports)])
        case "html":
            return _page(reports).encode(errors="backslashreplace")
        case "turtle":
            from usdm_graph.validation.reports.w3c import validation_reports

            return validation_reports(reports)
        case "sarif":
            from usdm_graph.validation.reports.sarif import sarif_log

            return sarif_log(reports)
        case "junit":
            from usdm_graph.validation.reports.junit import junit_suites

            return junit_suites(reports)
        case "baseline":
            from usdm_graph.validation.reports.baseline import write_baseline

            return write_baseline(reports)
    raise OutputError(f"no report format {format!r}; the formats are {', '.join(REPORT_FORMATS)}")


def _findings_table(reports: Sequence[Verdict]) -> Table:
    columns = ("source", "rule", "core_id", "severity", "cell", "message", "class", "id", "pointer")
    rows: list[tuple[str | None, ...]] = []
    for report in reports:
        for group in report.by_rule():
            start = (report.source, group.name, group.rule.core_id, group.severity)
            rows += (
                (*start, f.cell, f.message, f.instance_type, f.id, f.pointer, f.name, f.accepted)
                for f in group.findings
            )
        for name, why in report.not_run.items():
            message = f"The rule could not run: {why}"
            rows.append((report.source, name, None, "error", None, message, *[None] * 5))
    return Table((*columns, "name", "accepted"), rows, "Findings")


def _rules_table(reports: Sequence[Verdict]) -> Table:
    rows = []
    for report in reports:
        counts = Counter(finding.rule for finding in report.findings)
        for name, status in report.rules.items():
            rule = report.describe(name)
            words = rule.title, rule.why, rule.fix
            rows.append((report.source, name, rule.core_id, status, counts[name], *words))
    columns = ("source", "rule", "core_id", "status", "findings", "title", "why", "fix")
    return Table(columns, rows, "Rules")


def _page(reports: Sequence[Verdict]) -> str:
    from jinja2 import Environment

    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True, trim_blocks=True).from_string(source).render(reports=reports)
    )
