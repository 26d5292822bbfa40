import csv
import io
import json

import lxml.html
import openpyxl
import pytest
import rdflib
from rdflib.namespace import RDF, SH

from usdm_graph import OutputError, Report
from usdm_graph.diagnostics import Diagnostic
from usdm_graph.reports.report import Finding, Rule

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
        "R1 error (1) Windows are durations",
        f"  timing!I4 Timing_3: {MESSAGE}",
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
