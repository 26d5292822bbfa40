"""Formats values as the text of a cell. These are the inverses of the parsers in `values`."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from usdm_graph.document.durations import number_and_unit, parse_duration
from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import ParseError
from usdm_graph.formats.excel.values.records import parse_name
from usdm_graph.terminology import places
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.codelists import Term
from usdm_graph.terminology.nodes import CDISC
from usdm_graph.terminology.releases import is_date
from usdm_graph.terminology.synonyms import SUCCESSORS

_NEEDS_QUOTES = re.compile(r""",|^["'“‘]""")
_C_CODE = re.compile(r"C[0-9]+")
_UNIT_CODELIST = "C71620"


def list_text(items: Iterable[str]) -> str:
    return ", ".join(_quoted_if_needed(item) for item in items if item)


def _quoted_if_needed(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def number_text(number: float | None) -> str:
    return "" if number is None else repr(number).removesuffix(".0")


def standard_code(node: Node | None) -> Node:
    """Return a Code as it is, the standard code of an AliasCode, or ``{}`` for None."""
    return (node and node.get("standardCode", node)) or {}


class CodeTexts:
    """Writes codes, and notes which version of each code system a reader should assume."""

    def __init__(self, codes: Iterable[Node]) -> None:
        self.terminology = load_terminology()
        self._terms: dict[tuple[object, ...], str] = {}
        uses = Counter((code["codeSystem"], code["codeSystemVersion"]) for code in codes)
        self._usual = {system: version for (system, version), _ in reversed(uses.most_common())}
        usual = self._usual.get(CDISC) or ""
        self.release = usual if is_date(usual) else self.terminology.current
        self.versions = dict.fromkeys(("SDTMCT", "PROTOCOLCT", "DDFCT"), self.release)

    def in_full(self, node: Node | None) -> str:
        code = standard_code(node)
        system, value, decode = (code.get(key) or "" for key in ("codeSystem", "code", "decode"))
        if not (system and value):
            return value or decode
        if system == CDISC and _C_CODE.fullmatch(value) and decode and "=" not in decode:
            return f"{value}: {decode}"
        if system != CDISC and (version := self._usual.get(system)):
            self.versions[system] = version
        return f"{system}: {value} = {decode}".rstrip()

    def find(self, codelist: str | None, node: Node | None) -> Term | None:
        """Find the current term for a CDISC code. A placeholder code is looked up by its decode."""
        code = standard_code(node)
        if not codelist or code.get("codeSystem") != CDISC:
            return None
        resolve, current = self.terminology.resolve, self.terminology.codelist(codelist).terms
        term = resolve(codelist, code["code"] or "") or resolve(codelist, code["decode"] or "")
        # Other tools drop a row with a retired term, so its successor is preferred.
        successor = SUCCESSORS.get(codelist, {}).get(term.code, "") if term else ""
        return term and (current.get(term.code) or current.get(successor, term))

    def term(self, codelist: str | None, node: Node | None, *, short: bool = False) -> str:
        """Return a name that reads back as the same term, preferring the code's own decode."""
        code = standard_code(node)
        key = codelist, short, code.get("codeSystem"), code.get("code"), code.get("decode")
        if key not in self._terms:
            self._terms[key] = self._term(codelist, node, short)
        return self._terms[key]

    def _term(self, codelist: str | None, node: Node | None, short: bool) -> str:
        if not (codelist and (term := self.find(codelist, node))):
            return self.in_full(node)
        is_short = short or standard_code(node)["decode"] == term.submission_value
        for name in (term.submission_value,) * is_short + (term.preferred_term,):
            read = self.terminology.resolve(codelist, name, self.release)
            if read and read.code in (term.code, standard_code(node)["code"]):
                return name
        return term.code

    def place(self, kind: places.Kind, node: Node | None) -> str:
        entry = places.find_entry(kind, standard_code(node).get("code") or "")
        if not entry:
            return self.in_full(node)
        return entry.name if kind == "region" else entry.code

    def quantity(self, node: Node | None) -> str:
        """Format a Quantity or a Range, such as ``10 mg`` or ``18..65 YEARS``."""
        if not node:
            return ""
        if node["instanceType"] == "Quantity":
            unit = self.term(_UNIT_CODELIST, node["unit"], short=True)
            return "" if node["value"] is None else f"{number_text(node['value'])} {unit}".strip()
        low, high = self.quantity(node["minValue"]), self.quantity(node["maxValue"])
        number, _, unit = low.partition(" ")
        low = number if unit == high.partition(" ")[2] else low
        return f"{'~' if node['isApproximate'] else ''}{low}..{high}" if low and high else ""


def address_text(address: Node, country: str) -> str:
    parts = [address[key] or "" for key in ("district", "city", "state", "postalCode")]
    parts = [*(address["lines"] or [""]), *parts, country]
    if not any(parts):
        return address["text"] or ""
    separator = " | " if any("," in part for part in parts) else ", "
    return separator.join(parts).strip()


def name_text(name: Node) -> str:
    prefixes, given, suffixes = name["prefixes"], name["givenNames"], name["suffixes"]
    parts = prefixes, given, name["familyName"] or "", suffixes
    with suppress(ParseError):
        if not any(parts) or parse_name(name["text"] or "") == parts:
            return name["text"] or ""
    fields = " ".join(prefixes), *(given or [""]), parts[2], " ".join(suffixes)
    return ", ".join(map(_quoted_if_needed, fields)).strip() if any(parts) else name["text"] or ""


def duration_text(timing: Node) -> str:
    """Return a timing's value as text. Its label is used if that parses to the same value."""
    with suppress(ParseError):
        if parse_duration(label := timing["valueLabel"] or "") == timing["value"]:
            return label
    return " ".join(number_and_unit(timing["value"] or "")).strip()
