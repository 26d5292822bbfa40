"""The tab-separated text in which NCI EVS publishes a release of CDISC terminology."""

import re
from collections.abc import Iterable, Iterator

from usdm_graph.common.errors import InputError
from usdm_graph.common.portable import decode_text
from usdm_graph.terminology.codelists import Codelist, Term

COLUMNS = (
    "Code",
    "Codelist Code",
    "Codelist Extensible (Yes/No)",
    "Codelist Name",
    "CDISC Submission Value",
    "CDISC Synonym(s)",
    "NCI Preferred Term",
)
"""The columns that are read. Definitions are not."""

_C_CODE = re.compile(r"C[0-9]+")
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
# A codelist that extensibility does not apply to has "NA" or a blank in that column.
_EXTENSIBLE = {"yes": True, "no": False, "na": False, "": False}


def parse_release(content: bytes, file: str, release: str) -> dict[str, Codelist]:
    """Parse an NCI EVS text file into its codelists, keyed by C-code."""
    codelists: dict[str, Codelist] = {}
    members = []
    for place, fields in _records(_decode(content, file), file):
        code, owner, extensible, name, value, synonyms, preferred = fields
        if not _C_CODE.fullmatch(code):
            raise InputError(f"{place}: the Code {code[:40]!r} is not a C-code such as C66737")
        if owner:
            if not (value or preferred):
                raise InputError(f"{place}: {code} has no submission value and no preferred term")
            names = tuple(filter(None, map(str.strip, synonyms.split(";"))))
            term = Term(code, value or preferred, preferred or value, names, release)
            members.append((place, owner, term))
        elif code in codelists:
            raise InputError(f"{place}: the codelist {code} is declared a second time")
        elif extensible.lower() not in _EXTENSIBLE:
            raise InputError(f"{place}: {COLUMNS[2]} is {extensible[:40]!r}, not Yes or No")
        else:
            codelists[code] = Codelist(code, name, _EXTENSIBLE[extensible.lower()], release, ())
    for place, owner, term in members:
        if owner not in codelists:
            raise InputError(f"{place}: no line declares the codelist {owner[:40]!r}")
        if codelists[owner].terms.setdefault(term.code, term) != term:
            raise InputError(f"{place}: {term.code} is in {owner} twice, with different names")
    return codelists


def format_release(codelists: Iterable[Codelist]) -> bytes:
    """Write codelists in the format that `parse_release` reads."""
    rows: list[Iterable[str]] = [COLUMNS]
    for each in codelists:
        rows.append((each.code, "", "Yes" if each.is_extensible else "No", each.name, "", "", ""))
        for code, value, preferred, synonyms, _ in each.terms.values():
            rows.append((code, each.code, "", each.name, value, "; ".join(synonyms), preferred))
    return "".join("\t".join(map(_quoted, row)) + "\n" for row in rows).encode()


def _decode(content: bytes, file: str) -> str:
    """Decode the file. NCI writes UTF-8, but a spreadsheet may save UTF-16 or Windows-1252."""
    if (text := decode_text(content)) is not None:
        return text
    raise InputError(f"{file}: not a text file; use the .txt that NCI EVS publishes")


def _records(text: str, file: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each line's location and its fields in `COLUMNS` order."""
    header, *lines = re.split(r"\r\n|\r|\n", text)
    headings = [_unquoted(heading) for heading in header.split("\t")]
    if missing := [column for column in COLUMNS if column not in headings]:
        raise InputError(
            f"{file} line 1: not an NCI EVS text file: "
            f"its tab-separated headings lack {', '.join(missing)}"
        )
    positions = [headings.index(column) for column in COLUMNS]
    for number, line in enumerate(lines, 2):
        if not line.strip():
            continue
        place, fields = f"{file} line {number}", line.split("\t")
        if len(fields) <= max(positions) or any(map(str.strip, fields[len(headings) :])):
            raise InputError(f"{place}: {len(fields)} fields under {len(headings)} headings")
        yield place, [_unquoted(fields[position]) for position in positions]


def _unquoted(field: str) -> str:
    """Tidy a field. A spreadsheet quotes one that has a comma, and doubles the quotes within."""
    text = " ".join(field.split())
    return text[1:-1].replace('""', '"').strip() if _QUOTED.fullmatch(text) else text


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"' if _QUOTED.fullmatch(field) else field
