"""Turns the properties of a biomedical concept into fields with types, codelists and units."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from usdm_graph.document.nodes import Node, text_of
from usdm_graph.document.wording import shown_name
from usdm_graph.formats.odm.model import QUERIES, Choice, Field, Group
from usdm_graph.formats.odm.oids import Oids, name_of, within
from usdm_graph.formats.sdtm.design_graph import DesignGraph, Row
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.concepts import all_concepts, find_concept
from usdm_graph.terminology.releases import shipped_index

_ODM_TYPES = (
    "text integer float date datetime time boolean URI partialDate partialTime partialDatetime "
    "durationDatetime intervalDatetime"
)
_TYPES = {
    **{name.lower(): name for name in _ODM_TYPES.split()},
    **dict.fromkeys(("decimal", "double", "number", "numeric"), "float"),
    **{"string": "text", "int": "integer", "duration": "durationDatetime"},
}
_VARIABLE = re.compile("[A-Z][A-Z0-9]{1,7}")
_DOMAIN = re.compile("([A-Z]{2})(?:TESTCD|TERM|TRT|ORRES|(?:ST|EN)?DTC)")
_RESULT = "C70856"
_UNIT = re.compile(r"^unit\b|\bunit$", re.I)


class Fields:
    """The fields of each concept in a study version."""

    def __init__(self, graph: DesignGraph, oids: Oids) -> None:
        self._graph, self._oids = graph, oids
        self._rows: dict[int, dict[int, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in graph.rows("properties", QUERIES):
            self._rows[id(row["concept"])][id(row["property"])].append(row)
        self._untyped: dict[str, None] = {}
        self._uncoded: dict[str, None] = {}
        self._terminology = load_terminology()

    def has_any(self, concept: Node) -> bool:
        return id(concept) in self._rows

    def group(self, concept: Node, form_oid: str, is_conditional: bool) -> Group:
        oid = self._oids.new(within("IG", form_oid), concept)
        fields = [self._field(rows, oid) for rows in self._rows[id(concept)].values()]
        fields = [each._replace(units=_units(each, fields)) for each in fields]
        domains = (found[1] for each in fields if (found := _DOMAIN.fullmatch(each.sdtm_name)))
        coded = concept.get("code")
        code = text_of(coded.get("standardCode"), "code") if isinstance(coded, dict) else ""
        return Group(oid, shown_name(concept), code, next(domains, ""), is_conditional, fields)

    def report(self) -> None:
        if self._untyped:
            message = "these fields are written as text, since they have no type that ODM knows"
            self._graph.report("warning", f"{message}: {', '.join(self._untyped)}")
        if self._uncoded:
            message = "these codelists have codes as values, where no submission value is known"
            self._graph.report("info", f"{message}: {', '.join(self._uncoded)}")

    def _field(self, rows: Sequence[Row], group_oid: str) -> Field:
        concept, item, code = rows[0]["concept"], rows[0]["property"], rows[0].get("code")
        sdtm_name = _sdtm_name(item, concept)
        name = sdtm_name or shown_name(item)
        choices = self._choices([row["response"] for row in rows if "response" in row], name)
        stated = text_of(item, "datatype").strip() or _library_type(concept, name)
        datatype = "text" if choices else _TYPES.get(stated.lower(), "")
        if not datatype:
            self._untyped[name] = None
        label = text_of(item, "label").strip()
        decode = text_of(code, "decode").removesuffix(" [RETIRED]")
        return Field(
            oid=self._oids.new(within("IT", group_oid), item, sdtm_name),
            name=name,
            question=label if label not in ("", sdtm_name) else decode or name,
            datatype=datatype or "text",
            is_required=item.get("isRequired") is True,
            sdtm_name=sdtm_name,
            code=text_of(code, "code"),
            choices=choices,
        )

    def _choices(self, responses: Sequence[Node], name: str) -> list[Choice]:
        codes = [text_of(each.get("code"), "code").strip() for each in responses]
        values = self._submission_values(codes)
        choices: dict[str, Choice] = {}
        for response, code in zip(responses, codes, strict=True):
            decode = text_of(response.get("code"), "decode") or shown_name(response)
            value = values.get(code) or code or name_of(response)
            if code not in values and is_c_code(code):
                self._uncoded[name] = None
            if value in choices and choices[value].decode != decode:
                value = f"{value} {decode}"
            choices.setdefault(value, Choice(value, decode, code))
        return list(choices.values())

    def _submission_values(self, codes: Sequence[str]) -> dict[str, str]:
        """Take the values from the SDTM codelist that has most of the codes, if it has over half.

        USDM does not name the codelist, and a code such as Unknown has another value in each.
        """
        best: dict[str, str] = {}
        for key, packages in shipped_index()["codelists"].items():
            if codes and "sdtmct" in packages:
                terms = self._terminology.codelist(key).terms
                found = {code: terms[code].submission_value for code in codes if code in terms}
                best = max(best, found, key=len)
        return best if 2 * len(best) > len(set(codes)) else {}


def is_c_code(code: str) -> bool:
    return bool(re.fullmatch("C[0-9]+", code))


def _sdtm_name(item: Node, concept: Node) -> str:
    """Return the SDTM variable that is the property's label, or the last word of its name."""
    is_specialization = "/specializations/sdtm/" in text_of(concept, "reference")
    for each in (text_of(item, "label").strip(), text_of(item, "name").rpartition(" ")[2]):
        if _VARIABLE.fullmatch(each) and (is_specialization or each in _library_variables()):
            return each
    return ""


@cache
def _library_variables() -> frozenset[str]:
    return frozenset(each.name for concept in all_concepts() for each in concept.properties)


def _library_type(concept: Node, name: str) -> str:
    """Return the type that CDISC's library gives a property. Many files leave it blank."""
    known = find_concept(text_of(concept, "reference").rpartition("/")[2])
    types = (each.datatype for each in (known.properties if known else ()) if each.name == name)
    return next(types, "datetime" if re.fullmatch("[A-Z]+DTC", name) else "")


def _units(field: Field, fields: Sequence[Field]) -> Sequence[Choice]:
    """Return the units of a number, which are the responses of the concept's field for its unit."""
    if field.datatype not in ("integer", "float"):
        return ()
    if name := field.sdtm_name:
        names = f"{name}U", f"{name[:-1]}U"  # VSORRESU for VSORRES, and EXDOSU for EXDOSE.
        return next((each.choices for each in fields if each.sdtm_name in names), ())
    numbers = [each for each in fields if each.datatype in ("integer", "float")]
    units = [each for each in fields if _UNIT.search(each.question)]
    is_measured = field.code == _RESULT or len(numbers) == 1
    return units[0].choices if is_measured and len(units) == 1 else ()
