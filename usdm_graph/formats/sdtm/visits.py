"""TV: the planned visits."""

from math import inf

from usdm_graph.document.days import study_day
from usdm_graph.formats.sdtm.codes import distinct_names
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row, in_chain_order
from usdm_graph.formats.sdtm.text_limits import TextFitter
from usdm_graph.formats.sdtm.variables import Record


def visits_in_order(design_graph: DesignGraph) -> list[Row]:
    """Return the encounters by their first day, however the study lists them.

    A visit without a day follows the one before it on the main timeline, or else comes last.
    """
    rows = in_chain_order(design_graph.rows("tv"), "encounter")
    days = {id(row["encounter"]): row.get("offset", row.get("anyOffset")) for row in rows}
    keys = {key: (inf if day is None else day, inf) for key, day in days.items()}
    instances = in_chain_order(design_graph.rows("main_instances"), "instance")
    on_main = dict.fromkeys(id(row["encounter"]) for row in instances if "encounter" in row)
    before = -inf
    for place, key in enumerate(on_main):
        day = days.get(key)
        before = before if day is None else day
        keys[key] = before, place
    return sorted(rows, key=lambda row: keys[id(row["encounter"])])


def visits(design_graph: DesignGraph, fitter: TextFitter) -> list[Record]:
    rows = visits_in_order(design_graph)
    names = distinct_names([row["encounter"] for row in rows], "VISIT", fitter)
    for fault in design_graph.rows("schedule_faults") if rows else ():
        design_graph.report("warning", f"VISITDY rests on a faulty schedule: {fault['message']}")
    records = []
    for number, row in enumerate(rows, 1):
        encounter, name = row["encounter"], names[id(row["encounter"])]
        values = {
            "VISITNUM": number,
            "VISIT": name,
            "VISITDY": study_day(row["offset"]) if "offset" in row else None,
            "TVSTRL": fitter.rule(row.get("start"), "TVSTRL"),
            "TVENRL": fitter.rule(row.get("end"), "TVENRL"),
        }
        if "offset" not in row:
            message = f"VISITDY is empty: the main timeline gives the visit {name!r} no day"
            design_graph.report("info", message, encounter)
        elif row["cycles"] > 1:
            message = f"the visit {name!r} recurs in cycles; TV has its first day only"
            design_graph.report("warning", message, encounter)
        records.append(Record(values, (encounter,)))
    if lacking := [each for each in records if not each.values["TVSTRL"]]:
        listed = ", ".join(repr(each.values["VISIT"]) for each in lacking)
        message = f"TVSTRL is empty where the encounter has no start rule: {listed}"
        design_graph.report("warning", message, lacking[0].sources[0])
    return records
