"""Turns the text of a cell into a Code. Unknown text is kept as a sponsor's code."""

from collections.abc import Iterable
from functools import partial
from unicodedata import normalize

from usdm_graph.document.nodes import Node
from usdm_graph.document.schema import Attribute, load_model
from usdm_graph.document.typed_text import plain, quoted, unquoted
from usdm_graph.document.wording import in_words
from usdm_graph.formats.excel.book import Cell, key_of
from usdm_graph.formats.excel.values.records import TypedCode, match_code
from usdm_graph.formats.excel.workspace import Workspace
from usdm_graph.terminology import nodes, places
from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.codelists import Term
from usdm_graph.terminology.everyday import everyday_term
from usdm_graph.terminology.releases import is_date
from usdm_graph.terminology.synonyms import SUCCESSORS, UNIT
from usdm_graph.terminology.units import is_doubtful

_MOST_TERMS_LISTED = 9
_PACKAGES = {"sdtmct", "ddfct", "protocolct", "cdisc", "cdiscct"}


def use_version(space: Workspace, system: str, version: Cell) -> None:
    """Record the code system version or CDISC release that the configuration sheet gives."""
    key, terminology = key_of(system), space.terminology
    if key not in _PACKAGES:
        space.system_versions[key] = version.text
        return
    used = terminology.release_at(version.text)
    if not is_date(version.text):
        space.error(version, f"{quoted(version.text)} is not a release such as {used}, now used")
        return
    space.releases[key] = version.text
    if version.text not in terminology.published:
        space.warn(version, f"no release of {version.text} is known, so {used} is used")


def codelist_of(cls: str, attribute: str) -> str | None:
    return load_model().classes[cls].attributes[attribute].codelist


def find_term(space: Workspace, codelist: str | None, text: str) -> Term | None:
    if not codelist:
        return None
    if (codelist, text) not in space.terms:
        resolve, release = partial(everyday_term, space.terminology), _release(space, codelist)
        if space.is_release_1:
            resolve = partial(Terminology.resolve, space.terminology)
        tidy = normalize("NFKC", plain(text)).removesuffix(".")
        term = resolve(codelist, text, release) or resolve(codelist, tidy, release)
        space.terms[codelist, text] = term
        space.term_warnings[codelist, text] = (
            _term_warning(space, codelist, text, term) if term else ""
        )
    return space.terms[codelist, text]


def term_for(space: Workspace, cell: Cell, cls: str, attribute: str) -> Node:
    """Build an attribute's Code or AliasCode from a term, or from ``SYSTEM: code = decode``."""
    declared = load_model().classes[cls].attributes[attribute]
    cell = cell.with_text(unquoted(cell.text))
    if term := find_term(space, declared.codelist, cell.text) or _term_of_sibling_class(
        space, cell, declared
    ):
        code = space.new("Code", **nodes.code_values(term))
        if warning := space.term_warnings.get((declared.codelist or "", cell.text)):
            space.warn(cell, warning)
    elif typed := match_code(cell.text):
        code = _written_code(space, cell, typed, declared.codelist)
    else:
        _report_unknown_term(space, cell, declared.codelist)
        code = sponsor_code(space, cell.text)
    return space.new("AliasCode", standardCode=code) if "AliasCode" in declared.ranges else code


def sponsor_code(space: Workspace, text: str) -> Node:
    return space.new("Code", **nodes.sponsor_values(text, space.system_version(nodes.SPONSOR)))


def entry_for(space: Workspace, cell: Cell, kind: places.Kind) -> Node:
    """The Code of a country, region or language."""
    if entry := places.find_entry(kind, unquoted(plain(cell.text))):
        return space.new("Code", **nodes.code_values(entry))
    if typed := match_code(cell.text):
        return _written_code(space, cell, typed, None)
    close = places.nearest_entries(kind, cell.text) if space.may_suggest() else []
    offer = _suggestion(f"{each.code} ({each.name})" for each in close)
    space.error(cell, f"{quoted(cell.text)} is not the ISO or UN code or name of a {kind}{offer}")
    return sponsor_code(space, cell.text)


