"""What cannot be read is refused in one line, with exit status 2."""

import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

from support.needs import EXAMPLE_WORKBOOK
from support.workbooks import Sheets, sheets_of
from usdm_graph import InputError
from usdm_graph.formats.excel import read_workbook
from usdm_graph.formats.excel.files import limits
from usdm_graph.formats.excel.reading import narrative

EXAMPLE = EXAMPLE_WORKBOOK.read_bytes()
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(512, b"\0")
XLS_START = struct.pack("<4H12x", 0x809, 16, 0x600, 5)


@pytest.fixture
def refusal(cli, tmp_path):
    def run(content, name="in.xlsx"):
        (tmp_path / name).write_bytes(content)
        result = cli("convert", tmp_path / name, tmp_path / "out.json")
        assert (result.exit_code, (tmp_path / "out.json").exists()) == (2, False)
        (line,) = result.stderr.splitlines()
        assert name in line
        return line

    return run


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "in.xlsx", "is empty"),
        (b"", "in.zip", "is empty"),
        (EXAMPLE[:5000], "in.xlsx", "truncated or damaged"),
        (EXAMPLE[:5000], "in.zip", "truncated or damaged"),
        (EXAMPLE[:3000] + bytes(500) + EXAMPLE[3500:], "in.xlsx", "truncated or damaged"),
        (b"name,label\n", "in.xls", "is not a workbook"),
        (COMPOUND_FILE, "in.xls", "damaged"),
        (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "in.xlsx", "password-protected"),
        (COMPOUND_FILE + XLS_START + b"\x2f\x00\x36\x00", "in.xls", "password-protected"),
        (
            COMPOUND_FILE + struct.pack("<2H2I3H", 512, 14, 0, 65536, 0, 256, 0),
            "in.xls",
            "limit of",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_workbook(refusal, content, name, cause):
    assert cause in refusal(content, name)


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Budget": [["item", "cost"]]}, "is not a USDM workbook: it has no sheet 'study'"),
        ({"study": [["item", "cost"]]}, "is not a USDM workbook: 'study' has no known key"),
        ({"study": []}, "is not a USDM workbook"),
        ({"studyDesign": [["name", "D"]]}, "holds one design; give the main workbook"),
    ],
)
def test_a_workbook_that_is_no_study(refusal, tmp_path, sheets, cause):
    assert cause in refusal(Sheets(sheets).save(tmp_path / "made.xlsx").read_bytes())


def test_a_zip_needs_exactly_one_study(refusal, tmp_path):
    assert "no USDM workbook" in refusal(zipped(tmp_path / "z", {"a.txt": "a"}), "in.zip")
    two = zipped(tmp_path / "z", {"a.xlsx": EXAMPLE, "b.xlsx": EXAMPLE})
    assert "two studies, 'a.xlsx' and 'b.xlsx'" in refusal(two, "in.zip")


def test_a_zip_with_a_password(refusal, tmp_path):
    content = bytearray(zipped(tmp_path / "z", {"a.xlsx": EXAMPLE}))
    content[content.rindex(b"PK\x01\x02") + 8] |= 1
    assert "password-protected" in refusal(content, "in.zip")


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("MOST_FILE_BYTES", "20 bytes"),
        ("MOST_UNPACKED_BYTES", "20 bytes unpacked"),
        ("MOST_ARCHIVE_MEMBERS", "20 files inside"),
        ("MOST_CELLS", "20 cells"),
    ],
)
def test_a_workbook_past_a_limit(refusal, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 20)
    assert f"more than the limit of {what}" in refusal(EXAMPLE)


def test_a_part_that_understates_its_size(refusal, tmp_path):
    content = bytearray(zipped(tmp_path / "z", {"xl/sharedStrings.xml": bytes(10_000_000)}))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 100)
    assert "damaged" in refusal(content)


def test_a_diagonal_of_cells_is_refused_before_its_grid_is_built(refusal, tmp_path):
    book = openpyxl.Workbook()
    for step in range(1, 10_000):
        book.active.cell(step, step, 1)
    book.save(tmp_path / "made.xlsx")
    assert "counting the gaps" in refusal((tmp_path / "made.xlsx").read_bytes())


def test_one_ods_tag_that_stands_for_a_billion_cells(refusal, tmp_path):
    content = (
        '<table:table table:name="study"><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>'
    )
    members = {"META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    assert "limit of" in refusal(zipped(tmp_path / "z", members), "in.ods")


def test_an_ods_with_a_password(refusal, tmp_path):
    members = {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
    assert "password-protected" in refusal(zipped(tmp_path / "z", members), "in.ods")


def test_macros_that_expand_past_the_limit(monkeypatch):
    monkeypatch.setattr(narrative, "MOST_EXPANDED_CHARACTERS", 50)
    with pytest.raises(InputError, match=r"documentContent!B\d: macros expand to more than"):
        sheets_of().read()


def test_an_upload_opens_no_file(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read_workbook(EXAMPLE_WORKBOOK, b"")
    assert read_workbook(Path("absent.xlsx"), EXAMPLE).document["study"]["name"] == "EXEMPLAR-1"
