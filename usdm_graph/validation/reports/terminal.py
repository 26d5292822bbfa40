"""Writes the text report: a count for each rule, then the findings with repeats collapsed."""

import re
from collections.abc import Iterator, Sequence

from usdm_graph.common.tables import printable
from usdm_graph.validation.reports.findings import Finding, RuleFindings, Verdict

_OBJECT = re.compile(r'^[^:]{,80}"[^"]*": ')
"""Matches the object at the start of a message, such as ``Arm "Placebo": ``."""

_MAX_LINES = 140
_EXAMPLES = (10, 5, 3, 2, 1)
"""The numbers of findings per rule to try. The first that fits in `_MAX_LINES` is used."""


def terminal_report(report: Verdict, full: bool = False) -> str:
    """Return the text report. Only with `full` does it list every finding, even accepted ones."""
    groups = report.by_rule()
    if full:
        lines = _lines(report, groups, None)
    else:
        drafts = (_lines(report, groups, examples) for examples in _EXAMPLES)
        short = (each for each in drafts if len(each) <= _MAX_LINES)
        lines = next(short, []) or _lines(report, groups, 1, with_advice=False)
    return "".join(f"{printable(line.rstrip())}\n" for line in lines)


def _lines(
    report: Verdict, groups: Sequence[RuleFindings], examples: int | None, with_advice: bool = True
) -> list[str]:
    lines = list(_counts(groups))
    is_folded = False
    for group in groups:
        if group.accepted and examples:
            is_folded = True
            continue
        shown = _folded(group.findings, examples) if examples else [[f] for f in group.findings]
        is_folded |= len(shown) < len(group.findings)
        left = len(group.findings) - sum(map(len, shown))
        lines.append(f"{group.name} {_status(group)} ({len(group.findings)}) {group.rule.title}")
        lines += map(_line, shown)
        if left and with_advice:
            lines.append(f"  ... and {left} more")
        if group.rule.fix and with_advice and not group.accepted:
            lines.append(f"  To fix: {group.rule.fix}")
        lines += [""] if with_advice else []
    lines += (f"{name} could not run: {why}" for name, why in report.not_run.items())
    if is_folded:
        lines.append("Repeats and accepted findings are folded; --all lists every finding.")
    return [*lines, f"{report.source}: {report.summary}"]


def _counts(groups: Sequence[RuleFindings]) -> Iterator[str]:
    if sum(len(group.findings) for group in groups) < 2:
        return
    rows = [(str(len(g.findings)), g.name, _status(g), g.rule.title) for g in groups]
    count, name, status = (max(len(row[column]) for row in rows) for column in range(3))
    for row in rows:
        yield f"{row[0]:>{count}}  {row[1]:<{name}}  {row[2]:<{status}}  {row[3]}"
    yield ""


def _status(group: RuleFindings) -> str:
    return "accepted" if group.accepted else group.severity


def _folded(findings: Sequence[Finding], most: int) -> list[list[Finding]]:
    """Group the findings into at most `most` lines. If there are more, repeats share a line."""
    if len(findings) <= most:
        return [[finding] for finding in findings]
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        alike.setdefault(_OBJECT.sub("", finding.message, 1), []).append(finding)
    return list(alike.values())[:most]


def _line(alike: Sequence[Finding]) -> str:
    first = alike[0]
    message = " ".join(first.message.splitlines())
    place = first.cell or first.pointer
    if alike[1:]:
        message += f" (The same in {len(alike) - 1} more.)"
    if first.accepted:
        message += f" Accepted: {' '.join(first.accepted.splitlines())}"
    return f"  {place}: {message}" if place else f"  {message}"
