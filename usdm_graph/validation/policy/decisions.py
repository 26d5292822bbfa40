"""Applies a configuration to a report: ignored rules, severities and accepted findings."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from fnmatch import fnmatchcase

from usdm_graph.common.errors import InputError, NotFoundError
from usdm_graph.validation.policy.config import Acceptance, Config
from usdm_graph.validation.reports.findings import FAIL_LEVELS, IMPORT_RULE, Finding, Status
from usdm_graph.validation.reports.report import Report


def apply_config(report: Report, config: Config, study_names: Collection[str]) -> Report:
    """Return `report` with `config` applied. `study_names` are the study's name and identifiers."""
    if config.fail_on not in FAIL_LEVELS:
        raise InputError(f"cannot fail on {config.fail_on!r}; use {', '.join(FAIL_LEVELS)}")
    ignored = {rule for pattern in config.ignore for rule in _matching(pattern, report)}
    # The longer pattern wins, so that a setting for one rule overrides a wildcard such as "UG*".
    patterns = sorted(config.severity, key=lambda each: len(each.rstrip("*")))
    severities = {rule: config.severity[p] for p in patterns for rule in _matching(p, report)}
    acceptances = [
        (_matching(each.rule, report), each)
        for each in config.accept
        if each.study is None or each.study in study_names
    ]
    findings = [
        each._replace(
            severity=severities.get(each.rule, each.severity), accepted=_reason(each, acceptances)
        )
        for each in report.findings
        if each.rule not in ignored
    ]
    if config.baseline:
        from usdm_graph.validation.reports.baseline import accept_known, read_baseline

        findings = accept_known(findings, report.study, read_baseline(config.baseline))
    rules: dict[str, Status] = {**report.rules, **dict.fromkeys(sorted(ignored), "ignored")}
    return replace(report, rules=rules, findings=tuple(findings), fail_on=config.fail_on)


def check_rule_names(report: Report, config: Config) -> None:
    """Raise NotFoundError if `config` names an unknown rule, so that a typo is not missed.

    `report` must come from a run of all rules.
    """
    for pattern in (*config.ignore, *config.severity, *(each.rule for each in config.accept)):
        if not _matching(pattern, report):
            where = f" (from {config.source} or --ignore)" if config.source else ""
            raise NotFoundError(
                f"no rule {pattern!r}{where}; name a rule like DDF00006, CORE-000402 or UG*"
            )


def _matching(pattern: str, report: Report) -> set[str]:
    """Return the rules whose own id or CORE id matches the glob `pattern`, in any letter case."""
    wanted = pattern.strip().upper()
    if wanted == IMPORT_RULE:
        return {IMPORT_RULE}
    names = {rule: (rule.upper(), report.describe(rule).core_id or "") for rule in report.rules}
    return {rule for rule, ids in names.items() if any(fnmatchcase(id, wanted) for id in ids if id)}


def _reason(finding: Finding, acceptances: Iterable[tuple[set[str], Acceptance]]) -> str | None:
    for rules, each in acceptances:
        if finding.rule in rules and each.object in (None, finding.name or "", finding.id or ""):
            return each.reason
    return None
