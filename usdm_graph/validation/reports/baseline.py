"""Reads and writes baselines. A baseline lists known findings, so that only new ones fail."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.validation.reports.findings import Finding, Verdict

IN_BASELINE = "In the baseline."

_KEY = "usdm-graph-baseline"
_FORMAT = 1


class BaselineEntry(NamedTuple):
    """One finding of a baseline."""

    study: str
    marks: tuple[str, ...]


def write_baseline(reports: Sequence[Verdict]) -> bytes:
    """Write the findings that the configuration does not accept, sorted to keep diffs small."""
    rows = sorted(
        (report.study, each.rule, each.name or "", each.marks, each.message)
        for report in reports
        for each in report.findings
        if each.accepted in (None, IN_BASELINE)
    )
    findings = [
        {"study": study, "rule": rule, "object": name, "message": message, "marks": " ".join(marks)}
        for study, rule, name, marks, message in rows
    ]
    return indented_json({_KEY: _FORMAT, "findings": findings})


def read_baseline(path: Path) -> tuple[BaselineEntry, ...]:
    try:
        content: Any = json.loads(path.read_bytes())
        if content[_KEY] > _FORMAT:
            raise InputError(f"{path}: is a baseline of a newer usdm-graph; upgrade to read it")
        return tuple(
            BaselineEntry(str(each["study"]), tuple(each["marks"].split()))
            for each in content["findings"]
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is not a baseline; --write-baseline makes one") from None


def accept_known(
    findings: Iterable[Finding], study: str, baseline: Iterable[BaselineEntry]
) -> list[Finding]:
    """Accept the findings that are in the baseline. Each entry accepts at most one finding."""
    result = list(findings)
    own_marks = [each.marks for each in result]
    unused = [each.marks for each in baseline if each.study == study]
    # Exact matches go first, so that a new finding cannot use up the entry of an old one.
    for level in range(max(map(len, unused), default=0)):
        entries = defaultdict(list)
        for marks in unused:
            entries[marks[level : level + 1]].append(marks)
        for index, finding in enumerate(result):
            mark = own_marks[index][level : level + 1]
            if mark and finding.accepted is None and entries.get(mark):
                entries[mark].pop()
                result[index] = finding._replace(accepted=IN_BASELINE)
        unused = [marks for each in entries.values() for marks in each]
    return result
