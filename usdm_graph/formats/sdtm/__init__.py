"""The SDTM trial design datasets TA, TE, TV, TI and TS, selected from a study's graph."""

from collections.abc import Mapping, Sequence

from usdm_graph.common.errors import InputError, OutputError
from usdm_graph.document.nodes import Reading
from usdm_graph.formats.sdtm.arms import Plan
from usdm_graph.formats.sdtm.criteria import criteria
from usdm_graph.formats.sdtm.design_graph import DesignGraph
from usdm_graph.formats.sdtm.summary import summary
from usdm_graph.formats.sdtm.text_limits import TextFitter
from usdm_graph.formats.sdtm.trial_design import SDTM_FORMATS, TrialDesign
from usdm_graph.formats.sdtm.versions import Prepare, earlier_versions
from usdm_graph.formats.sdtm.visits import visits

__all__ = ["SDTM_FORMATS", "Parameters", "TrialDesign", "trial_design"]

Parameters = Mapping[str, object] | Sequence[str]
"""Trial summary values: a mapping by short name, or a list of texts like ``ACTSUB=254``."""


def trial_design(
    reading: Reading,
    iri: str,
    format: str,
    design: str | None,
    parameters: Parameters,
    configured_parameters: Parameters,
    configured_codes: Mapping[str, Mapping[str, str]],
    prepare: Prepare,
) -> TrialDesign:
    """Build the datasets for one design.

    `parameters` override the configured ones, and both override the study's own values. `prepare`
    is applied to the reading, and to each earlier revision that TI uses.
    """
    if format not in SDTM_FORMATS:
        raise OutputError(f"no SDTM format {format!r}; the formats are {', '.join(SDTM_FORMATS)}")
    design_graph = DesignGraph(prepare(reading), iri).chosen(design)
    fitter = TextFitter(design_graph, ascii_only=format == "xpt")
    supplied = _by_name(configured_parameters) | _by_name(parameters)
    study_id = _study_id(design_graph, fitter, supplied.pop("STUDYID", []))
    plan = Plan(design_graph, fitter, configured_codes)
    earlier = earlier_versions(design_graph, prepare)
    trial_summary = summary(design_graph, fitter, supplied)
    random = (each.values for each in trial_summary if each.values["TSPARMCD"] == "RANDOM")
    is_randomized = any(each["TSVAL"] == "Y" for each in random)
    records = {
        "TA": plan.arms(is_randomized, configured_codes.get("branches", {})),
        "TE": plan.elements(),
        "TV": visits(design_graph, fitter),
        "TI": criteria(design_graph, earlier, fitter, configured_codes.get("criteria", {})),
        "TS": trial_summary,
    }
    return TrialDesign(study_id, records, design_graph, format)


def _by_name(parameters: Parameters) -> dict[str, list[str]]:
    if isinstance(parameters, Mapping):
        lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in parameters.items()}
        return {name.upper(): list(map(str, values)) for name, values in lists.items()}
    found: dict[str, list[str]] = {}
    for setting in [parameters] if isinstance(parameters, str) else parameters:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"{setting!r} must be PARAMETER=VALUE, such as SSTDTC=2027-03-01")
        found.setdefault(name.strip().upper(), []).append(value)
    return found


def _study_id(design_graph: DesignGraph, fitter: TextFitter, supplied: Sequence[str]) -> str:
    if supplied:
        return fitter.fitted(supplied[-1], "STUDYID")
    first = next(iter(design_graph.rows("identifiers")), {})
    text = first.get("text") or design_graph.study_name
    if first.get("rank", 2) == 2:
        message = (
            f"STUDYID is {text!r}, since no identifier is the sponsor's; --set can name another"
        )
        design_graph.report("warning", message, first.get("identifier"))
    return fitter.fitted(text, "STUDYID", first.get("identifier"))
