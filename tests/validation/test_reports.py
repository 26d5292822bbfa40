import csv
import io
import json
from xml.etree import ElementTree

import lxml.html
import openpyxl
import pytest
import rdflib
from rdflib.namespace import RDF, SH

from usdm_graph import OutputError, Report
from usdm_graph.common.diagnostics import Diagnostic
from usdm_graph.validation.reports.findings import Finding, Rule

MESSAGE = "=<script>alert(1)</script> is not a duration"
TIMING = Finding("R1", "error", MESSAGE, "Timing_3", "/study/x/2", "timing!I4", focus="urn:t3")
REMARK = Finding.from_diagnostic(Diagnostic("warning", "Not read", "a.xlsx", "notes!C1"))
REPORT = Report(
    "a.xlsx",
    {"R1": "failed", "R2": "passed", "R3": "error"},
    (REMARK, TIMING),
    {"R1": Rule("Windows are durations", "CORE-1"), "R3": Rule("Broken", problem="bad query")},
)


def test_text_groups_by_rule_with_errors_first():
    assert REPORT.serialize("text").decode().splitlines() == [
        "1  R1      error    Windows are durations",
        "1  IMPORT  warning  Remarks from reading the file",
        "",
        "R1 error (1) Windows are durations",
        f"  timing!I4: {MESSAGE}",
        "",
        "IMPORT warning (1) Remarks from reading the file",
        "  notes!C1: Not read",
        "",
        "R3 could not run: bad query",
        "a.xlsx: 1 error, 1 warning; 1 of 3 rules passed, 1 could not run",
    ]


def test_json_is_one_line_with_the_fixed_fields():
    (line,) = REPORT.serialize("json").splitlines()
    report = json.loads(line)
    assert (report["source"], report["conforms"], report["rules"]["R3"]) == (
        "a.xlsx",
        False,
        "error",
    )
    assert report["findings"][1] == {
        "rule": "R1",
        "severity": "error",
        "message": MESSAGE,
        "id": "Timing_3",
        "pointer": "/study/x/2",
        "cell": "timing!I4",
    }


def test_a_rule_that_did_not_run_is_no_pass():
    assert not Report("a", {"R3": "error"}, ()).conforms
    assert Report("a", {"R2": "passed"}, (REMARK,)).conforms


def test_csv_and_workbook_keep_the_message_as_text():
    rows = list(csv.DictReader(io.StringIO(REPORT.serialize("csv").decode())))
    assert [row["rule"] for row in rows] == ["R1", "IMPORT", "R3"]
    assert rows[0]["message"] == f"'{MESSAGE}"
    book = openpyxl.load_workbook(io.BytesIO(REPORT.serialize("xlsx")))
    assert (book["Findings"]["F2"].value, book["Findings"]["F2"].data_type) == (MESSAGE, "s")
    assert [cell.value for cell in book["Rules"]["D"]] == ["status", "failed", "passed", "error"]


def test_the_page_is_self_contained_and_escaped():
    page = lxml.html.fromstring(REPORT.serialize("html"))
    assert not page.xpath("//script | //*[@src] | //*[@href]")
    assert MESSAGE in page.text_content()
    assert "None" not in page.text_content()


def test_turtle_is_a_w3c_report():
    graph = rdflib.Graph().parse(data=REPORT.serialize("turtle"))
    report = graph.value(predicate=RDF.type, object=SH.ValidationReport)
    results = {graph.value(r, SH.resultSeverity): r for r in graph.objects(report, SH.result)}
    assert graph.value(report, SH.conforms).value is False
    assert graph.value(results[SH.Violation], SH.focusNode) == rdflib.URIRef("urn:t3")
    assert str(graph.value(results[SH.Warning], SH.resultMessage)) == "Not read"


def test_an_unknown_format_is_refused():
    with pytest.raises(OutputError, match="pdf"):
        REPORT.serialize("pdf")


def test_repeats_are_folded_unless_all_are_asked_for():
    many = tuple(Finding("R1", "error", f"Fault {n % 20}", cell=f"s!A{n}") for n in range(200))
    report = Report("a", {"R1": "failed"}, many)
    lines = report.serialize("text").decode().splitlines()
    assert lines[3] == "  s!A0: Fault 0 (The same in 9 more.)"
    assert lines[13] == "  ... and 100 more"
    assert report.serialize("text", full=True).count(b"Fault") == 200


def test_design_checks_are_counted_apart():
    report = Report("a", {"R2": "passed", "UG001": "failed"}, (Finding("UG001", "warning", "m"),))
    assert report.summary == "0 errors, 0 warnings; 1 of 1 rule passed; 1 design warning"


def test_sarif_has_each_finding_and_what_did_not_run():
    log = json.loads(REPORT.serialize("sarif"))
    (run,) = log["runs"]
    remark, timing = run["results"]
    assert (log["version"], remark["level"], timing["level"]) == ("2.1.0", "warning", "error")
    assert run["tool"]["driver"]["rules"][timing["ruleIndex"]]["id"] == timing["ruleId"] == "R1"
    (location,) = timing["locations"]
    assert location["physicalLocation"]["artifactLocation"]["uri"] == "a.xlsx"
    assert location["logicalLocations"][0]["fullyQualifiedName"] == "timing!I4"
    assert run["invocations"][0]["executionSuccessful"] is False


def test_sarif_doubles_the_braces_in_every_text():
    rules = {"R1": Rule("Use {0}"), "R3": Rule("Broken", problem="no } here")}
    report = Report("a", REPORT.rules, (TIMING._replace(message="{0} [x]"),), rules)
    (run,) = json.loads(report.serialize("sarif"))["runs"]
    assert run["results"][0]["message"]["text"] == r"timing!I4: {{0}} \[x\]"
    assert run["tool"]["driver"]["rules"][0]["shortDescription"]["text"] == "Use {{0}}"
    (failure,) = run["invocations"][0]["toolExecutionNotifications"]
    assert failure["message"]["text"].endswith("no }} here")


def test_junit_has_a_test_for_each_rule(tmp_path):
    odd = TIMING._replace(message="\x00\ud800" + MESSAGE)
    Report("a", {**REPORT.rules, "R4": "ignored"}, (REMARK, odd)).save(path := tmp_path / "r.xml")
    (suite,) = ElementTree.parse(path).getroot()
    counts = [suite.get(key) for key in ("tests", "failures", "errors", "skipped")]
    assert counts == ["5", "1", "1", "1"]
    assert MESSAGE in suite.find("testcase/failure").text


def test_turtle_has_the_value_and_a_complex_path():
    path = ("sequence", ("urn:a", ("alternativePath", ("urn:b", ("inversePath", ("urn:c",))))))
    report = Report("a", {}, (TIMING._replace(value='"P1X"', result_path=path),))
    graph = rdflib.Graph().parse(data=report.serialize("turtle"))
    assert graph.query(
        """ASK { ?result sh:value "P1X" ; sh:resultPath
                 ( <urn:a> [ sh:alternativePath ( <urn:b> [ sh:inversePath <urn:c> ] ) ] ) }"""
    ).askAnswer
