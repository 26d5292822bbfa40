import csv

from tools import generate_concepts, generate_places, generate_terminology
from usdm_graph.document.schema import load_model
from usdm_graph.terminology.concepts import CONCEPTS_FOLDER
from usdm_graph.terminology.places import PLACES_FILE
from usdm_graph.terminology.releases import SHIPPED_FOLDER


def outdated(folder, generated):
    committed = {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()}
    return [name for name in committed | generated if committed.get(name) != generated.get(name)]


def test_the_committed_terminology_is_current(shared):
    files = generate_terminology.generate(shared / "terminology", shared / "standard/USDM_CT.xlsx")
    assert outdated(SHIPPED_FOLDER, files) == []


def test_the_committed_concepts_are_current(shared):
    files = generate_concepts.generate(*sorted((shared / "concepts").glob("*.csv")))
    assert outdated(CONCEPTS_FOLDER, files) == []


def test_the_committed_places_are_current():
    assert generate_places.generate() == PLACES_FILE.read_text(encoding="utf-8")


def test_every_codelist_of_the_ontology_is_held(terminology):
    bound = {each.codelist for each in load_model().properties.values() if each.codelist}
    assert len(bound) > 40
    assert bound <= set(terminology.codelist_codes)


def test_every_published_term_is_found_in_its_own_release(shared, terminology):
    files = list((shared / "terminology").glob("*ct-*.txt"))
    assert len(files) == len(terminology.releases)
    for file in files:
        day = file.stem[-10:]
        with file.open(encoding="utf-8") as stream:
            rows = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))
        for row in (row for row in rows if row["Codelist Code"]):
            term = terminology.resolve(row["Codelist Code"], row["CDISC Submission Value"], day)
            expected = row["Code"], " ".join(row["NCI Preferred Term"].split()), day
            assert (term.code, term.preferred_term, term.release) == expected
