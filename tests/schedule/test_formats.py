import csv
import io
import json
from datetime import UTC, date, datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from icalendar import Calendar

from support.needs import EXAMPLE_JSON
from support.timelines import decision, main, point
from usdm_graph import OutputError
from usdm_graph.schedule import expand


@pytest.fixture
def file(tmp_path):
    document = main(
        point("=SUM(A1)", "before PT15M DOSE"),
        point("DOSE", "anchor P1D"),
        point("W1", "after P1W DOSE", ("P1D", "P2D")),
        decision("AGAIN", "after P3W DOSE", {"x = y": "DOSE"}),
        point("END", "after P0D AGAIN"),
    )
    path = tmp_path / "study.json"
    path.write_text(json.dumps(document))
    return path


def events(content):
    return Calendar.from_ical(content).walk("VEVENT")


def test_json(cli, file):
    result = cli("expand", file, "--format", "json", "--start", "2027-03-01")
    week = json.loads(result.stdout)[2]
    due = {"name": "W1", "timeline": "Main", "main": True, "offset_days": 7, "date": "2027-03-08"}
    assert week.items() >= due.items()
    assert (week["earliest_date"], week["latest_days"]) == ("2027-03-07", 9)
    assert (result.exit_code, "follows its default" in result.stderr) == (0, True)


def test_the_table_shows_times_and_omits_empty_columns(cli, file):
    head, _, first, _, week, _ = cli("expand", file).stdout.splitlines()
    assert head.split() == ["Day", "Timepoint", "Earliest", "Latest"]
    assert first.split() == ["0", "-15", "min", "=SUM(A1)"]
    assert week.split() == ["7", "W1", "6", "9"]


def test_csv_guards_formulas_unless_raw(cli, file):
    def first(*flags):
        return next(csv.DictReader(io.StringIO(cli("expand", file, "--format=csv", *flags).stdout)))

    assert (first()["name"], first("--raw")["name"]) == ("'=SUM(A1)", "=SUM(A1)")
    assert float(first()["offset_days"]) == pytest.approx(-15 / 1440)


def test_the_output_file_names_the_format(cli, file, tmp_path):
    cli("expand", file, "--start", "2027-03-01", "-o", tmp_path / "out.xlsx")
    head, first, *_ = openpyxl.load_workbook(tmp_path / "out.xlsx")["Schedule"].rows
    cells = {title.value: cell for title, cell in zip(head, first, strict=True)}
    assert (cells["name"].value, cells["name"].data_type) == ("=SUM(A1)", "s")
    assert cells["date"].value == datetime(2027, 3, 1)


@pytest.mark.parametrize("bound", ["2", "AGAIN=2"])
def test_decisions_and_cycles(cli, file, bound):
    result = cli("expand", file, "--format=json", "--decide", "AGAIN=x = y", "--cycles", bound)
    assert [each["offset_days"] for each in json.loads(result.stdout)][1:] == [0, 7, 21, 28, 42]


@pytest.mark.parametrize(
    ("start", "due"),
    [
        ("2027-03-01", date(2027, 3, 8)),
        ("2027-03-01T08:30", datetime(2027, 3, 8, 8, 30)),
        ("2027-03-01T08:30+02:00", datetime(2027, 3, 8, 6, 30, tzinfo=UTC)),
    ],
)
def test_icalendar(cli, file, start, due):
    def run():
        return events(cli("expand", file, "--format=ics", "--start", start).stdout_bytes)

    found = run()
    assert (found[2].decoded("dtstart"), found[2]["summary"]) == (due, "S: W1")
    assert len({event["uid"] for event in found + run()}) == len(found) == 4


PIECES = ["\n", "\\", "\\n", "\\N", ";", ",", ":", '"', "é" * 40, "%2C", "END:VEVENT", "N", "x"]


@given(st.lists(st.sampled_from(PIECES), min_size=1).map("".join))
def test_text_stays_text_in_icalendar(label):
    schedule = expand(main(point("A", "anchor P0D", label=label)), start=date(2027, 3, 1))
    content = schedule.serialize("ics")
    (event,) = events(content)
    assert event["summary"] == f"S: {label}"
    assert max(map(len, content.split(b"\r\n"))) <= 75


def test_control_characters_are_spelled_out_in_icalendar():
    schedule = expand(main(point("A", "anchor P0D", label="a\rb\0\ud800")), start=date(2027, 3, 1))
    assert events(schedule.serialize("ics"))[0]["summary"] == r"S: a\rb\x00\ud800"


@pytest.mark.parametrize(("format", "message"), [("ics", "needs dates"), ("pdf", "formats are")])
def test_what_cannot_be_written(format, message):
    with pytest.raises(OutputError, match=message):
        expand(main(point("A", "anchor P0D"))).serialize(format)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--format", "ics"], "--start"),
        (["--format=ics", "--start", "0001-01-01T01:00+05:00"], "beyond the years"),
        (["--start", "1 March"], "not a date"),
        (["--decide", "AGAIN"], "DECISION=CONDITION"),
        (["--cycles", "0"], "--cycles"),
        (["--cycles", "2", "--cycles", "AGAIN=3"], "one number for all"),
        (["--timeline", "x"], "study.json: no timeline is called 'x'"),
    ],
)
def test_wrong_flags(cli, file, flags, message):
    result = cli("expand", file, *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_stored_study_expands_like_its_file(cli, tmp_path):
    cli("import", EXAMPLE_JSON, "--no-validate", "--repo", tmp_path / "repo")
    name = json.loads(EXAMPLE_JSON.read_bytes())["study"]["name"]
    stored = cli("expand", name, "--format=json", "--repo", tmp_path / "repo").stdout
    assert json.loads(stored) == json.loads(cli("expand", EXAMPLE_JSON, "--format=json").stdout)
