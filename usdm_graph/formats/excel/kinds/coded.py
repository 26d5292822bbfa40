"""Kinds whose values are codes."""

from collections.abc import Mapping
from functools import partial

from usdm_graph.document.nodes import Node
from usdm_graph.document.typed_text import split_entries, split_names
from usdm_graph.formats.excel import codes
from usdm_graph.formats.excel.book import key_of
from usdm_graph.formats.excel.kinds.base import Field, Kind
from usdm_graph.formats.excel.kinds.simple import Text
from usdm_graph.formats.excel.values.records import match_code

OTHER_REASON = "C17649"
_STRATIFIED_RANDOMISATION = "C147145"
_ITS_PARTS = {"C46079", "C25689"}
_BOTH, _SEXES = "C49636", ("C16576", "C20197")


class Term(Kind):
    """A term from the attribute's CDISC codelist."""

    form = "a CDISC term, submission value or C-code"

    def __init__(self, shorthands: Mapping[str, str] | None = None) -> None:
        self.shorthands = shorthands or {}
        """Maps the workbook's own short words, such as ``S2S``, to C-codes."""
        self._by_key = {key_of(word): code for word, code in self.shorthands.items()}

    def split(self, field: Field) -> list[str]:
        codelist = field.attribute.codelist
        return split_names(field.text, lambda text: codes.find_term(field.space, codelist, text))

    def fill(self, field: Field) -> None:
        super().fill(field)
        if field.target == "plannedSex" and not field.space.is_release_1:
            _expand_both_sexes(field)
        if field.target == "characteristics" and not field.space.keeps_ids:
            _combine_randomisation(field)

    def read(self, field: Field) -> Node:
        cell = field.cell.with_text(self._by_key.get(key_of(field.text), field.text))
        return codes.term_for(field.space, cell, field.node["instanceType"], field.target)


class ExternalCode(Term):
    """A code of any system."""

    form = "SYSTEM: code = decode"

    def split(self, field: Field) -> list[str]:
        return split_entries(field.text, match_code)


class Country(Kind):
    form = "an ISO 3166 code or name"

    def read(self, field: Field) -> Node:
        return codes.entry_for(field.space, field.cell, "country")


class Language(Kind):
    form = "an ISO 639 code or name"

    def read(self, field: Field) -> Node:
        return codes.entry_for(field.space, field.cell, "language")


class Title(Text):
    """One of the study's titles."""

    def __init__(self, code: str) -> None:
        self.code = code
        """The C-code of the title's type."""

    def fill(self, field: Field) -> None:
        code = codes.term_for(field.space, field.cell.with_text(self.code), "StudyTitle", "type")
        title = field.space.new("StudyTitle", field.cell, text=field.text, type=code)
        field.node[field.target].append(title)


class Reason(Kind):
    """Why a protocol was amended."""

    form = "a CDISC term, or Other = text"

    def split(self, field: Field) -> list[str]:
        is_term = partial(
            codes.find_term, field.space, codes.codelist_of("StudyAmendmentReason", "code")
        )
        if not any(map(_other_reason, super().split(field))):
            return split_names(field.text, is_term)
        return split_entries(field.text, lambda text: _other_reason(text) or is_term(text))

    def read(self, field: Field) -> Node:
        other = _other_reason(field.text)
        cell = field.cell.with_text(OTHER_REASON) if other else field.cell
        code = codes.term_for(field.space, cell, "StudyAmendmentReason", "code")
        return field.space.new("StudyAmendmentReason", code=code, otherReason=other or None)


def _expand_both_sexes(field: Field) -> None:
    """Replace the sex "Both" with Female and Male, which is how USDM states it."""
    sexes = field.node[field.target]
    # Release 1 kept "Both" as one code with its own id, so its exports must keep that code.
    had_one_code = f"{_BOTH}, Both" in field.space.book.exported_names
    if any(each["code"] == _BOTH for each in sexes) and not had_one_code:
        sexes[:] = [each for each in sexes if each["code"] not in (_BOTH, *_SEXES)]
        sexes[:0] = [Term().read(field.with_text(code)) for code in _SEXES]


def _combine_randomisation(field: Field) -> None:
    """Turn "Randomized, Stratified" into the one term for both, as USDM allows only one."""
    terms = field.node[field.target]
    found = [each for each in terms if each["code"] in _ITS_PARTS]
    if {each["code"] for each in found} == _ITS_PARTS:
        at = terms.index(found[0])
        terms[:] = [each for each in terms if each not in found]
        terms.insert(at, Term().read(field.with_text(_STRATIFIED_RANDOMISATION)))


def _other_reason(text: str) -> str:
    word, _, reason = text.partition("=")
    return reason.strip() if key_of(word) == "other" else ""
