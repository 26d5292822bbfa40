"""Each saved query gives the answer that plain Python works out from the JSON."""

import copy
import json
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Store
from rdflib.plugins.sparql import prepareQuery

from support import servers
from support.edits import code, design_of, example, named, version_of, with_ids
from support.plain_answers import comparable, plain_answer
from support.plain_answers.meaning import filled
from usdm_graph import NotFoundError, QueryError, Repository, Study
from usdm_graph.document.nodes import new_document, new_node
from usdm_graph.query import prepare, prepare_saved, saved_queries
from usdm_graph.query.parameters import PARAMETER_TYPES
from usdm_graph.query.tokens import tokenise

ODD_TEXT = "É \"}\\u0022' µ\n#"

# Each has rows among our own studies. A study parameter is a name.
QUESTIONS = [
    ("age-and-sex", {}),
    ("amendments", {}),
    ("amendments", {"reason": "RECRUIT"}),
    ("amendments", {"reason": "C207611"}),
    ("biomedical-concept-usage", {"concept": "pressure"}),
    ("biomedical-concept-usage", {"concept": "C25298"}),
    ("blood-draws", {}),
    ("blood-draws", {"activity": "vital signs, (dose"}),
    ("burden", {}),
    ("concept-usage", {"concept": "C25298"}),
    ("concept-usage", {"concept": "C25716"}),
    ("concept-usage", {"concept": "snomed:59621000"}),
    ("dosing", {}),
    ("dosing", {"intervention": "placebo"}),
    ("double-blind-placebo", {}),
    ("eligibility-search", {"text": "Age"}),
    ("eligibility-search", {"text": "18 to 75 years", "study": "EXEMPLAR-1"}),
    ("eligibility-search", {"text": "eGFR < 30 & falling"}),
    ("eligibility-search", {"text": ODD_TEXT}),
    ("eligibility-search", {"text": "ECG, pregnan"}),
    ("longest-participation", {}),
    ("near-anchor", {"activity": "ECG, EKG, electrocardiogram", "days": 14}),
    ("near-anchor", {"activity": "vital signs", "days": 0.1}),
    ("near-anchor", {"activity": "chemistry tests", "days": 30}),
    ("objectives", {}),
    ("objectives", {"level": "c85826"}),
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
    ("sites", {"country": "UK"}),
    ("sites", {"country": "united"}),
    ("studies", {}),
    ("studies-by-age", {"from": 75}),
    ("studies-by-age", {"from": 19.5, "to": 20}),
    ("studies-by-condition", {"condition": "cardiovascular diseases"}),
    ("studies-by-condition", {"condition": "brain diseases"}),
    ("studies-by-condition", {"condition": "metabolic diseases"}),
    ("studies-by-indication", {"indication": "TE"}),
    ("studies-by-indication", {"indication": "59621000"}),
    ("studies-by-intervention", {"intervention": "azoles"}),
    ("studies-by-intervention", {"intervention": "exemplartan"}),
    ("studies-by-phase", {"phase": "2"}),
    ("studies-by-phase", {"phase": "c15602"}),
    ("studies-by-sponsor", {"sponsor": "l"}),
    ("studies-excluding", {"text": "pregnan, lactating"}),
    ("studies-measuring", {"concept": "Liver Function Test"}),
    ("studies-measuring", {"concept": "C49672"}),
    ("studies-measuring", {"concept": "Laboratory Tests"}),
    ("studies-measuring", {"concept": "Characteristic"}),
    ("thresholds", {}),
    ("thresholds", {"measure": "glomerular filtration rate"}),
    ("thresholds", {"measure": "AGED", "study": "EXEMPLAR-1"}),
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
    version["bcSurrogates"] = [
        new_node("BiomedicalConceptSurrogate", name, name=name) for name in ("SGPT", "Fat Mass")
    ]
    named(design["activities"], "Blood chemistry")["bcSurrogateIds"] = ["SGPT"]
    for id, name in (("I1", "Alzheimer's disease"), ("I2", "Type 2 diabetes mellitus")):
        design["indications"].append(new_node("Indication", id, name=name))
    version["eligibilityCriterionItems"][-1]["text"] = "<p><b>eGFR</b> &lt; 30 &amp; falling</p>"
    other = with_ids(version["studyInterventions"][0], lambda id: f"{id}c")
    version["studyInterventions"].append(other | {"name": "OTHER", "label": "Losartan 50 mg"})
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
    design = design_of(document)
    design["studyPhase"]["standardCode"] = code("C15693", "Phase I/II Trial")
    design["objectives"][0]["level"]["decode"] = "OBJ1"
    version["amendments"][0]["primaryReason"]["code"]["decode"] = "C207611"
    oldest = design["population"]["plannedAge"]["maxValue"]
    oldest["value"], oldest["unit"]["standardCode"] = 900, code("C29846", "Month")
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
        result = self.repository.saved_query(name, parameters, memory_mb=None)
        plain = {k: self.iris[v] if k == "study" else v for k, v in parameters.items()}
        expected = plain_answer(name, self.documents.items(), plain)
        assert comparable(result) == comparable(expected)
        assert result.warnings == () or parameters == {"intervention": "exemplartan"}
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
    assert {"changes", *(name for name, _ in QUESTIONS)} == {
        query.name for query in saved_queries()
    }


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
        ("OLDER", "MAIN_DESIGN", "Phase I/II Trial", "Example Pharma", 180),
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


@pytest.mark.parametrize(
    ("name", "parameters", "columns", "expected"),
    [
        (
            "studies-measuring",
            {"concept": "Liver Function Test"},
            "study match",
            {("devices", "coded"), ("lilly", "coded"), ("pilot", "coded")},
        ),
        (
            "near-anchor",
            {"activity": "ECG, EKG, electrocardiogram"},
            "study",
            {("alexion",), ("devices",), ("lilly",), ("pilot",)},
        ),
        ("studies-excluding", {"text": "pregnan"}, "study", {("alexion",)}),
        (
            "studies-by-condition",
            {"condition": "Brain Diseases"},
            "study concept",
            {("alexion", "Hepatolenticular Degeneration"), ("pilot", "Alzheimer Disease")},
        ),
        ("studies-by-age", {"from": 75}, "study", {("alexion",), ("devices",), ("pilot",)}),
        ("double-blind-placebo", {}, "study enrolment", {("devices", 300), ("pilot", 300)}),
    ],
)
def test_what_the_official_protocols_say(official, name, parameters, columns, expected):
    rows = official.repository.saved_query(name, parameters, memory_mb=None)
    assert {tuple(row[column] for column in columns.split()) for row in rows} == expected


def test_a_criterion_is_found_in_other_words(official):
    pasted = "Women who are pregnant, nursing or plan to become pregnant"
    first = official.repository.search(pasted, kinds="criteria", any=True)[0]
    found = plain_answer("studies-excluding", official.documents.items(), {"text": "pregnan"})
    assert [(first.study, first.text)] == [(row[0], row[3]) for row in found]


def test_changes_follow_the_revisions_and_include_the_endpoints_of_a_new_objective(own):
    first, second = renamed("REVISED"), renamed("REVISED")
    objectives = design_of(second)["objectives"]
    old, objectives[0]["endpoints"][0]["text"] = objectives[0]["endpoints"][0]["text"], "<p>New</p>"
    third = copy.deepcopy(second)
    dropped = design_of(third)["objectives"].pop()
    id = own.repository.add(Study.from_dict(first), validate=False, new=True).revision.id
    try:
        for document in (second, third):
            own.repository.add(Study.from_dict(document), validate=False, to=id)
        asked = {"class": "endpoint", "study": "REVISED"}
        rows = own.repository.saved_query("changes", asked, memory_mb=None)
        columns = "revision", "change", "attribute", "before", "after"
        assert comparable([row[column] for column in columns] for row in rows) == comparable(
            [
                (2, "changed", "text", filled({"text": old}, {}), "New"),
                *((3, "removed", None, filled(e, {}), None) for e in dropped["endpoints"]),
            ]
        )
        assert len(rows) > 1
    finally:
        own.repository.delete(id)


def test_an_unknown_condition_is_looked_for_by_its_words_with_a_warning(own):
    rows = own.repository.saved_query(
        "studies-by-condition", {"condition": "rteriT"}, memory_mb=None
    )
    assert [(row["indication"], row["match"]) for row in rows] == [("Arteritis", "words")]
    assert "no MeSH heading or NCI concept is called 'rteriT'" in rows.warnings[0]


@pytest.mark.parametrize("name", ["blood-draws", "longest-participation"])
def test_a_design_without_days_says_why(own, name):
    document = renamed("NO-ANCHOR")
    design_of(document)["scheduleTimelines"][0]["timings"] = []
    id = own.repository.add(Study.from_dict(document), validate=False, new=True).revision.id
    try:
        rows = own.repository.saved_query(name, memory_mb=None)
        [row] = (row for row in rows if row["study"] == "NO-ANCHOR")
        assert (row[2], "has no anchor" in row["note"]) == (None, True)
    finally:
        own.repository.delete(id)


@pytest.mark.parametrize("query", saved_queries(), ids=lambda query: query.name)
def test_each_file_is_documented_sparql_1_1(query):
    assert query.title
    assert query.description
    used = {token.text for token in tokenise(query.text) if token.text.startswith("$")}
    assert {each.split("_")[1] for each in used} == {each.name for each in query.parameters}
    assert query.text.count("@param") == len(query.parameters)
    values = {p.name: PARAMETER_TYPES[p.type].example for p in query.parameters}
    bound = prepare_saved(query.name, values).text
    assert not [token for token in tokenise(bound) if token.text.startswith("$")]
    # rdflib knows SPARQL 1.1, and none of Oxigraph's extensions.
    prepareQuery(bound)
    assert prepare(bound).warnings == ()


PIECES = ['"', "'", "\\", "\\u0022", "\\U", "\n", "\r", "#", "$_sponsor", "} SERVICE <a:b> {", "é"]


@given(st.lists(st.sampled_from(PIECES) | st.text(min_size=1, max_size=3), min_size=1).map("".join))
def test_a_value_is_one_term_whatever_it_holds(inside):
    value = f"a{inside}z"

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
        ("studies-measuring", {"concept": "Liver Funktion"}, QueryError, "concept of .* nearest"),
        ("studies-by-condition", {"condition": "mesh:1> }"}, QueryError, "code or name"),
        ("studies-excluding", {"text": " , "}, QueryError, "words or phrases"),
        ("studies-by-age", {"from": "nan"}, QueryError, "a number"),
        ("studies-by-age", {"from": 65, "to": 18}, QueryError, "not be greater .* 65 and 18"),
        ("studies-by-sponsor", {"sponsor": " "}, QueryError, "needs the parameter sponsor"),
        ("sites", {"country": "\ud800"}, QueryError, "must be a country's code"),
        ("similar-studies", {"study": "OLDER", "limit": -1}, QueryError, "a whole number"),
        ("similar-studies", {"study": "OLDER", "limit": 1.5}, QueryError, "a whole number"),
    ],
)
def test_wrong_parameters(own, name, parameters, error, message):
    with pytest.raises(error, match=message):
        own.repository.saved_query(name, parameters)
