"""A study's findings."""

from collections import Counter
from functools import partial

from fastapi import APIRouter, Request, Response

from ...dependencies import Chosen, Current, Studies, content_of
from ..rendering import page_of, render
from ..views.links import page_path
from .study import heading

router = APIRouter()

_SEVERITIES = ("error", "warning", "info")


@router.get("/studies/{study}/findings")
def findings_page(
    request: Request,
    repository: Studies,
    revision: Chosen,
    current: Current,
    severity: str = "",
    rule: str = "",
    page: int = 1,
) -> Response:
    report = content_of(repository, revision).validate()
    ordered = sorted(
        report.findings, key=lambda each: (_SEVERITIES.index(each.severity), each.rule)
    )
    of_severity = [each for each in ordered if severity in ("", each.severity)]
    of_rule = [each for each in ordered if rule in ("", each.rule)]
    return render(
        request,
        "findings.html",
        report=report,
        page=page_of([each for each in of_severity if rule in ("", each.rule)], page, 100),
        severities=Counter(each.severity for each in of_rule),
        rules=Counter(each.rule for each in of_severity),
        severity=severity,
        rule=rule,
        page_path=partial(page_path, base=repository.base),
        **heading(revision, current),
    )
