"""The UNII codes of treatments, which SDTM expects in TRT, COMPTRT and CURTRT."""

import re
from collections.abc import Iterator, Sequence

from usdm_graph.document.nodes import text_of
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row
from usdm_graph.formats.sdtm.text_limits import one_line

TREATMENTS = ("TRT", "COMPTRT", "CURTRT")
UNII = "UNII"

_SYSTEM = re.compile(r"(?<![a-z])(?:unii|g?srs)|fdasis|unique ingredient|4\.9$", re.I)
"""The names of the FDA's substance registry, its addresses, and the end of its OID."""


def is_unii(code: object) -> bool:
    return bool(_SYSTEM.search(text_of(code, "codeSystem")) and one_line(text_of(code, "code")))


def with_substances(rows: Sequence[Row], design_graph: DesignGraph) -> Iterator[Row]:
    """Replace each intervention that has a UNII by a row for each of its substances.

    SDTM pairs a code with one value, so two doses of a drug must both have the substance's name.
    """
    found = design_graph.rows("substances") if rows else []
    for row in rows:
        mine = [each for each in found if each["intervention"] is row["value"]]
        coded = [each for each in mine if is_unii(each.get("code"))]
        own = [each for each in coded if "substance" not in each]
        for each in own or coded:
            name = one_line(text_of(each["code"], "decode"))
            is_named = name not in ("", text_of(each["code"], "code"))
            value = name if is_named else each.get("substance", row["value"])
            yield row | {"value": value, "code": each["code"]}
        if not coded:
            yield row
        elif not own:
            done = {id(each["substance"]) for each in coded}
            others = (each["substance"] for each in mine if "substance" in each)
            yield from (row | {"value": each} for each in others if id(each) not in done)
