"""Derive ontology/terminology/ from NCI EVS text files and the USDM 4 value sets.

python -m tools.generate_terminology RELEASES_FOLDER USDM_CT.xlsx

The folder holds files named like sdtmct-2026-03-27.txt, and published-releases.txt.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from string import ascii_letters

import click
from python_calamine import CalamineWorkbook

from tools.derived import Files, compact, digest, json_object, json_rows, write_folder
from usdm_graph.terminology.catalog import VALUE_SETS
from usdm_graph.terminology.codelists import Codelist, Term
from usdm_graph.terminology.releases import SHIPPED_FOLDER, read_release

SOURCE = "CDISC Controlled Terminology, published by NCI EVS; CDISC DDF-RA v4.0.0 (CC BY 4.0)"


def generate(releases_folder: Path, value_sets_file: Path) -> Files:
    """Return one file per codelist, and index.json, which lists each codelist's packages.

    The package with the latest release comes first.
    """
    releases = sorted(_date_and_package(file.stem) for file in releases_folder.glob("*ct-*.txt"))
    histories: dict[str, dict[str, Codelist]] = defaultdict(dict)
    packages: dict[str, list[str]] = defaultdict(list)
    for day, package in releases:
        for code, codelist in read_release(releases_folder / f"{package}-{day}.txt", day).items():
            # Several packages of one date can have the same codelist, so their terms are merged.
            histories[code].setdefault(day, codelist).terms.update(codelist.terms)
            packages[code].insert(0, package)
    for codelist in _value_sets(value_sets_file):
        codelist.name = [*histories[codelist.code].values()][-1].name
        histories[codelist.code][VALUE_SETS] = codelist
    files = {f"{code}.json": _history_file(history) for code, history in histories.items()}
    published = (releases_folder / "published-releases.txt").read_text(encoding="utf-8").split()
    index = {
        "source": compact(SOURCE),
        "digest": compact(digest(files)),
        "releases": json_rows(releases),
        "published": compact(sorted({_date_and_package(name)[0] for name in published})),
        "codelists": json_object(
            {code: compact(list(dict.fromkeys(packages[code]))) for code in sorted(packages)}
        ),
    }
    return files | {"index.json": json_object(index) + "\n"}


def _date_and_package(name: str) -> tuple[str, str]:
    return name[-10:], name[:-11]


def _value_sets(file: Path) -> Iterator[Codelist]:
    rows = CalamineWorkbook.from_path(file).get_sheet_by_name("DDF valid value sets").to_python()
    terms = defaultdict(list)
    for row in rows:
        project, _, _, codelist, extensible, code, name, synonyms, *_ = map(str, row)
        if project == "DDF":
            name, names = name.strip(), tuple(filter(None, map(str.strip, synonyms.split(";"))))
            terms[codelist, extensible].append(Term(code, name, name, names, VALUE_SETS))
    for (codelist, extensible), members in terms.items():
        yield Codelist(codelist, "", extensible == "Yes", VALUE_SETS, members)


def _history_file(history: dict[str, Codelist]) -> str:
    """Format all versions of one codelist compactly.

    Each version gets a letter. A term is written once, with the letters of the versions that have
    it.
    """
    editions = {}
    marks: dict[tuple[str, ...], str] = defaultdict(str)
    for number, (day, codelist) in enumerate(history.items()):
        mark = ascii_letters[number]
        editions[day] = compact([codelist.name, codelist.is_extensible, mark])
        for term in codelist.terms.values():
            marks[term.names] += mark
    ordered = sorted(marks, key=lambda names: (names[1].casefold(), names))
    terms = json_rows([marks[names], *names] for names in ordered)
    return json_object({"editions": json_object(editions), "terms": terms}) + "\n"


@click.command(help=__doc__)
@click.argument("paths", nargs=2, type=click.Path(exists=True, path_type=Path))
def main(paths: tuple[Path, Path]) -> None:
    write_folder(SHIPPED_FOLDER, generate(*paths))


if __name__ == "__main__":
    main()
