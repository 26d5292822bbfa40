"""A study's set-up for an EDC system, as ODM 1.3.2 or as a workbook of its forms and fields."""

from collections.abc import Mapping
from typing import Any

from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.common.xml_text import fit_for_xml
from usdm_graph.document.nodes import Reading, members, text_of
from usdm_graph.document.wording import shown_name
from usdm_graph.formats.odm.forms import design_setup
from usdm_graph.formats.odm.model import StudySetup
from usdm_graph.formats.odm.odm_file import odm_file
from usdm_graph.formats.odm.oids import Oids, oid_part
from usdm_graph.formats.odm.workbook import forms_workbook
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.text_limits import one_line
from usdm_graph.formats.sdtm.versions import version_name

__all__ = ["write_odm"]

_OFFICIAL_TITLE = "C207616"


def write_odm(reading: Reading, iri: str, *, as_workbook: bool) -> tuple[bytes, list[Diagnostic]]:
    """Return the file for all designs of the study's last version, and the remarks on it."""
    whole = DesignGraph(reading, iri)
    graph = whole.of(whole.version, None)
    study = _fitted(_study_setup(graph), graph)
    return forms_workbook(study, graph.remarks) if as_workbook else odm_file(study), graph.remarks


def _study_setup(graph: DesignGraph) -> StudySetup:
    designs, oids, setups = graph.designs_of(graph.version), Oids(graph), []
    for design in designs:
        view, name = graph.of(graph.version, design), shown_name(design)
        setups.append(design_setup(view, oids.new("MDV", design), name))
        prefix = f"in the design {name!r}, " if designs[1:] else ""
        graph.remarks += (each._replace(message=prefix + each.message) for each in view.remarks)
    if not designs:
        graph.report("warning", "the study has no design, and so no visits or forms")
    identifiers = (row["text"] for row in graph.rows("identifiers") if one_line(row["text"]))
    protocol = next(identifiers, graph.study_name)
    oid = f"S.{oid_part(protocol)}"
    titles = list(members(graph.version, "titles"))
    titles.sort(key=lambda each: text_of(each.get("type"), "code") != _OFFICIAL_TITLE)
    texts = (text_of(each, "text") for each in titles)
    name = graph.study_name or protocol or oid
    title = next(filter(one_line, texts), name)
    return StudySetup(oid, name, title, protocol or name, version_name(graph.version), setups)


def _fitted(value: Any, graph: DesignGraph) -> Any:
    """Return a part of the set-up with only such text as XML can hold, and report each change."""
    if isinstance(value, str):
        text, remark = fit_for_xml(value)
        if remark:
            graph.report("warning", remark)
        return text
    if isinstance(value, bool | Mapping):
        return value
    parts = [_fitted(each, graph) for each in value]
    return value._make(parts) if hasattr(value, "_make") else parts
