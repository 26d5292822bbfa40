"""Each saved query gives the answer that plain Python works out from the JSON."""

import json
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Store
from rdflib.plugins.sparql import prepareQuery

from benchmarks.plain_answers import comparable, plain_answer
from support import servers
from support.edits import code, design_of, example, named, version_of, with_ids
from usdm_graph import NotFoundError, QueryError, Repository, Study
from usdm_graph.document import new_document, new_node
from usdm_graph.query import prepare_saved, saved_queries
from usdm_graph.query.tokens import tokenise

ODD_TEXT = "É \"}\\u0022' µ\n#"

# Each has rows among our own studies. A study parameter is a name.
QUESTIONS = [
    ("age-and-sex", {}),
    ("amendments", {}),
    ("amendments", {"reason": "RECRUIT"}),
    ("biomedical-concept-usage", {"concept": "pressure"}),
    ("biomedical-concept-usage", {"concept": "C25298"}),
    ("burden", {}),
    ("concept-usage", {"concept": "C25298"}),
    ("concept-usage", {"concept": "C25716"}),
    ("concept-usage", {"concept": "snomed:59621000"}),
    ("dosing", {}),
    ("dosing", {"intervention": "placebo"}),
    ("eligibility-search", {"text": "Age"}),
    ("eligibility-search", {"text": "[min_age] to", "study": "EXEMPLAR-1"}),
    ("eligibility-search", {"text": "eGFR < 30 & falling"}),
    ("eligibility-search", {"text": ODD_TEXT}),
    ("objectives", {}),
    ("objectives", {"level": "secondary"}),
    ("objectives", {"level": "objective", "study": "TWO-DESIGNS"}),
    ("outdated-codes", {}),
    ("outdated-codes", {"study": "TWO-DESIGNS"}),
    ("overview", {}),
    ("schedule", {"study": "TWO-DESIGNS"}),
    ("similar-studies", {"study": "EXEMPLAR-1"}),
    ("similar-studies", {"study": "OLDER", "limit": 1}),
    ("sites", {}),
    ("sites", {"country": "gbr"}),
    ("sites", {"country": "united states"}),
    ("studies-by-indication", {"indication": "TE"}),
    ("studies-by-indication", {"indication": "59621000"}),
    ("studies-by-intervention", {"intervention": "e"}),
    ("studies-by-phase", {"phase": "2"}),
    ("studies-by-phase", {"phase": "c15602"}),
    ("studies-by-sponsor", {"sponsor": "l"}),
]


def renamed(name):
    document = example()
    document["study"]["name"] = name
    return document


def two_designs():
    """The second design has another phase, cohorts, a range and a category of concepts."""
    document = renamed("TWO-DESIGNS")
    version = version_of(document)
    design = with_ids(design_of(document), lambda id: f"{id}b") | {"name": "SECOND"}
    version["studyDesigns"].append(design)
    design["studyPhase"]["standardCode"] = code("C15602", "Phase III Trial")
    design["indications"][0] |= {"name": "Arteritis", "label": "", "codes": []}
    design["arms"][0]["type"] = code("C25716", "Visit")
    population = design["population"]
    for name in ("YOUNG", "OLD"):
        cohort = with_ids(population, lambda id, name=name: id + name)
        del cohort["cohorts"]
        population["cohorts"] = [*population["cohorts"], cohort | {"name": name}]
        population["cohorts"][-1]["instanceType"] = "StudyCohort"
    population["cohorts"][0]["plannedEnrollmentNumber"] = population["plannedAge"]
    population |= {"plannedEnrollmentNumber": None, "plannedAge": None, "plannedSex": []}
    vitals = named(design["activities"], "Vital signs")
    members, vitals["biomedicalConceptIds"] = vitals["biomedicalConceptIds"], []
    version["bcCategories"] = [new_node("BiomedicalConceptCategory", "C", memberIds=members)]
    vitals["bcCategoryIds"] = ["C"]
    version["eligibilityCriterionItems"][-1]["text"] = "<p><b>eGFR</b> &lt; 30 &amp; falling</p>"
    return document


def older():
    """No role; the sponsor and a hospital both have the type that older studies use."""
    document = renamed("OLDER")
    version = version_of(document)
    version["roles"] = []
    sponsor, _, hospital, _ = version["organizations"]
    sponsor |= {"label": None, "type": code("C70793", "Clinical Study Sponsor")}
    version["eligibilityCriterionItems"][0]["text"] = ODD_TEXT.lower()
    hospital["type"] = code("C70793", "Clinical Study Sponsor")
    design_of(document)["studyPhase"]["standardCode"] = code("C15693", "Phase I/II Trial")
    return document


def draft():
    document = renamed("DRAFT")
    document["study"]["versions"] = [new_node("StudyVersion", "V", versionIdentifier="1")]
    return document


def empty():
    return new_document(new_node("Study", None, name="EMPTY"))


class Portfolio:
    def __init__(self, repository):
        self.repository, self.documents, self.iris = repository, {}, {}

    def add(self, document, **where):
        outcome = self.repository.add(Study.from_dict(document), validate=False, **where)
        iri = f"{self.repository.base}studies/{outcome.revision.id}"
        self.documents[iri], self.iris[outcome.revision.name] = document, iri
        return outcome.revision

    def check(self, name, parameters):
        result = self.repository.saved_query(name, parameters)
        plain = {k: self.iris[v] if k == "study" else v for k, v in parameters.items()}
        expected = plain_answer(name, self.documents.items(), plain)
        assert comparable(result) == comparable(expected)
        assert result.warnings == ()
        return expected


