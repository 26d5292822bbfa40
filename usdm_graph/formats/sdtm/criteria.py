"""TI: the inclusion and exclusion criteria."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, product
from string import ascii_uppercase

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.codes import CodeRule, short_codes
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row, in_chain_order
from usdm_graph.formats.sdtm.text_limits import TextFitter, one_line
from usdm_graph.formats.sdtm.variables import Record
from usdm_graph.formats.sdtm.versions import version_name

_IETESTCD = CodeRule(
    "IETESTCD", 8, r"[A-Za-z_][A-Za-z0-9_]*", "letters, digits or _, and not start with a digit"
)
_CATEGORIES = {"C25532": "INCLUSION", "C25370": "EXCLUSION"}


_Wording = tuple[str, str, int]
"""A criterion's category and full text, and how many before it in its version have the same."""


def criteria(
    current: DesignGraph,
    earlier: Iterable[DesignGraph],
    fitter: TextFitter,
    configured: Mapping[str, str],
) -> list[Record]:
    """List the complete set of criteria of each version that changed them, as SDTMIG asks."""
    codes: dict[_Wording, str] = {}
    records: list[Record] = []
    last_set: set[_Wording] = set()
    remarks = []
    for graph in (*earlier, current):
        name = version_name(graph.version)
        rows = _by_wording(in_chain_order(graph.rows("ti"), "criterion"))
        if rows and rows.keys() == last_set:
            message = f"version {name!r} changes no criterion, so it has no rows of its own in TI"
            current.report("info", message, current.version if graph is current else None)
            continue
        last_set = set(rows)
        _assign_codes(rows, codes, configured, graph)
        own_fitter = fitter.for_design(graph)
        records += (_record(row, codes[key], graph, own_fitter) for key, row in rows.items())
        if graph is not current:
            remarks += [(name, each) for each in graph.remarks]
    told = {each.message for each in current.remarks}
    for name, remark in remarks:
        if remark.message not in told:
            told.add(remark.message)
            current.report(remark.severity, f"in version {name!r}, {remark.message}")
    _report_equal_texts(records, current)
    return records


def _by_wording(rows: Sequence[Row]) -> dict[_Wording, Row]:
    seen: Counter[tuple[str, str]] = Counter()
    found = {}
    for row in rows:
        wording = _category(row["criterion"]), one_line(row.get("text", ""))
        found[*wording, seen[wording]] = row
        seen[wording] += 1
    return found


def _assign_codes(
    rows: Mapping[_Wording, Row],
    codes: dict[_Wording, str],
    configured: Mapping[str, str],
    graph: DesignGraph,
) -> None:
    """Add a code to `codes` for each new wording. It gets a letter if an older one has its code."""
    nodes = [row["criterion"] for row in rows.values()]
    proposed = short_codes(nodes, _IETESTCD, configured, graph, _candidate_codes)
    used = {code.upper() for code in codes.values()}
    taken = used | {code.upper() for code in proposed.values()}
    for wording, row in rows.items():
        code = proposed[id(row["criterion"])]
        if wording not in codes and code.upper() in used:
            new = next(each for each in _with_letters(code) if each.upper() not in taken)
            taken.add(new.upper())
            message = f"IETESTCD is {new}, since {code} has another text in an earlier version"
            graph.report("info", message, row["criterion"])
            code = new
        if codes.setdefault(wording, code) != code:
            message = f"IETESTCD is {codes[wording]} and not {code}, as for the same text before"
            graph.report("info", message, row["criterion"])


def _with_letters(code: str) -> Iterator[str]:
    for size in count(1):
        for letters in product(ascii_uppercase, repeat=size):
            yield code[: _IETESTCD.length - size] + "".join(letters)


def _record(row: Row, code: str, graph: DesignGraph, fitter: TextFitter) -> Record:
    criterion = row["criterion"]
    values = {
        "IETESTCD": code,
        "IETEST": fitter.fitted(row.get("text", ""), f"IETEST of {code}", criterion),
        "IECAT": _category(criterion),
        "TIVERS": fitter.fitted(version_name(graph.version), "TIVERS", graph.version),
    }
    if values["IECAT"]:
        values["IESCAT"] = fitter.fitted(row.get("subcategory", ""), "IESCAT", criterion)
    for variable, lack in (("IETEST", "text"), ("IECAT", "category that SDTM knows")):
        if not values[variable]:
            message = f"{variable} of {code} is empty: the criterion has no {lack}"
            graph.report("warning", message, criterion)
    return Record(values, (criterion,), graph=graph)


def _report_equal_texts(records: Sequence[Record], graph: DesignGraph) -> None:
    """Report criteria that share an IETEST, as those that differ only past its limit do."""
    first: dict[str, str] = {}
    for record in records:
        code, text = record.values["IETESTCD"], record.values["IETEST"]
        if text and first.setdefault(text, code) != code:
            message = (
                f"{first[text]} and {code} have the same IETEST; reword one to tell them apart"
            )
            graph.report("warning", message)


def _category(criterion: Node) -> str:
    return _CATEGORIES.get(text_of(criterion.get("category"), "code"), "")


def _candidate_codes(criterion: Node) -> list[str]:
    identifier = one_line(text_of(criterion, "identifier")).upper()
    number = re.sub(r"^\d(?!\d)", r"0\g<0>", re.sub(r"\W+", "_", identifier).strip("_"))
    numbered = f"{_category(criterion)[:4]}{number}" if number[:1].isdigit() else number
    return [identifier, numbered, one_line(text_of(criterion, "name")).upper()]
