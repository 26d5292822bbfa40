"""A draft says that it is one, imports cleanly, and refuses what it cannot read."""

import sys
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from PIL import Image
from reportlab import platypus

import usdm_graph
from support.needs import EXAMPLE_WORKBOOK
from support.protocol_documents import PROTOCOL, pdf, saved, word, word_document
from usdm_graph import InputError, Study
from usdm_graph.formats import protocol_files
from usdm_graph.formats.excel.files import limits

ORANGE, BLUE = "FFFFC98A", "FFBDE3FF"


@pytest.fixture(scope="module", params=[pdf, word])
def made(request):
    return usdm_graph.draft(request.param(PROTOCOL), name="zorbex.file")


def linked(book, words):
    """The cell that the first sheet's line with these words leads to, and the line's page."""
    [(link, page, _)] = [row for row in book.worksheets[0].rows if words in (row[2].value or "")]
    sheet, _, address = link.hyperlink.location.rpartition("!")
    return book[sheet.strip("'")][address], page.value


def test_the_first_sheet_links_to_what_is_found_doubtful_and_missing(made):
    book = openpyxl.load_workbook(BytesIO(made.workbook))
    assert book.worksheets[0]["A1"].value == "Draft"
    cell, page = linked(book, "1 exclusion criterion")
    assert (cell.value, page) == ("Exclusion Criteria", "4")
    cell, page = linked(book, "level is a guess")
    assert (cell.value, page, cell.fill.fgColor.rgb) == ("Trial Secondary Objective", "3", ORANGE)
    assert "Safety" in cell.comment.text
    cell, _ = linked(book, "The blinding")
    assert (cell.value, cell.fill.fgColor.rgb) == (None, BLUE)
    assert "2 inclusion criteria (page 4)" in made.found
    assert made.doubtful[0] == "The level is a guess, since it stands under 'Safety' (page 3)"
    assert not {"The phase", "The sponsor", "The objectives"} & set(made.missing)


def test_each_row_says_its_page(made):
    book = openpyxl.load_workbook(BytesIO(made.workbook))
    expected = {
        "studyIdentifiers": "11",
        "studyDesignOE": "333",
        "eligibilityCriteria": "444",
        "studyDesignEncounters": "555",
        "mainTimeline": "5555",
        "document Sponsor": "133444555",
    }
    for name, pages in expected.items():
        heading, *cells = list(book[name].iter_cols(values_only=True))[-1]
        assert (heading, "".join(filter(None, cells))) == ("source page", pages)


def test_a_draft_imports_without_complaint_even_after_it_is_saved_again(made):
    edited = BytesIO()
    book = openpyxl.load_workbook(BytesIO(made.workbook))
    for name in [each for each in book.sheetnames if each.startswith("extra")]:
        del book[name]
    book.save(edited)
    for content in made.workbook, edited.getvalue():
        study = Study.from_bytes(content, "draft.xlsx")
        assert list(study.diagnostics) == []
        version = study.to_dict()["study"]["versions"][0]
        assert [each["text"] for each in version["studyIdentifiers"]] == ["ZX-201", "NCT01234567"]
        text = version["eligibilityCriterionItems"][1]["text"]
        assert text == "=FEV1 &lt; 80% &amp; &lt;b&gt;stable&lt;/b&gt;."
        design = version["studyDesigns"][0]
        assert design["model"]["decode"] == "Parallel Study"
        assert len(design["scheduleTimelines"][0]["instances"]) == 3


def test_nothing_is_invented_for_a_bare_list_of_criteria():
    made = usdm_graph.draft(word(["# 1 Inclusion Criteria", "1.|Adult.", "2.|Asthma."]))
    version = Study.from_bytes(made.workbook, "a.xlsx").to_dict()["study"]["versions"][0]
    design = version["studyDesigns"][0]
    assert version["titles"] == version["studyIdentifiers"] == version["organizations"] == []
    assert (design["studyPhase"], design["model"]["code"]) == (None, "NOT_GIVEN")
    assert {"The titles", "The sponsor", "The phase", "The exclusion criteria"} < set(made.missing)
    assert any("No schedule" in each for each in made.remarks)


