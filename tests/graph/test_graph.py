import pytest
import rdflib
from pyoxigraph import Store
from pyshacl import validate

from support.needs import EXAMPLE_WORKBOOK
from usdm_graph import InputError, Study
from usdm_graph.common.namespaces import PREFIXES, UG, USDM
from usdm_graph.document.nodes import cell_at, new_document, new_node
from usdm_graph.graph.formats import read_rdf
from usdm_graph.graph.to_graph import to_graph
from usdm_graph.graph.values import concept_iri

STUDY = "https://example.org/studies/1"


def ask(pattern, *versions):
    store = Store()
    document = new_document(new_node("Study", None, name="S", versions=list(versions)))
    store.extend(to_graph(document, STUDY, named=False).quads)
    return bool(store.query(f"ASK {{ {pattern} }}", prefixes=PREFIXES))


def version(id, scope="Org"):
    return new_node(
        "StudyVersion",
        id,
        organizations=[new_node("Organization", "Org", name=f"of {id}")],
        studyIdentifiers=[new_node("StudyIdentifier", "Number", text=id, scopeId=scope)],
    )


def test_a_reference_links_within_its_own_version():
    pattern = '?number usdm:Identifier-text "V2" ; usdm:Identifier-scopeId/usdm:Organization-name'
    assert ask(f'{pattern} "of V2"', version("V1"), version("V2"))
    assert not ask(f'{pattern} "of V1"', version("V1"), version("V2"))


def test_a_dangling_reference_links_to_nothing_typed():
    pattern = "?number usdm:Identifier-scopeId ?scope FILTER NOT EXISTS { ?scope a ?class }"
    assert ask(pattern, version("V1", scope="Nobody"))
    assert not ask(pattern, version("V1"))


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"colour": "red"}, "UnknownAttribute"),
        ({"rationale": 5}, "WrongType"),
        ({"titles": None}, "WrongType"),
        ({"instanceType": "Version"}, "WrongType"),
        ({"documentVersionIds": [""]}, "Verbatim"),
    ],
)
def test_a_fault_is_visible_to_shapes(change, kind):
    (key,) = change
    pattern = f'?v a usdm:StudyVersion ; ug:irregular [ a ug:{kind} ; ug:key "{key}" ]'
    assert ask(pattern, version("V1") | change)
    assert not ask("?object ug:irregular ?record", version("V1"))


@pytest.mark.parametrize(
    ("system", "code", "iri"),
    [
        ("http://www.cdisc.org", "C25298", "http://purl.obolibrary.org/obo/NCIT_C25298"),
        ("NCIt", "C25298", "http://purl.obolibrary.org/obo/NCIT_C25298"),
        ("SNOMED", "26929004", "http://snomed.info/id/26929004"),
        ("LOINC", "8480-6", "http://loinc.org/rdf/8480-6"),
        ("ICD-10", "C50", None),
        ("http://www.cdisc.org", "C99907x1", None),
    ],
)
def test_codes_link_to_their_concepts(system, code, iri):
    assert concept_iri(system, code) == iri


def test_the_base_names_the_study_and_its_graph():
    study = Study.load(EXAMPLE_WORKBOOK, base="https://data.example.org/usdm")
    assert study.iri == f"https://data.example.org/usdm/studies/{study.id}"
    assert all(
        line.endswith(f"<{study.iri}> .") for line in study.serialize("nq").decode().splitlines()
    )


def test_a_base_must_be_an_iri():
    with pytest.raises(InputError, match="not an absolute IRI"):
        Study.load(EXAMPLE_WORKBOOK, base="my data")


def test_cells_travel_through_rdf():
    study = Study.load(EXAMPLE_WORKBOOK)
    (reading,) = read_rdf(study.serialize("ttl"), "ttl", "test")
    arm = "/study/versions/0/studyDesigns/0/arms/0"
    cell = cell_at(study.reading.cells, arm, "type")
    assert cell.startswith("studyDesignArms!")
    assert cell_at(reading.cells, arm, "type") == cell_at(reading.cells, f"{arm}/type") == cell


def test_statements_that_are_not_read_are_reported():
    turtle = f"""@prefix usdm: <{USDM}> .
        <urn:s> a usdm:Study ; usdm:Study-name "S" ; usdm:Study-colour "red" .
        <urn:stray> a usdm:Activity ."""
    (reading,) = read_rdf(turtle.encode(), "ttl", "s.ttl")
    stray, colour = (each.message for each in reading.diagnostics)
    assert "urn:stray" in stray
    assert "Study-colour" in colour


def test_the_pilot_passes_the_published_shapes(shared):
    data = Study.load(shared / "corpus/official/pilot/CDISC_Pilot_Study.xlsx").to_rdflib()
    for triple in [triple for triple in data if triple[1].startswith(UG)]:
        data.remove(triple)
    shapes = (shared / "linked-data/usdm_v4.shapes.ttl").read_text(encoding="utf-8")
    shapes = rdflib.Graph().parse(data=shapes.replace("xsd:float", "xsd:double"))
    conforms, _, text = validate(data, shacl_graph=shapes)
    assert conforms, text[:3000]


def test_a_reference_to_a_repeated_id_leads_to_the_nearest_object():
    document = Study.load(EXAMPLE_WORKBOOK).to_dict()
    designs = document["study"]["versions"][0]["studyDesigns"]
    designs.append(designs[0])
    study = Study.from_dict(document)
    links = study.to_rdflib().subject_objects(rdflib.URIRef(f"{USDM}StudyCell-armId"))
    in_second_design = {(cell.endswith(";2"), arm.endswith(";2")) for cell, arm in links}
    assert in_second_design == {(False, False), (True, True)}
