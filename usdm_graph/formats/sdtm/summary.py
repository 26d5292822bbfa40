"""TS: the trial summary."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import Node, text_of
from usdm_graph.document.quantities import days_of
from usdm_graph.formats.sdtm.design_graph import QUERIES, DesignGraph, Row
from usdm_graph.formats.sdtm.parameters import (
    EXPECTED_BY_FDA,
    EXPECTED_BY_SDTMIG,
    PARAMETERS,
    STANDARD_VERSIONS,
    Parameter,
)
from usdm_graph.formats.sdtm.text_limits import TextFitter, pieces, title_of
from usdm_graph.formats.sdtm.treatments import TREATMENTS, with_substances
from usdm_graph.formats.sdtm.values import (
    NULL_FLAVOURS,
    InvalidValue,
    Value,
    parse_value,
    value_of,
    with_code,
)
from usdm_graph.formats.sdtm.variables import Record

_STILL_TO_SUPPLY = Value(null_flavour="NAV")
_DICTIONARIES = {**dict.fromkeys(TREATMENTS, "UNII"), "INDIC": "SNOMED", "PCLAS": "MED-RT"}
_DRUG_TYPES = {"C1909", "C307"}


class _Entry(NamedTuple):
    value: Value
    group: str = ""
    sources: tuple[Node, ...] = ()
    origin: str = "study"


def summary(
    design_graph: DesignGraph, fitter: TextFitter, supplied: Mapping[str, Sequence[str]]
) -> list[Record]:
    """Build the TS records. Values in `supplied` replace those found in the study."""
    if unknown := sorted(supplied.keys() - PARAMETERS.keys()):
        raise InputError(f"no trial summary parameter {unknown[0]!r}; the manual lists them")
    found: dict[str, list[Row]] = defaultdict(list)
    for query in sorted(QUERIES.glob("ts_*.rq")):
        for row in design_graph.rows(query.stem):
            found[row["parameter"]] += [row] if "value" in row else []
    found |= {code: list(with_substances(found[code], design_graph)) for code in TREATMENTS}
    entries = {}
    for code, parameter in PARAMETERS.items():
        if code in supplied:
            entries[code] = [_supplied(parameter, text) for text in supplied[code]]
        elif code in STANDARD_VERSIONS:
            entries[code] = [_Entry(Value(STANDARD_VERSIONS[code]), origin="standard")]
        else:
            entries[code] = _from_study(parameter, found[code], design_graph)
    if found["AGEMIN"] and not found["AGEMAX"] and not entries["AGEMAX"]:
        entries["AGEMAX"] = [
            _Entry(Value(null_flavour="PINF"), "", (found["AGEMIN"][0]["source"],))
        ]
    _report_missing_codes(entries, design_graph)
    if lacking := [code for code in sorted(_expected(entries, design_graph)) if not entries[code]]:
        entries |= {code: [_Entry(_STILL_TO_SUPPLY, origin="still to supply")] for code in lacking}
        message = f"still to supply, with --set or the configuration: {', '.join(lacking)}"
        design_graph.report("warning", f"TS has a null flavour for what is {message}")
    return _records(entries, design_graph, fitter)


def _expected(entries: Mapping[str, Sequence[_Entry]], design_graph: DesignGraph) -> set[str]:
    """Return the parameters that this study must have."""
    traits = design_graph.traits | {"any"}
    if any(each.value.text == "Y" for each in entries["ADDON"]):
        traits.add("add-on")
    if any(each.value.code in _DRUG_TYPES for each in entries["INTTYPE"]):
        traits.add("drug")
    return {*EXPECTED_BY_FDA, *(c for c, trait in EXPECTED_BY_SDTMIG.items() if trait in traits)}


def _report_missing_codes(
    entries: Mapping[str, Sequence[_Entry]], design_graph: DesignGraph
) -> None:
    for code, dictionary in _DICTIONARIES.items():
        if uncoded := [each for each in entries[code] if each.value.text and not each.value.code]:
            names = ", ".join(dict.fromkeys(repr(each.value.text) for each in uncoded))
            message = f"TSVALCD of {code} is empty for {names}: no {dictionary} code is given"
            design_graph.report("warning", message, next(iter(uncoded[0].sources), None))


def _supplied(parameter: Parameter, text: str) -> _Entry:
    try:
        is_null = text.strip() in NULL_FLAVOURS
        value = Value(null_flavour=text.strip()) if is_null else parse_value(parameter, text)
        if not any(value):
            raise InvalidValue(
                f"the value is empty; the null flavours are {', '.join(NULL_FLAVOURS)}"
            )
    except InvalidValue as reason:
        raise InputError(f"{parameter.code}: {reason}") from None
    return _Entry(value, origin="supplied")


def _from_study(parameter: Parameter, rows: list[Row], design_graph: DesignGraph) -> list[_Entry]:
    rows.sort(
        key=lambda row: [design_graph.position(row.get(k)) for k in ("group", "source", "code")]
    )
    entries: dict[tuple[str, str], _Entry] = {}
    for row in _reduce_rows(parameter, rows):
        source = row.get("source")
        try:
            value = value_of(parameter, row["value"])
        except InvalidValue as reason:
            design_graph.report("warning", f"{parameter.code} is left out: {reason}", source)
            continue
        if "code" in row:
            value = with_code(value, row["code"])
        if "registry" in row and not value.system:
            value = value._replace(system=title_of(row["registry"]))
        if parameter.codelist and value.text and not value.code:
            message = f"{parameter.code} {value.text!r} is no term of {parameter.codelist}"
            design_graph.report("warning", f"{message}, so it has no code", source)
        group = "/".join(text_of(row[key], "name") for key in ("group", "part") if key in row)
        if value.text:
            entry = _Entry(value, group, (source,) if source else ())
            entries.setdefault((value.text, group), entry)
    found = list(entries.values())
    if parameter.kind == "sex" and found[1:] and all(each.value.code for each in found):
        sources = tuple(each.sources[0] for each in found)
        return [_Entry(parse_value(parameter, "BOTH"), "", sources)]
    return found


def _reduce_rows(parameter: Parameter, rows: list[Row]) -> list[Row]:
    """Reduce the rows of a single-valued parameter to one: a true flag, or the extreme age."""
    if parameter.kind == "flag" and not any("group" in row for row in rows):
        return sorted(rows, key=lambda row: not row["value"])[:1]
    ages = [row for row in rows if days_of(row["value"]) is not None]
    if parameter.code in ("AGEMIN", "AGEMAX") and ages:
        extreme = min if parameter.code == "AGEMIN" else max
        return [extreme(ages, key=lambda row: days_of(row["value"]) or 0)]
    return rows


def _records(
    entries: Mapping[str, Sequence[_Entry]], design_graph: DesignGraph, fitter: TextFitter
) -> list[Record]:
    records = []
    for code, number, entry in _one_to_one(entries, design_graph):
        value, source = entry.value, next(iter(entry.sources), None)
        first, *further = pieces(fitter.line(value.text, code, source)) or [""]
        details = {"TSGRPID": entry.group, "TSVALCD": value.code, "TSVCDREF": value.system}
        values = {
            "TSSEQ": number,
            "TSPARMCD": code,
            "TSPARM": PARAMETERS[code].name,
            "TSVAL": first,
            **{f"TSVAL{n}": piece for n, piece in enumerate(further, 1)},
            "TSVALNF": value.null_flavour,
            "TSVCDVER": fitter.fitted(value.version, "TSVCDVER", source),
            **{name: fitter.fitted(text, name, source) for name, text in details.items()},
        }
        records.append(Record(values, entry.sources, entry.origin))
    return records


def _one_to_one(
    entries: Mapping[str, Sequence[_Entry]], design_graph: DesignGraph
) -> Iterator[tuple[str, int, _Entry]]:
    """Yield each entry with its parameter and sequence number, dropping codes that conflict.

    SDTM requires values and codes to pair one to one.
    """
    every = [each.value for group in entries.values() for each in group if each.value.code]
    codes: dict[str, str] = {}
    texts: dict[str, str] = {}
    for value in sorted(every, key=lambda each: not each.system.startswith("CDISC")):
        if value.text not in codes and value.code not in texts:
            codes[value.text], texts[value.code] = value.code, value.text
    for code, group in entries.items():
        for number, entry in enumerate(group, 1):
            value = entry.value
            if value.code and codes.get(value.text) != value.code:
                message = f"{code} {value.text!r} is without its code {value.code}"
                cause = "since another row pairs the value or the code differently"
                design_graph.report(
                    "warning", f"{message}, {cause}", next(iter(entry.sources), None)
                )
                yield code, number, entry._replace(value=Value(value.text))
            else:
                yield code, number, entry