@pytest.fixture(scope="module", params=["embedded", "virtuoso"])
def own(request, tmp_path_factory):
    is_embedded = request.param == "embedded"
    server = nullcontext() if is_embedded else servers.virtuoso(tmp_path_factory.mktemp("virtuoso"))
    with server as url, Repository(url) as repository:
        portfolio = Portfolio(repository)
        first, second = two_designs(), older()
        first["study"]["name"] = second["study"]["name"] = "EXEMPLAR-1"
        id = portfolio.add(first).id
        portfolio.add(second, to=id)
        assert portfolio.add(example(), to=id).revision == 3
        for document in (two_designs(), older(), draft(), empty()):
            portfolio.add(document, new=True)
        yield portfolio


@pytest.fixture(scope="module")
def official(shared):
    with Repository(None) as repository:
        portfolio = Portfolio(repository)
        for path in sorted(shared.glob("corpus/official/*/*.json")):
            document = json.loads(path.read_bytes())
            document["study"]["name"] = path.parent.name
            portfolio.add(document, new=True)
        assert len(portfolio.documents) == 5
        yield portfolio


def test_every_saved_query_is_tested():
    assert {name for name, _ in QUESTIONS} == {query.name for query in saved_queries()}


@pytest.mark.parametrize(("name", "parameters"), QUESTIONS, ids=str)
def test_our_own_studies(own, name, parameters):
    assert own.check(name, parameters)


@pytest.mark.parametrize(("name", "parameters"), QUESTIONS, ids=str)
def test_the_official_studies(official, name, parameters):
    for study in official.iris if "study" in parameters else [None]:
        official.check(name, parameters | ({"study": study} if study else {}))


def test_the_overview_counts_each_design_and_no_old_revision(own):
    columns = "study", "design", "phase", "sponsor", "enrolment"
    assert [tuple(row[c] for c in columns) for row in own.repository.saved_query("overview")] == [
        ("DRAFT", None, None, None, None),
        ("EMPTY", None, None, None, None),
        ("EXEMPLAR-1", "MAIN_DESIGN", "Phase II Trial", "Example Pharma", 180),
        ("OLDER", "MAIN_DESIGN", "Phase I/II Trial", "EXAMPLE_PHARMA", 180),
        ("TWO-DESIGNS", "MAIN_DESIGN", "Phase II Trial", "Example Pharma", 180),
        ("TWO-DESIGNS", "SECOND", "Phase III Trial", "Example Pharma", 75 + 180),
    ]


def test_the_official_sponsors_are_not_their_site_organizations(official):
    assert [row["sponsor"] for row in official.repository.saved_query("overview")] == [
        *("Alexion", "Eli Lilly", "Eli Lilly Japan K.K", "ACME Pharma", "Eli Lilly")
    ]


@pytest.mark.parametrize(
    ("phase", "studies"),
    [("phase ii", ["EXEMPLAR-1", "TWO-DESIGNS"]), ("1/2", ["OLDER"]), ("I", [])],
)
def test_a_phase_is_matched_whole(own, phase, studies):
    rows = own.repository.saved_query("studies-by-phase", {"phase": phase})
    assert [row["study"] for row in rows] == studies


def test_the_schedule_is_in_order(own):
    expected = own.check("schedule", {"study": "EXEMPLAR-1"})
    assert list(own.repository.saved_query("schedule", {"study": "EXEMPLAR-1"})) == expected


@pytest.mark.parametrize("query", saved_queries(), ids=lambda query: query.name)
def test_each_file_is_documented_sparql_1_1(query):
    assert query.title
    assert query.description
    used = {token.text for token in tokenise(query.text) if token.text.startswith("$")}
    assert used == {f"$_{parameter.name}" for parameter in query.parameters}
    assert query.text.count("@param") == len(query.parameters)
    values = {"text": "a", "integer": 1, "concept": "C1", "study": "a:b"}
    # rdflib knows SPARQL 1.1, and none of Oxigraph's extensions.
    prepareQuery(prepare_saved(query.name, {p.name: values[p.type] for p in query.parameters}).text)


PIECES = ['"', "'", "\\", "\\u0022", "\\U", "\n", "\r", "#", "$_sponsor", "} SERVICE <a:b> {", "é"]


@given(st.lists(st.sampled_from(PIECES) | st.text(min_size=1, max_size=3), min_size=1).map("".join))
def test_a_value_is_one_term_whatever_it_holds(value):
    def tokens(sponsor):
        return list(tokenise(prepare_saved("studies-by-sponsor", {"sponsor": sponsor}).text))

    pairs = zip(tokens("plain"), tokens(value), strict=True)
    [term] = {token.text for plain, token in pairs if plain.text == '"plain"'}
    [(read,)] = Store().query(f"SELECT ({term} AS ?value) {{}}")
    assert read.value == value


@pytest.mark.parametrize(
    ("name", "parameters", "error", "message"),
    [
        ("../overview", {}, NotFoundError, "no saved query is named .* there are age-and-sex"),
        ("burden", {"a": 1}, QueryError, "no parameter 'a'; it takes none"),
        ("schedule", {"study": ""}, QueryError, "needs the parameter study"),
        ("schedule", {"study": "absent"}, NotFoundError, "absent"),
        ("concept-usage", {"concept": "C1> }"}, QueryError, "must be an NCI code"),
        ("concept-usage", {"concept": "snomed:1> }"}, QueryError, "must be an NCI code"),
        ("sites", {"country": "\ud800"}, QueryError, "must be Unicode text"),
        ("similar-studies", {"study": "OLDER", "limit": -1}, QueryError, "a whole number"),
        ("similar-studies", {"study": "OLDER", "limit": 1.5}, QueryError, "a whole number"),
    ],
)
def test_wrong_parameters(own, name, parameters, error, message):
    with pytest.raises(error, match=message):
        own.repository.saved_query(name, parameters)
