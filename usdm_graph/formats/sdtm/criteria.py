"""TI: the inclusion and exclusion criteria."""

import re
from collections.abc import Mapping

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.formats.sdtm.codes import CodeRule, short_codes
from usdm_graph.formats.sdtm.design_graph import DesignGraph, in_chain_order
from usdm_graph.formats.sdtm.text_limits import TextFitter, one_line
from usdm_graph.formats.sdtm.variables import Record

_IETESTCD = CodeRule(
    "IETESTCD", 8, r"[A-Za-z_][A-Za-z0-9_]*", "letters, digits or _, and not start with a digit"
)
_CATEGORIES = {"C25532": "INCLUSION", "C25370": "EXCLUSION"}


def criteria(
    design_graph: DesignGraph, fitter: TextFitter, configured: Mapping[str, str]
) -> list[Record]:
    rows = in_chain_order(design_graph.rows("ti"), "criterion")
    codes = short_codes(
        [row["criterion"] for row in rows], _IETESTCD, configured, design_graph, _candidate_codes
    )
    version = text_of(design_graph.version, "versionIdentifier")
    records = []
    for row in rows:
        criterion = row["criterion"]
        code = codes[id(criterion)]
        values = {
            "IETESTCD": code,
            "IETEST": fitter.fitted(row.get("text", ""), f"IETEST of {code}", criterion),
            "IECAT": _category(criterion),
            "TIVERS": fitter.fitted(version, "TIVERS", design_graph.version),
        }
        if values["IECAT"]:
            values["IESCAT"] = fitter.fitted(row.get("subcategory", ""), "IESCAT", criterion)
        for variable, lack in (("IETEST", "text"), ("IECAT", "category that SDTM knows")):
            if not values[variable]:
                message = f"{variable} of {code} is empty: the criterion has no {lack}"
                design_graph.report("warning", message, criterion)
        records.append(Record(values, (criterion,)))
    return records


def _category(criterion: Node) -> str:
    return _CATEGORIES.get(text_of(criterion.get("category"), "code"), "")


def _candidate_codes(criterion: Node) -> list[str]:
    identifier = one_line(text_of(criterion, "identifier")).upper()
    number = re.sub(r"^\d(?!\d)", r"0\g<0>", re.sub(r"\W+", "_", identifier).strip("_"))
    numbered = f"{_category(criterion)[:4]}{number}" if number[:1].isdigit() else number
    return [identifier, numbered, one_line(text_of(criterion, "name")).upper()]