def sdtm_release(space: Workspace) -> str:
    """Return the release to put on CDISC codes that are in no codelist, such as a concept's."""
    asked = space.releases
    return asked.get("sdtmct") or max(asked.values(), default=space.terminology.current)


def _release(space: Workspace, codelist: str) -> str | None:
    """Return the CDISC release that the workbook configures for this codelist's package."""
    return space.terminology.release_for(codelist, space.releases)


def _term_warning(space: Workspace, codelist: str, text: str, term: Term) -> str:
    """Return a warning for an ambiguous unit or a retired term, or "" if there is none."""
    if codelist == UNIT and is_doubtful(text, term):
        return (
            f"{quoted(text)} is read as {term.preferred_term}; in a unit M is a million and m a "
            f"thousandth, so type {quoted(term.submission_value)} or the unit in words"
        )
    known = space.terminology.codelist(codelist, _release(space, codelist))
    if term.code in known.terms or term.release >= known.release:
        return ""
    last = f"{known.name} last had it in {term.release}"
    message = f"{quoted(term.preferred_term)} is retired: {last}"
    if successor := known.terms.get(SUCCESSORS.get(codelist, {}).get(term.code, "")):
        message += f"; its successor is {quoted(successor.preferred_term)} ({successor.code})"
    return message


def _term_of_sibling_class(space: Workspace, cell: Cell, declared: Attribute) -> Term | None:
    """Look the text up in a sibling class's codelist, and warn if it is found there.

    An example is an interventional model that is typed in an observational design.
    """
    classes = load_model().classes
    parent = classes[declared.declared_by].parent
    for sibling in (each for each in classes.values() if parent and each.parent == parent):
        other = sibling.attributes.get(declared.name)
        if other and (term := find_term(space, other.codelist, cell.text)):
            owners = f"{in_words(sibling.name)}s, not {in_words(declared.declared_by)}s"
            space.warn(cell, f"{quoted(cell.text)} is a term for {owners}; it is kept")
            return term
    return None


def _written_code(space: Workspace, cell: Cell, typed: TypedCode, codelist: str | None) -> Node:
    system, version, term = typed.system, space.system_version(typed.system), None
    if key_of(system) in ("", "cdisc", nodes.CDISC):
        term = find_term(space, codelist, typed.code)
        system, version = nodes.CDISC, version or (term.release if term else sdtm_release(space))
    if codelist and not term and not space.terminology.codelist(codelist).is_extensible:
        _report_unknown_term(space, cell, codelist)
    values = {"codeSystem": system, "codeSystemVersion": version}
    return space.new("Code", code=typed.code, decode=typed.decode, **values)


def _report_unknown_term(space: Workspace, cell: Cell, codelist: str | None) -> None:
    text, kept = quoted(cell.text), "it is kept as a sponsor's code"
    if not codelist:
        space.warn(cell, f"{text} is not 'SYSTEM: code = decode'; {kept}")
        return
    release = _release(space, codelist)
    known = space.terminology.codelist(codelist, release)
    close = space.terminology.nearest(codelist, cell.text, release) if space.may_suggest() else []
    is_ambiguous = len(known.matches(cell.text)) > 1
    fault = "matches several terms" if is_ambiguous else "is not a term"
    offer = _suggestion(f"{each.preferred_term} ({each.code})" for each in close)
    if not offer and len(known.terms) <= _MOST_TERMS_LISTED:
        offer = f"; there is: {', '.join(quoted(t.preferred_term) for t in known.terms.values())}"
    elif not offer:
        offer = f"; `usdm-graph terminology lookup {codelist}` lists the terms"
    severity = space.warn if known.is_extensible and not is_ambiguous else space.error
    severity(cell, f"{text} {fault} of {known.name} ({codelist}), so {kept}{offer}")


def _suggestion(names: Iterable[str]) -> str:
    shown = ", ".join(names)
    return f"; nearest: {shown}" if shown else ""
