"""TV: the planned visits."""

from usdm_graph.document.days import study_day
from usdm_graph.formats.sdtm.codes import distinct_names
from usdm_graph.formats.sdtm.design_graph import DesignGraph, in_chain_order
from usdm_graph.formats.sdtm.text_limits import TextFitter
from usdm_graph.formats.sdtm.variables import Record


def visits(design_graph: DesignGraph, fitter: TextFitter) -> list[Record]:
    rows = in_chain_order(design_graph.rows("tv"), "encounter")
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
