"""Fixes a wrong decode or a placeholder code, where the intended CDISC term is certain."""

import re

from usdm_graph.document.nodes import Node, members, text_of
from usdm_graph.document.tree import Item
from usdm_graph.terminology.catalog import Terminology, load_terminology
from usdm_graph.terminology.codelists import Term
from usdm_graph.validation.fixes.draft import Draft

_BOTH = "C49636"
_SEXES = {"C16576": "Female", "C20197": "Male"}
_C_CODE = re.compile(r"C\d+")
_WORD = re.compile(r"\w+")


def fix_codes(draft: Draft) -> None:
    """Fix CDISC codes. One whose code and decode are different terms is left for the author."""
    terminology = load_terminology()
    for each in draft.tree.items:
        is_cdisc = "cdisc" in each.text("codeSystem").lower()
        if each.kind == "Code" and is_cdisc and (codelist := _codelist(each)):
            _fix_code(draft, each, terminology, codelist)


def split_both_sexes(draft: Draft) -> None:
    for each in draft.tree.items:
        codes = members(each.node, "plannedSex")
        both = next((code for code in codes if _says_both(code)), None)
        if both and len(codes) == 1 and not draft.is_referenced(each.node, "plannedSex"):
            female, male = ({**both, "code": c, "decode": d} for c, d in _SEXES.items())
            male |= {"id": draft.free_id(text_of(both, "id") or "Code"), "extensionAttributes": []}
            each.node["plannedSex"] = [female, male]
            draft.note("sex", each, "plannedSex", "The planned sex Both is now Female and Male.")
    if any(each.kind == "sex" for each in draft.fixes):
        draft.reindex()


def _says_both(code: Node) -> bool:
    return code.get("code") == _BOTH and text_of(code, "decode").casefold() in ("both", "")


def _codelist(code: Item) -> str | None:
    is_standard = code.attribute is not None and code.attribute.name == "standardCode"
    bound = code.owner if is_standard else code
    return bound.attribute.codelist if bound and bound.attribute else None


def _fix_code(draft: Draft, item: Item, terminology: Terminology, codelist: str) -> None:
    node = item.node
    code, decode, release = (text_of(node, k) for k in ("code", "decode", "codeSystemVersion"))
    terms = terminology.codelist(codelist, release).terms
    named = terminology.resolve(codelist, decode, release) if decode.strip() else None
    term = terms.get(code)
    if not _C_CODE.fullmatch(code) and named and named.code in terms:
        term, node["code"] = terms[named.code], named.code
        message = f'The placeholder code "{code}" is now {term.code}, which is "{decode}".'
        draft.note("code", item, "code", message)
    if term is None or (decode and decode in (term.preferred_term, term.submission_value)):
        return
    fitting = [named] if named else [each for each in terms.values() if _shortens(decode, each)]
    if not decode.strip() or [each.code for each in fitting] == [term.code]:
        node["decode"] = term.preferred_term
        message = f'The decode "{decode}" of {term.code} is now "{term.preferred_term}".'
        draft.note("decode", item, "decode", message)


def _shortens(decode: str, term: Term) -> bool:
    """Whether all words of `decode` occur in one of the names of `term`."""
    words = set(_WORD.findall(decode.casefold()))
    return any(words <= set(_WORD.findall(name.casefold())) for name in term.names)
