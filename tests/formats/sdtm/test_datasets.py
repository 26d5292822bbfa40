"""The datasets of the example, and of edits of it."""

import csv
import io
import json
import zipfile

import openpyxl
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.documents import faulty_documents
from support.edits import design_of, example, version_of, with_ids
from support.needs import EXAMPLE_WORKBOOK
from tools.generate_sdtm_page import PAGE, page
from usdm_graph import Config, InputError, OutputError, Study, UsdmGraphError
from usdm_graph.document.days import study_day
from usdm_graph.formats.sdtm.parameters import EXPECTED_BY_FDA
from usdm_graph.formats.sdtm.text_limits import in_ascii, pieces

BAD_TIMES = ("-01T99:99", "-01T24:00", "-01T09:60", "-01T9", "-01T", "T09:00", "-01T09:00+25:00")
BAD_DURATIONS = ("P1D2Y", "P1D1D", "P", "PT", "P1DT", "P1W2D", "P1.5Y2M", "PT1S1H")


def export(document=None, format="xpt", **options):
    return Study.from_dict(document or example()).sdtm(format, **options)


def column(result, dataset, name):
    return [row[name] for row in result.datasets[dataset]]


def values(result, parameter, name="TSVAL"):
    return [row[name] for row in result.datasets["TS"] if row["TSPARMCD"] == parameter]


def said(result):
    return "\n".join(each.message for each in result.diagnostics)


def test_the_example():
    result = export()
    assert set(column(result, "TA", "STUDYID")) == {"EXP-HTN-201"}
    assert column(result, "TA", "TAETORD") == [1, 2, 3] * 3
    assert column(result, "TV", "VISITDY")[:5] == [-14, 1, 15, 29, 57]
    assert column(result, "TI", "IETESTCD")[2:4] == ["INCL03", "EXCL01"]
    assert "18" in column(result, "TI", "IETEST")[0]
    assert (values(result, "AGEMIN"), values(result, "AGEMAX")) == (["P18Y"], ["P75Y"])
    assert (values(result, "SEXPOP"), values(result, "SEXPOP", "TSVALCD")) == (["BOTH"], ["C49636"])
    assert (values(result, "TCNTRL"), values(result, "TPHASE")) == (["PLACEBO"], ["PHASE II TRIAL"])
    assert values(result, "OUTMSPRI", "TSGRPID")[0] == values(result, "OBJPRIM", "TSGRPID")[0]


def test_what_the_fda_expects_is_filled_or_listed_as_still_to_supply():
    result = export(parameters={"ACTSUB": 254, "ADDON": "yes", "RANDQT": "NA"})
    (listed,) = [line for line in said(result).splitlines() if "still to supply" in line]
    lacking = {row["TSPARMCD"] for row in result.datasets["TS"] if row["TSVALNF"] == "NAV"}
    assert set(listed.rpartition(": ")[2].split(", ")) == lacking
    assert all(values(result, code)[0] for code in EXPECTED_BY_FDA - lacking - {"RANDQT"})
    assert (values(result, "ACTSUB"), values(result, "ADDON", "TSVALCD")) == (["254"], ["C49488"])


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("SSTDTC=2027-02-30", "not an ISO 8601 date"),
        *((f"SSTDTC=2027-03{each}", "not an ISO 8601 date") for each in BAD_TIMES),
        *((f"LENGTH={each}", "not an ISO 8601 duration") for each in BAD_DURATIONS),
        ("EGBLIND=perhaps", "not Y or N"),
        ("LENGTH=26 weeks", "not an ISO 8601 duration"),
        ("ADDON=perhaps", "not Y or N"),
        ("ACTSUB=many", "not a number"),
        ("STARTED=1", "no trial summary parameter"),
        ("ACTSUB", "PARAMETER=VALUE"),
    ],
)
def test_a_wrong_setting_is_refused(setting, cause):
    with pytest.raises(InputError, match=cause):
        export(parameters=[setting])


def test_made_up_codes_are_valid_and_survive_reordering():
    document = example()
    for number, element in enumerate(design_of(document)["elements"]):
        element |= {"name": f"Treatment period {'ABCDE'[number]}", "label": "Treatment period"}
    before = {
        row["TESTRL"] + row["ELEMENT"]: row["ETCD"] for row in export(document).datasets["TE"]
    }
    design_of(document)["elements"].reverse()
    after = {row["TESTRL"] + row["ELEMENT"]: row["ETCD"] for row in export(document).datasets["TE"]}
    assert before == after
    assert len(set(after.values())) == 5
    assert max(map(len, after.values())) <= 8