def test_the_command_drafts_and_the_other_commands_name_it(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.pdf").write_bytes(pdf(PROTOCOL))
    (folder / "a.docx").write_bytes(word(PROTOCOL))
    repo = "--repo", tmp_path / "repo"
    for name in "a.pdf", "a.docx":
        for command, *rest in ("import", *repo), ("validate",), ("convert", tmp_path / "a.json"):
            result = cli(command, folder / name, *rest)
            assert result.exit_code and "usdm-graph draft" in result.output
    assert ".xlsx" in cli("draft", folder / "a.pdf", tmp_path / "a.json").output
    assert "still to be typed" in cli("draft", folder / "a.pdf", folder / "a.xlsx").output
    result = cli("import", folder, "--no-validate", *repo)
    assert (result.exit_code, "ZX-201" in result.output) == (0, True)


def scan():
    picture = BytesIO()
    Image.new("L", (40, 60), 200).save(picture, "PNG")
    return platypus.Image(picture, 420, 640)


def test_scanned_pages_among_others_are_named():
    content = pdf([*PROTOCOL, "---", scan(), scan()])
    [remark] = usdm_graph.draft(content).remarks
    assert "pages 6-7 are scanned" in remark
    with pytest.raises(InputError, match=r"page 7 is scanned.*OCR"):
        usdm_graph.draft(content, pages="7")
    with pytest.raises(InputError, match="has no page 8; its last is 7"):
        usdm_graph.draft(content, pages="8-9")


def test_tracked_deletions_are_left_out_with_a_remark():
    document = word_document(["# 1 Inclusion Criteria", "1.|Adult.", "2.|Aged "])
    for tag, text, age in ("del", "delText", 16), ("ins", "t", 18):
        run = f'<w:r><w:{text} xml:space="preserve"> {age}</w:{text}></w:r>'
        document.paragraphs[-1]._p.append(parse_xml(f"<w:{tag} {nsdecls('w')}>{run}</w:{tag}>"))
    made = usdm_graph.draft(saved(document))
    version = Study.from_bytes(made.workbook, "a.xlsx").to_dict()["study"]["versions"][0]
    assert version["eligibilityCriterionItems"][1]["text"] == "Aged 18"
    assert "Tracked deletions" in made.remarks[0]


def test_a_deleted_table_row_gets_the_remark_too():
    document = word_document(["# 1 Inclusion Criteria", "1.|Adult."])
    row = document.add_table(2, 2).rows[1]
    row.cells[0].text = "Withdrawn"
    row._tr.get_or_add_trPr().append(parse_xml(f"<w:del {nsdecls('w')}/>"))
    assert "Tracked deletions" in usdm_graph.draft(saved(document)).remarks[0]


def bomb(size):
    stream = BytesIO()
    with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", b"<w:p/>" * (size // 6))
    return stream.getvalue()


OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
BAD = {
    "is empty": lambda: b"",
    "no PDF or Word": lambda: b"Dear colleague",
    "pages 1-2 are scanned.*OCR": lambda: pdf([scan(), scan()]),
    "encrypted": lambda: pdf(PROTOCOL, encrypt="secret"),
    "is damaged or is no PDF": lambda: pdf(PROTOCOL)[:300],
    "truncated or damaged": lambda: word(PROTOCOL)[:3000],
    "no Word document": EXAMPLE_WORKBOOK.read_bytes,
    r"\.doc .*save it as \.docx": lambda: OLE,
    "password": lambda: OLE + "EncryptedPackage".encode("utf-16-le"),
    "seems to be no protocol": lambda: word(["Dear colleague,", "Thank you."]),
    "limit of 200,000 paragraphs": lambda: bomb(2_000_000),
    "limit of 60,000,000 bytes": lambda: bomb(protocol_files.MOST_XML_BYTES + 10),
    "1001 pages": lambda: pdf(["A", "---"] * 1000 + ["A"]),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named_with_its_cause(message):
    with pytest.raises(InputError, match=f"^a.pdf.*{message}"):
        usdm_graph.draft(BAD[message](), name="a.pdf")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.pdf").open("wb") as stream:
        stream.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        usdm_graph.draft(tmp_path / "a.pdf")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    monkeypatch.delitem(sys.modules, "usdm_graph.formats.pdf.reading", raising=False)
    with pytest.raises(InputError, match=r"usdm-graph\[documents\]"):
        usdm_graph.draft(b"%PDF-1.4")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("CDISC_Pilot_Study.pdf", (8, 23, 6)),
        ("CDISC_Pilot_Study_ICH_M11.docx", (8, 23, 6)),
        ("Alexion_NCT04573309_Wilsons.pdf", (12, 19, 14)),
        ("EliLilly_NCT03421379_Diabetes.pdf", (10, 26, 6)),
    ],
)
def test_real_protocols_give_their_published_numbers(shared, name, counts):
    found = usdm_graph.draft(shared / "protocols/whole" / name).found
    words = "inclusion criteria", "exclusion criteria", "objectives"
    assert tuple(int(line.split()[0]) for each in words for line in found if each in line) == counts
