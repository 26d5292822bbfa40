import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import NamedNode, RdfFormat, Store, parse

from support.documents import ANY_JSON
from support.edits import code, design_of, example, version_of
from support.needs import EXAMPLE_JSON
from support.timelines import decision, main, point
from usdm_graph import ScheduleError
from usdm_graph.common.namespaces import PREFIXES, UG
from usdm_graph.derived import change_statements, derivation, derive
from usdm_graph.document.nodes import new_node, walk
from usdm_graph.document.quantities import days_of, years_of
from usdm_graph.document.schema import ONTOLOGY_FOLDER
from usdm_graph.graph.from_graph import select_study
from usdm_graph.graph.to_graph import to_graph
from usdm_graph.graph.values import from_literal
from usdm_graph.schedule import expand

IRI = "urn:example:study"


def answers(ntriples, query):
    store = Store()
    store.load(ntriples, RdfFormat.N_TRIPLES)

    def plain(term):
        return term and (from_literal(term) if hasattr(term, "datatype") else term.value)

    return [tuple(map(plain, row)) for row in store.query(query, prefixes=PREFIXES)]


def ask(document, query):
    graph = to_graph(document, IRI)
    return answers(graph.ntriples + derive(document, graph).ntriples, query)


def timepoints(document):
    """As `expand` gives them, read from the derived statements alone."""
    graph = to_graph(document, IRI)
    nodes, facts = dict(walk(document)), {}
    for triple in parse(derive(document, graph, times_only=True).ntriples, RdfFormat.N_TRIPLES):
        term = triple.object
        value = from_literal(term) if hasattr(term, "datatype") else term.value
        value = nodes[graph.pointers[value]] if value in graph.pointers else value
        name = triple.predicate.value.removeprefix(UG)
        facts.setdefault(triple.subject.value, {}).setdefault(name, []).append(value)
    first = next((each["timepoint"] for each in facts.values() if "timepoint" in each), [])
    for each in map(facts.get, first):
        values = ("offsetDays", "earliestDays", "latestDays", "cycle", "main")
        yield (
            each["instance"][0]["id"],
            *(each.get(name, [None])[0] for name in values),
            *(each[name][0]["name"] if name in each else None for name in ("epoch", "encounter")),
            {activity["name"] for activity in each.get("activity", ())},
        )


def rows(schedule):
    return [
        (t.id, *t[7:10], t.cycle, t.main, t.epoch, t.encounter, set(t.activities)) for t in schedule
    ]


def test_timepoints_agree_with_expand_on_the_corpus(shared):
    compared = 0
    for path in [
        EXAMPLE_JSON,
        *shared.glob("corpus/official/*/*.json"),
        *shared.glob("corpus/single/*.json"),
    ]:
        document = json.loads(path.read_bytes())
        try:
            expected = rows(expand(document))
        except ScheduleError:
            assert ask(document, "SELECT ?why { ?design ug:noDaysBecause ?why }"), path
        else:
            assert list(timepoints(document)) == expected, path
            compared += 1
    assert compared > 20


def test_cycles_and_fractions_of_days_are_as_expand_has_them():
    document = main(
        point("DOSE", "anchor P0D"),
        point("SAMPLE", "after PT1S DOSE", ("PT1S", "P1D")),
        decision("AGAIN", "after P3W DOSE", {"stop": "END"}, defaultConditionId="DOSE"),
        point("END", "after P1D AGAIN"),
    )
    assert list(timepoints(document)) == rows(expand(document))
    assert [row[4] for row in timepoints(document)] == [1, 1, 2, 2, 3, 3, 1]


def test_a_design_says_why_it_has_no_days_and_what_was_worked_around():
    broken = main(point("A", "after P1D B"), point("B"))
    [(why,)] = ask(broken, "SELECT ?why { ?d ug:noDaysBecause ?why ; ug:id 'D' }")
    assert "'Main' has no anchor" in why
    patched = main(point("A", "anchor P0D"), point("B"))
    [(warning,)] = ask(patched, "SELECT ?warning { ?d ug:scheduleWarning ?warning }")
    assert "'B' has no timing" in warning


def test_deriving_adds_at_most_a_quarter(shared):
    for path in [EXAMPLE_JSON, *shared.glob("corpus/official/*/*.json")]:
        graph = to_graph(document := json.loads(path.read_bytes()), IRI)
        added = derive(document, graph).ntriples.count("\n")
        assert 0 < added <= graph.ntriples.count("\n") / 4, path


def test_derived_facts_are_declared_and_never_read_back():
    graph = to_graph(document := example(), IRI)
    (changed := example())["study"]["name"] = "Other"
    added = derive(document, graph).ntriples + change_statements(IRI, 2, changed, document)
    declared = {each.subject for each in parse(path=ONTOLOGY_FOLDER / "vocabulary.ttl")}
    declared |= {NamedNode(PREFIXES["dcterms"] + "title"), NamedNode(PREFIXES["rdfs"] + "seeAlso")}
    assert {each.predicate for each in parse(added, RdfFormat.N_TRIPLES)} <= declared
    both = graph._replace(ntriples=graph.ntriples + added)
    assert select_study(both.in_memory(), IRI).document == document


def quantity(value, unit, decode="?"):
    alias = new_node("AliasCode", None, standardCode=code(unit, decode))
    return new_node("Quantity", None, value=value, unit=alias)


