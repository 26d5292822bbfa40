import io
import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.needs import EXAMPLE_JSON
from support.registry import DOWNLOAD, nct_number, record, records
from usdm_graph import InputError, Study
from usdm_graph.formats.any_format import registry_records
from usdm_graph.formats.registry import downloads

THREE = records()[:3]
NUMBERS = [nct_number(each) for each in THREE]


def lines(values, end="\n"):
    return "".join(json.dumps(each) + end for each in values)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


FORMS = {
    "array": json.dumps,
    "indented array": lambda values: json.dumps(values, indent=2),
    "array, a record a line": lambda values: "[\n" + ",\n".join(map(json.dumps, values)) + "\n]",
    "page": lambda values: json.dumps({"totalCount": 9, "studies": values, "nextPageToken": "t"}),
    "pages": lambda values: lines({"studies": [each]} for each in values),
    "array of pages": lambda values: json.dumps([{"a": {}, "studies": [each]} for each in values]),
    "wrapped lines": lambda values: (
        lines(values)
        .replace('Module": {', 'Module": {\n ')
        .replace('}, "hasResults"', '},\n "hasResults"')
    ),
    "lines": lines,
    "lines from Windows": lambda values: lines(values, "\r\n\r\n"),
    "one after another": lambda values: "\n".join(json.dumps(each, indent=1) for each in values),
}


def read(content, name="download.json"):
    """The name of each study, or the error in its place."""
    found = []
    for each in registry_records(Path(name), content):
        try:
            found.append(each.read().document["study"]["name"])
        except InputError as error:
            found.append(str(error))
    return found


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_told_by_its_content(form, encoding):
    assert read(FORMS[form](THREE).encode(encoding), "download.txt") == NUMBERS


@pytest.mark.parametrize("form", FORMS)
def test_one_record_in_any_form_is_a_study(form, tmp_path):
    (path := tmp_path / "one.json").write_text(FORMS[form](THREE[:1]))
    study = Study.load(path)
    assert (study.name, study.layout) == (NUMBERS[0], "ClinicalTrials.gov record")
    assert study.reading.document == Study.from_dict(THREE[0]).reading.document


def test_the_sites_zip_and_a_bad_file_in_it():
    files = {f"{nct_number(each)}.json": json.dumps(each) for each in THREE}
    content = zipped({"cut.json": '{"a', "__MACOSX/._a.json": "", **files})
    first, *others = read(content, "ctg.zip")
    assert first.startswith("ctg.zip, cut.json: not valid JSON")
    assert others == NUMBERS
    damaged = content.replace(b"Kestrelinib", b"KESTRELINIB", 1)
    assert read(damaged, "ctg.zip")[2:] == [
        f"ctg.zip, {NUMBERS[1]}.json: is damaged or protected",
        NUMBERS[2],
    ]


def test_a_bad_line_costs_only_itself_and_names_its_place():
    wrong = record(1, armsInterventions={"armGroups": [{"label": ["A"]}]})
    text = "oops\n" + lines([THREE[0], {"a": 1}, wrong, record(1, identification={"nctId": "7"})])
    assert read((text + lines(THREE[1:2])).encode(), "a.jsonl")[1:] == [
        NUMBERS[0],
        'a.jsonl, line 3: not a ClinicalTrials.gov record, which has a "protocolSection" object',
        "a.jsonl, line 4: protocolSection.armsInterventionsModule.armGroups[0].label is a list, "
        "not a text",
        "a.jsonl, line 5: protocolSection.identificationModule.nctId is '7'; "
        "it must be NCT and eight digits",
        NUMBERS[1],
    ]


def test_a_download_that_was_cut_off_gives_what_it_has():
    *whole, rest = read(json.dumps([THREE[0], 5, *THREE[1:]]).encode()[:-200])
    assert [whole[0], whole[2]] == NUMBERS[:2]
    assert whole[1].startswith("download.json, record 2: not a ClinicalTrials.gov record")
    assert "record 4: not valid JSON" in rest
    assert "not read beyond this place" in rest


@pytest.mark.parametrize("form", ["array", "lines"])
def test_a_record_over_the_limit_is_refused(monkeypatch, form):
    monkeypatch.setattr(downloads, "MAX_RECORD_BYTES", 100_000)
    huge = record(2, description={"briefSummary": "a" * 300_000})
    first, second = read(FORMS[form]([THREE[0], huge]).encode())
    assert first == NUMBERS[0]
    assert "2: is over the limit" in second


@pytest.mark.parametrize("form", ["array", "page", "lines"])
def test_a_large_download_is_streamed(form):
    stream = io.BytesIO(FORMS[form](THREE * 100).encode())
    found = downloads.records_in(stream, "large.json")
    assert next(found).share < 0.2
    assert stream.tell() < len(stream.getvalue()) / 5
    assert [each.share for each in found][-1] == 1


@pytest.mark.parametrize("name", ["ctg-studies.csv", "ctg-studies.json", "ctg-studies.zip"])
def test_the_csv_download_is_refused_with_the_one_to_take(name):
    text = "NCT Number,Study Title\nNCT99999001,A title\n"
    content = zipped({"ctg-studies.csv": text}) if name.endswith("zip") else text.encode()
    with pytest.raises(InputError, match=r"lacks the eligibility criteria.*format JSON"):
        Study.from_bytes(content, name)


def test_several_records_are_no_single_study_and_neither_are_none():
    with pytest.raises(InputError, match=r"holds 6 studies from ClinicalTrials.gov; import it"):
        Study.load(DOWNLOAD)
    with pytest.raises(InputError, match="holds no records"):
        Study.from_bytes(b'{"totalCount": 0, "studies": []}', "page.json")


def test_usdm_that_holds_a_record_stays_usdm():
    document = {"study": {"name": "A", "source": THREE[0]}}
    assert registry_records(Path("a.json"), json.dumps(document).encode()) is None
    assert registry_records(EXAMPLE_JSON) is None


@given(st.sampled_from(sorted(FORMS)), st.integers(100, 4000), st.binary(max_size=4))
def test_damaged_bytes_give_studies_or_errors_and_the_first_records_survive(form, place, noise):
    content = FORMS[form](THREE).encode()
    found = read(content[:-place] + noise + content[-place + 2 :])
    assert found[0] == NUMBERS[0]
    assert all(each.startswith(("NCT", "download.json, ")) for each in found)
