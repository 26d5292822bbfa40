"""Reports as JUnit XML: a suite for each study, and a test for each rule."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from usdm_graph.common.tables import printable
from usdm_graph.document.wording import counted
from usdm_graph.validation.reports.findings import IMPORT_RULE, Finding, Verdict

_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_suites(reports: Sequence[Verdict]) -> bytes:
    """Write JUnit XML. Findings that fail the run fail the test; the others go to its output."""
    root = Element("testsuites", name="usdm-graph")
    for report in reports:
        suite = SubElement(root, "testsuite", name=_text(report.source))
        found: dict[str, list[Finding]] = {name: [] for name in (IMPORT_RULE, *report.rules)}
        for finding in report.findings:
            found.setdefault(finding.rule, []).append(finding)
        suite.extend([_case(report, name, findings) for name, findings in found.items()])
        _count(suite)
    _count(root)
    indent(root)
    written: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return written + b"\n"


def _case(report: Verdict, rule: str, findings: Sequence[Finding]) -> Element:
    name = f"{rule} {report.describe(rule).title}".strip()
    case = Element("testcase", name=_text(name), classname=_text(report.source))
    failing = [each for each in findings if report.is_failure(each)]
    if report.rules.get(rule) == "ignored":
        SubElement(case, "skipped", message="ignored")
    elif report.rules.get(rule) == "error":
        SubElement(case, "error", message=_text(report.not_run[rule]))
    elif failing:
        message = counted(len(failing), "finding")
        SubElement(case, "failure", message=message, type=rule).text = _listing(failing)
    if others := [each for each in findings if not report.is_failure(each)]:
        SubElement(case, "system-out").text = _listing(others)
    return case


def _listing(findings: Sequence[Finding]) -> str:
    lines = []
    for each in findings:
        status = f"accepted ({each.accepted})" if each.accepted else each.severity
        lines.append(": ".join(filter(None, (status, each.cell or each.pointer, each.message))))
    return _text("\n".join(lines))


def _count(parent: Element) -> None:
    parent.set("tests", str(len(parent.findall(".//testcase"))))
    for attribute, tag in _COUNTS.items():
        parent.set(attribute, str(len(parent.findall(f".//testcase/{tag}"))))


def _text(text: str) -> str:
    """Escape the characters that XML forbids."""
    return printable(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