@pytest.mark.parametrize(
    ("given", "days", "years"),
    [
        (quantity(900.0, "C29846"), 27393.75, 75),
        (quantity(0.1, "C29844"), 0.7, 14 / 7305),
        (quantity(36, "C25529"), 1.5, 1.5 / 365.25),
        (quantity(2, "OWN", "Years"), 730.5, 2),
        (quantity(14, "C25613", "Percentage"), None, None),
        (quantity(6, "M", "M"), None, None),
        (quantity("6", "C25301"), None, None),
        (quantity(True, "C25301"), None, None),
        (quantity(10**400, "C25301"), None, None),
    ],
)
def test_lengths_of_time(given, days, years):
    assert (days_of(given), years_of(given)) == (days, years)


def test_ages_are_in_years_also_for_cohorts():
    document = example()
    age = new_node("Range", None, minValue=quantity(6, "C29846"), maxValue=quantity(2, "C29848"))
    design_of(document)["population"]["cohorts"] = [new_node("StudyCohort", "C", plannedAge=age)]
    query = "SELECT ?least ?most { ?p ug:minAgeYears ?least ; ug:maxAgeYears ?most } ORDER BY ?most"
    assert ask(document, query) == [(0.5, 2), (18, 75)]


@pytest.mark.parametrize(
    ("node", "concept"),
    [
        (new_node("BiomedicalConceptSurrogate", "X", name=" sgpt"), "C64433"),
        (new_node("BiomedicalConceptSurrogate", "X", name="SGPT level"), None),
        (new_node("BiomedicalConceptSurrogate", "X", name="SGPT", label="SGOT"), None),
        (new_node("BiomedicalConceptSurrogate", "X", name="Randomized"), None),
        (new_node("Activity", "X", name="A1", label="Urinalysis"), "C17241"),
        (new_node("Activity", "X", name="Urinalysis", biomedicalConceptIds=["B"]), None),
        (new_node("Procedure", "X", name="CT scan", code=code("P1", "", "SPONSOR")), "C17204"),
        (new_node("Procedure", "X", name="CT scan", code=code("77477000", "", "SNOMED")), None),
        (new_node("Indication", "X", name="Myocardial infarction"), "D009203"),
        (new_node("Indication", "X", name="Asthma", codes=[code("195967001", "", "SNOMED")]), None),
    ],
    ids=lambda each: each["name"] if isinstance(each, dict) else each,
)
def test_a_likely_concept_needs_an_uncoded_object_and_one_concept_of_its_name(node, concept):
    document = main(point("A"))
    design, kind = design_of(document), node["instanceType"]
    design["activities"] = [node if kind == "Activity" else new_node("Activity", "Owner")]
    design["activities"][0]["definedProcedures"] = [node] * (kind == "Procedure")
    design["indications"] = [node] * (kind == "Indication")
    version_of(document)["bcSurrogates"] = [node] * (kind == "BiomedicalConceptSurrogate")
    found = ask(document, "SELECT ?concept { ?x ug:id 'X' ; ug:likelyConcept ?concept }")
    assert [iri.rsplit("/")[-1].removeprefix("NCIT_") for (iri,) in found] == [concept] * bool(
        concept
    )


def test_a_change_that_words_do_not_show_is_given_exactly():
    old, new = example(), example()
    endpoint = design_of(new)["objectives"][0]["endpoints"][0]
    before, endpoint["text"] = endpoint["text"], f"<b>{endpoint['text']}</b>"
    query = "SELECT ?n ?b ?a { ?study ug:change [ ug:revision ?n ; ug:before ?b ; ug:after ?a ] }"
    assert answers(change_statements(IRI, 4, old, new), query) == [(4, before, endpoint["text"])]


def test_search_entries_have_every_kind_and_no_markup():
    entries = derive(document := example(), to_graph(document, IRI)).entries
    kinds = "titles indications interventions criteria objectives endpoints activities narrative"
    assert list(dict.fromkeys(each.kind for each in entries)) == kinds.split()
    assert not [each for each in entries if "</" in each.text or "usdm:" in each.text]


def test_a_fault_in_one_part_costs_only_that_part(monkeypatch):
    monkeypatch.setattr(derivation, "timepoints", lambda objects: 1 / 0)
    query = "SELECT ?fault ?age { ?study ug:derivationFault ?fault . ?p ug:maxAgeYears ?age }"
    [(fault, age)] = ask(example(), query)
    assert (fault.partition("(")[0], age) == ("timepoints: ZeroDivisionError", 75)


@settings(max_examples=25)
@given(st.data())
def test_a_faulty_document_is_derived_without_a_fault(data):
    document = example()
    version_of(document)["biomedicalConcepts"] = []
    nodes = [node for _, node in walk(document["study"])]
    chooser = data.draw(st.randoms(use_true_random=False))
    values = [*data.draw(st.lists(ANY_JSON, min_size=3, max_size=5)), "\ud800", [{}], {}]
    for node in nodes[chooser.randrange(8, 16) :: 5]:
        node[chooser.choice(list(node))] = chooser.choice(values)
    added = derive(document, to_graph(document, IRI)).ntriples
    assert answers(added, "SELECT ?fault { ?study ug:derivationFault ?fault }") == []
