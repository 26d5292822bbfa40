"""Parents and categories from COSMoS, and an added NCI Thesaurus."""

import csv
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.edits import design_of, example
from usdm_graph import InputError, NotFoundError, Repository, Study
from usdm_graph.common.namespaces import MESH, NCIT
from usdm_graph.terminology.flat_file import read_flat_file
from usdm_graph.terminology.hierarchy import categories, category_named, cosmos_links
from usdm_graph.terminology.naming import resolve_condition, resolve_measurement


def line(code, parents, names, status=""):
    iri = f"<http://ncicb.nci.nih.gov/xml/owl/EVS/Thesaurus.owl#{code}>"
    return f'{code}\t{iri}\t{parents}\t{names}\tA "made-up concept.\t\t{status}\tFinding\t\r\n'


THESAURUS = (
    line("C990001", "", "Imaginary Disorder|Made-up Disease")
    + line("C990002", "C990001", "Wobbles")
    + line("C990003", "C990002|C990001", "Grey Wobbles|Wobbles, Grey|GW")
    + line("C990004", "C990001", "Grey Wobbles", "Retired_Concept")
    + line("C990005", "C990001", "Green Warts|GW")
)


def test_every_parent_and_category_of_cosmos_is_linked(shared):
    expected = set()
    with (shared / "concepts/cdisc_biomedical_concepts_latest.csv").open(encoding="utf-8-sig") as f:
        for row in (row for row in csv.DictReader(f) if row["bc_id"].startswith("C")):
            above = [row["parent_bc_id"], *row["bc_categories"].split(";")]
            expected |= {(row["bc_id"], " ".join(each.split())) for each in above if each.strip()}
    names = categories()
    links = {(a.removeprefix(NCIT), names.get(b, b.removeprefix(NCIT))) for a, b in cosmos_links()}
    assert links == expected


@pytest.mark.parametrize(
    ("text", "code", "category"),
    [
        ("c74954", "C74954", None),
        ("liver function test", "C74954", None),
        ("Liver Function Tests", None, "Liver Function Tests"),
        ("laboratory test", None, "Laboratory Tests"),
        ("vital signs", "C49672", "Vital Signs"),
        ("SODIUMURIN", "C64809", None),
    ],
)
def test_a_measurement_is_a_concept_or_a_category(text, code, category):
    assert resolve_measurement(text) == (
        code and NCIT + code,
        category and category_named(category),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [("Liver Funktion Test", "nearest: 'Liver Function Test'"), ("Randomized", "several")],
)
def test_an_unknown_or_ambiguous_measurement_says_what_would_do(text, message):
    with pytest.raises(NotFoundError, match=message):
        resolve_measurement(text)


@pytest.mark.parametrize("text", ["neoplasms", "D009369", "mesh:D000009369", "cancer"])
def test_a_condition_is_a_heading(text):
    assert resolve_condition(text).concept == MESH + "D009369"


def test_an_added_thesaurus_reaches_a_repository_that_exists(cli, tmp_path):
    document = example()
    design_of(document)["indications"][0] |= {"label": "grey wobbles", "codes": []}
    with Repository(tmp_path / "repo") as repository:
        repository.add(Study.from_dict(document), validate=False)
    with zipfile.ZipFile(tmp_path / "Thesaurus.FLAT.zip", "w") as archive:
        archive.writestr("Thesaurus.txt", THESAURUS)
    added = cli("terminology", "add", tmp_path / "Thesaurus.FLAT.zip")
    assert (added.exit_code, "5 concepts" in added.stderr) == (0, True)
    assert "ncit.sqlite" in cli("terminology", "--format", "csv").stdout
    with Repository(tmp_path / "repo") as repository:
        asked = {"condition": "made-up disease"}
        [row] = repository.saved_query("studies-by-condition", asked, memory_mb=None)
    assert (row["concept"], row["match"]) == ("Grey Wobbles", "likely")
    assert resolve_condition("GW") == (None, None)


def test_a_second_thesaurus_needs_replace(cli, tmp_path):
    (file := tmp_path / "Thesaurus.txt").write_text(THESAURUS)
    cli("terminology", "add", file)
    file.write_text(line("C990009", "C990008", "Wobbles"))
    assert "--replace" in cli("terminology", "add", file).stderr
    assert "no line of their own: 1" in cli("terminology", "add", file, "--replace").stderr
    assert resolve_condition("wobbles").other == NCIT + "C990009"


def test_older_files_give_parents_by_name(tmp_path):
    (file := tmp_path / "Thesaurus.txt").write_text(
        "C2\tGrey_Wobbles\tWobbles\tGrey Wobbles\t\nC1\tWobbles\troot_node\tWobbles\t\n"
    )
    assert [each.parents for each in read_flat_file(file)] == [("C1",), ()]


NAMES = st.text(st.characters(categories=["L", "N", "P"], exclude_characters="|"), min_size=1)


@given(st.lists(st.tuples(st.sets(st.integers(1, 9)), st.sets(NAMES, min_size=1)), min_size=1))
def test_a_flat_file_reads_as_it_was_written(tmp_path, entries):
    concepts = [
        (f"C{number}", tuple(f"C{each}" for each in parents), tuple(names), True)
        for number, (parents, names) in enumerate(entries, 1)
    ]
    text = "".join(line(code, "|".join(up), "|".join(names)) for code, up, names, _ in concepts)
    (file := tmp_path / "Thesaurus.txt").write_bytes(text.encode())
    assert read_flat_file(file) == concepts


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (THESAURUS.encode() + b"C990006\t<http://nc", "line 6: 2 fields.*cut short"),
        ((THESAURUS + line("C990001", "", "Again")).encode(), "line 6: C990001 is there a second"),
        ((THESAURUS + line("X1", "", "Name")).encode(), "line 6: 'X1' is not a C-code"),
        (line("C1", "", "").encode(), "line 1: C1 has no name"),
        (line("C1", "Lost", "A").encode(), "the parent 'Lost' of C1"),
        (line("C1", "", "Café").encode("cp1252"), "line 1: not UTF-8"),
        (b"PK\x03\x04 cut short", "the zip cannot be read"),
    ],
)
def test_a_faulty_flat_file_is_refused_with_its_place(tmp_path, content, message):
    (file := tmp_path / "Thesaurus.txt").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_flat_file(file)
