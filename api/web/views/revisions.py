"""The findings that a revision of a study adds."""

from dataclasses import replace

from usdm_graph.validation.reports.baseline import BaselineEntry, accept_known
from usdm_graph.validation.reports.report import Report


def new_findings(before: Report | None, after: Report) -> Report:
    """`after`, with only the open findings that `before` lacks. Ids and places do not count."""
    known = [BaselineEntry("", each.marks) for each in before.findings] if before else []
    findings = accept_known(after.findings, "", known)
    return replace(after, findings=tuple(each for each in findings if each.accepted is None))
