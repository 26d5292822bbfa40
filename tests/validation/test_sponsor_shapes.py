"""A sponsor's own shapes: any SHACL runs, or is reported as not run."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from support.rule_cases import document_with
from usdm_graph import InputError, Study
from usdm_graph.validation.engine import ENGINES

PREFIXES = """
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix usdm: <https://w3id.org/cdisc/usdm/v4/> .
@prefix ug: <urn:usdm-graph:> .
@prefix : <https://sponsor.example/> .
"""
LABELLED = """
:Labelled sh:targetClass usdm:StudyArm ; sh:property [
    sh:path usdm:StudyArm-label ; sh:minCount 1 ; sh:severity sh:Warning ;
    sh:message "An arm has a label."@en ] .
"""
ARMS = {"arm", "far_arm"}
STUDY = Study.from_dict(document_with())


@pytest.fixture
def check(tmp_path):
    def run(shapes, *rules, engine="native"):
        path = tmp_path / "own.ttl"
        path.write_text(PREFIXES + shapes, encoding="utf-8")
        return STUDY.validate(shapes=[path], rules=rules, engine=engine)

    return run


def sparql(query):
    constraint = f'[ sh:prefixes ug:shapes ; sh:select """{query}""" ]'
    return f":Own sh:targetClass usdm:StudyArm ; sh:sparql {constraint} ."


@pytest.mark.parametrize("engine", ENGINES)
def test_a_sponsors_rule_runs_beside_ours(check, engine):
    report = check(LABELLED, "labelled", "DDF00006", engine=engine)
    assert report.rules == {"DDF00006": "passed", "Labelled": "failed"}
    assert [each[:4] for each in report.findings] == [
        ("Labelled", "warning", f'Arm "{id}": An arm has a label. Found: label missing.', id)
        for id in ("arm", "far_arm")
    ]


@pytest.mark.parametrize(
    "shapes",
    [
        sparql("SELECT $this WHERE { FILTER NOT EXISTS { $this usdm:StudyArm-label ?label } }"),
        ":Own sh:targetClass usdm:StudyArm ; sh:closed true .",
        ":Own sh:targetClass usdm:StudyArm ; sh:path [ sh:zeroOrMorePath ug:id ] ; sh:maxCount 1 .",
        '[] ug:rule "Own" ; sh:targetClass usdm:StudyArm ; sh:nodeKind sh:Literal .',
        'usdm:StudyArm a rdfs:Class, sh:NodeShape ; ug:rule "Own" ; sh:nodeKind sh:Literal .',
        """:Own sh:nodeKind sh:Literal ; sh:target [ a sh:SPARQLTarget ; sh:prefixes ug:shapes ;
            sh:select "SELECT ?this WHERE { ?this a usdm:StudyArm }" ] .""",
        """:Never a sh:ConstraintComponent ; sh:parameter [ sh:path :never ] ; sh:validator
            [ a sh:SPARQLAskValidator ; sh:ask "ASK { FILTER (!$never) }" ; sh:message "No" ] .
            :Own sh:targetClass usdm:StudyArm ; :never true .""",
        sparql("SELECT $this WHERE { FILTER (<https://sponsor.example/isArm>($this)) }")
        + """:isArm a sh:SPARQLFunction ; sh:parameter [ sh:path :a ] ; sh:prefixes ug:shapes ;
            sh:ask "ASK { $a a usdm:StudyArm }" .""",
    ],
    ids=["pre-binding", "closed", "path", "no IRI", "class", "target", "component", "function"],
)
def test_features_beyond_our_own_shapes_run(check, shapes):
    report = check(shapes, "Own")
    assert report.rules == {"Own": "failed"}, report.about
    assert {finding.id for finding in report.findings} == ARMS


@pytest.mark.parametrize(
    ("shapes", "reason"),
    [
        (sparql("SELECT $this WHERE { $this"), "not valid SPARQL"),
        (
            sparql("SELECT $this WHERE { $this usdm:StudyArm-lable ?label }"),
            "no usdm:StudyArm-lable",
        ),
        (sparql("SELECT $this WHERE { $this ?p ?o MINUS { $this a ?o } }"), "MINUS"),
        (":Own sh:targetClass usdm:StudyArm ; sh:path ug:id ; sh:minCount 'x' .", "minCount"),
        (":Own sh:targetClass usdm:StudyArm ; sh:pattern '(' .", "unterminated"),
        (":Own sh:targetClass usdm:StudyArm ; sh:mincount 1 .", "SHACL has no sh:mincount"),
        (":Own sh:targetClass usdm:Arm ; sh:closed true .", "the ontology has no usdm:Arm"),
        (":Own sh:targetClass usdm:StudyArm ; sh:node :Elsewhere .", "used but not defined"),
        (":Own sh:targetClass usdm:StudyArm ; sh:js [ sh:jsFunctionName 'f' ] .", "is not run"),
    ],
)
def test_a_rule_that_cannot_run_is_an_error_and_the_others_run(check, capfd, shapes, reason):
    report = check(shapes + LABELLED, "Own", "Labelled", "DDF00006")
    assert report.rules == {"DDF00006": "passed", "Own": "error", "Labelled": "failed"}
    assert reason in report.about["Own"].problem
    assert not report.conforms
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def server():
    """The address of a server of our own, and the requests that it gets."""
    requests = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Recorder) as http:
        threading.Thread(target=http.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}/", requests
        http.shutdown()


@pytest.mark.parametrize(
    "shapes",
    [
        sparql("SELECT $this WHERE { $this a ?c . SERVICE <URL> { ?s ?p ?o } }"),
        sparql("SELECT $this WHERE { # a comment\n$this a ?c.service<URL>{?s ?p ?o} }"),
        """:Own sh:nodeKind sh:IRI ; sh:target [ a sh:SPARQLTarget ;
            sh:select "SELECT ?this WHERE { SERVICE <URL> { ?this ?p ?o } }" ] .""",
        sparql("SELECT $this WHERE { }")
        + """ug:shapes sh:declare [ sh:prefix "x" ;
            sh:namespace "x:> SELECT * { SERVICE <URL> {?s ?p ?o} } #" ] .""",
        "<> owl:imports <URL> .",
        sparql("SELECT $this FROM <URL> WHERE { $this a ?c }"),
        sparql("SELECT $this WHERE { #\nFILTER EXISTS {service?s{}} }"),
        sparql("SELECT $this WHERE { FILTER (<https://sponsor.example/f>($this)) }")
        + """:f a sh:SPARQLFunction ; sh:parameter [ sh:path :a ] ;
            sh:ask "ASK { SERVICE <URL> { ?s ?p ?o } }" .""",
    ],
    ids=["service", "tight", "target", "prefix", "imports", "from", "exists", "function"],
)
def test_shapes_do_not_reach_the_network(check, server, shapes):
    url, requests = server
    report = check(shapes.replace("URL", url), "own.ttl" if "imports" in shapes else "Own")
    assert list(report.rules.values()) == ["error"]
    assert requests == []


@pytest.mark.parametrize(
    ("demand", "is_met"),
    [
        ("owl:imports sh:", True),
        ("owl:imports :base . :base a owl:Ontology", True),
        ("owl:imports :base", False),
        ("sh:entailment :inference", False),
    ],
)
def test_a_file_that_needs_what_it_does_not_get_is_an_error(check, demand, is_met):
    report = check(f"{LABELLED} <> {demand} .")
    assert report.rules.get("own.ttl") == (None if is_met else "error")


def test_a_deactivated_shape_is_no_rule(check):
    report = check(f"{LABELLED} :Off sh:targetClass usdm:Code ; sh:deactivated true .")
    assert ("Labelled" in report.rules, "Off" in report.rules) == (True, False)


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        (":Own sh:targetClass", "own.ttl: not valid Turtle: .*line 8"),
        (":Own sh:minCount 1 .", "own.ttl: holds no SHACL shape with a target"),
        (":DDF00006 sh:targetClass usdm:Code .", "own.ttl: DDF00006 is the id of a built-in rule"),
    ],
)
def test_an_unusable_file_is_refused(check, shapes, cause):
    with pytest.raises(InputError, match=cause):
        check(shapes)


def test_shapes_with_one_local_name_are_two_rules(check):
    shapes = "".join(
        f"<https://sponsor.example/{area}#Arm> sh:targetClass usdm:Study ; sh:nodeKind sh:{kind} ."
        for area, kind in (("oncology", "IRI"), ("vaccines", "Literal"))
    )
    statuses = check(shapes, "oncology-Arm", "vaccines-Arm").rules
    assert statuses == {"oncology-Arm": "passed", "vaccines-Arm": "failed"}


def test_a_file_whose_shapes_are_all_switched_off_adds_no_rule(check):
    shapes = ":Off sh:targetClass usdm:Study ; sh:deactivated true ; sh:closed true ."
    assert check(shapes).rules.keys() == STUDY.validate().rules.keys()


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_shapes_are_read_as_windows_saves_them(tmp_path, encoding):
    (path := tmp_path / "own.ttl").write_text(PREFIXES + LABELLED, encoding=encoding)
    assert STUDY.validate(shapes=[path], rules=["Labelled"]).rules == {"Labelled": "failed"}


def test_a_sponsors_shape_sees_the_derived_facts_and_says_how_to_fix(check):
    report = check(
        """:Own sh:targetClass usdm:EligibilityCriterionItem ; sh:description "Why." ;
            ug:fix "So." ; sh:path ug:plainText ; sh:not [ sh:pattern "Aged 18" ] .""",
        "Own",
    )
    assert [(each.id, each.value) for each in report.findings] == [
        ("adult_text", '"Aged 18 or more"')
    ]
    assert (report.about["Own"].why, report.about["Own"].fix) == ("Why.", "So.")


def test_a_finding_keeps_a_complex_path(check):
    shapes = """:Own sh:targetClass usdm:StudyArm ; sh:maxCount 0 ;
        sh:path ( [ sh:inversePath usdm:StudyCell-armId ] [ sh:zeroOrMorePath ug:id ] ) ."""
    cell_of_arm = "inversePath", ("https://w3id.org/cdisc/usdm/v4/StudyCell-armId",)
    path = "sequence", (cell_of_arm, ("zeroOrMorePath", ("urn:usdm-graph:id",)))
    assert {each.result_path for each in check(shapes, "Own").findings} == {path}