def test_the_configuration_sets_codes_and_values(tmp_path):
    text = '[sdtm.elements]\nScreen = "SCRN"\n[sdtm.parameters]\nSSTDTC = 2027-03-01'
    (path := tmp_path / "usdm-graph.toml").write_text(text, encoding="utf-8")
    result = export(config=path)
    assert (column(result, "TA", "ETCD")[0], values(result, "SSTDTC")) == ("SCRN", ["2027-03-01"])
    with pytest.raises(InputError, match="at most 8"):
        export(config=Config(sdtm_codes={"elements": {"Screen": "SCREENING"}}))


def test_long_and_special_text():
    document = example()
    text = "Platelets ≥ 100 × 10⁹/L and " + "so on " * 60 + "END"
    version_of(document)["eligibilityCriterionItems"][1]["text"] = text
    design_of(document)["objectives"][0]["text"] = text
    result = export(document)
    criterion = column(result, "TI", "IETEST")[1]
    assert criterion.startswith("Platelets >= 100 x 10^9/L and so on")
    assert len(criterion) <= 200
    assert criterion.endswith(("so...", "on..."))
    assert f"in full: {text}" in said(result)
    assert "× as x, ⁹ as ^9" in said(result)
    parts = values(result, "OBJPRIM") + values(result, "OBJPRIM", "TSVAL1")
    assert " ".join(parts) == in_ascii(text)
    assert column(export(document, "json"), "TI", "IETEST")[1].startswith("Platelets ≥")


@given(st.text(max_size=40), st.integers(1, 20))
def test_any_text_becomes_ascii_pieces_without_loss(text, size):
    line = in_ascii(text)
    assert line.isascii()
    assert all(len(each) <= size for each in pieces(line, size))
    assert "".join(pieces(line, size)).replace(" ", "") == line.replace(" ", "")


def test_there_is_no_day_0():
    assert list(map(study_day, (-14, -1, -0.1, 0, 0.5, 1, 14))) == [-14, -1, 1, 1, 1, 2, 15]


def test_several_designs_need_a_choice():
    document = example()
    second = with_ids(design_of(document), lambda id: f"{id}b") | {"name": "Second"}
    second["arms"][0]["label"] = "Control"
    version_of(document)["studyDesigns"].append(second)
    with pytest.raises(InputError, match=r"several designs.*--design"):
        export(document)
    assert column(export(document, design="Second"), "TA", "ARMCD")[0] == "Control"


def test_a_study_without_a_schedule_gets_what_it_can_fill(tmp_path):
    document = example()
    design_of(document).update(scheduleTimelines=[], encounters=[], studyCells=[], elements=[])
    result = export(document, "csv")
    assert list(result.datasets) == ["TI", "TS"]
    export(format="csv").save(tmp_path)
    with pytest.raises(OutputError, match=r"has ta\.csv, te\.csv, tv\.csv of another"):
        result.save(tmp_path)


def test_each_format_holds_the_same_rows(cli, tmp_path):
    for format in ("xpt", "json", "csv", "xlsx"):
        assert cli("sdtm", EXAMPLE_WORKBOOK, tmp_path, "--format", format, "--raw").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "trial-design.xlsx")
    for name in ("ta", "te", "tv", "ti", "ts"):
        rows = json.loads((tmp_path / f"{name}.json").read_bytes())["rows"]
        frame = pandas.read_sas(tmp_path / f"{name}.xpt", encoding="ascii")
        assert frame.to_numpy().tolist() == [
            [in_ascii(each) if isinstance(each, str) else each for each in row] for row in rows
        ]
        with (tmp_path / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
            assert list(csv.reader(stream))[1:] == [list(map(str, row)) for row in rows]
        sheet = list(book[name.upper()].values)[1:]
        assert [[each or "" for each in row] for row in sheet] == rows


def test_the_trace_names_object_and_cell_of_each_row():
    result = Study.load(EXAMPLE_WORKBOOK).sdtm("csv")
    content = zipfile.ZipFile(io.BytesIO(result.serialize())).read("trace.csv").decode()
    trace = list(csv.DictReader(io.StringIO(content)))
    every_row = {(d, str(n + 1)) for d, rows in result.datasets.items() for n in range(len(rows))}
    assert {(each["dataset"], each["row"]) for each in trace} == every_row
    visit = next(each for each in trace if each["dataset"] == "TV")
    assert (visit["name"], visit["cell"]) == ("V1", "studyDesignEncounters!A2")


@settings(max_examples=25)
@given(faulty_documents())
def test_a_faulty_document_is_exported_or_refused_in_words(document):
    try:
        assert "TS" in export(document, "json").datasets
    except UsdmGraphError as error:
        assert "design" in str(error)


def test_the_manual_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page()
