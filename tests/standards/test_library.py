"""A library of standard wording reads the same however it was saved."""

import io

import pytest
import xlsxwriter

from usdm_graph import InputError
from usdm_graph.standards import read_library

STANDARDS = (("Âge", "Aged 18, or older; “adult”"), ("Liver", "ALT < 3 x ULN"))
CSV = 'name,text\nÂge,"Aged 18, or older; “adult”"\nLiver,ALT < 3 x ULN\n'


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(each) for each in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CSV.replace("\n", "\r").encode(),
        CSV.replace("18, or", "18,\r\n or").encode(),
        'sep=;\nOur library\n\n Text ;ID;NAME:\n"Aged 18, or older; “adult”";1;Âge\n;;\n'
        "ALT < 3 x ULN;2;Liver".encode(),
        "name\ttext\nÂge\tAged 18, or older; “adult”\nLiver\tALT < 3 x ULN".encode("utf-16"),
        workbook(Library=[["Title"], [], ["", "Name", "Text"], *(["", *e] for e in STANDARDS)]),
        workbook(In=[["name", "text"], STANDARDS[0]], Out=[["text", "name"], STANDARDS[1][::-1]]),
    ],
    ids=lambda _: "file",
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert read_library(content, "library")[1:] == (STANDARDS, ())


def test_comparators_are_kept_and_xhtml_is_read():
    text = "Takes <drug> at <b mg and >c mg"
    library = read_library(f"name,text\nA,{text}\nB,<p>ALT &lt; 3</p>".encode(), "l.csv")
    assert library.standards == (("A", text), ("B", "ALT < 3"))


def test_a_raised_number_in_a_cell_is_a_power():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["name", "Cells"])
        sheet.write(0, 1, "text")
        sheet.write_rich_string(1, 1, "ANC < 10", book.add_format({"font_script": 1}), "9", "/L")
    (standard,) = read_library(file.getvalue(), "l.xlsx").standards
    assert standard.text in ("ANC < 10^9/L", "ANC < 10⁹/L")


def test_what_is_left_out_is_named():
    rows = [["name", "text"], ["A", ""], ["", "Adult"], ["B", "[anything]"]]
    library = read_library(workbook(Notes=[["Read me"]], All=rows), "l.xlsx")
    assert library.standards == (("All row 3", "Adult"),)
    places = ["'Notes' is left out", "row 2 is left out", "row 3 has no name", "row 4 is left out"]
    assert all(a in b for a, b in zip(places, library.warnings, strict=True))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"name;wording\nA;Adult", "has no column 'text'; .* headings are 'name', 'wording'"),
        (workbook(S=[["Title"], ["id", "criterion"]]), "no column 'name' or 'text'.* 'criterion'"),
        (b"", "is empty"),
        (b"name,text\n", "has no standard"),
        (b"name,text,Text\nA,B,C", "two columns called 'text'"),
        (b"name,text\nA,Adult, and well", "row 2 has more values than there are headings"),
        (b'name,text\nA,"Adult\nB,Well', "row 2: a value has a quotation mark without its pair"),
        (b"name,text\nA," + b"x" * 10_001, "row 2: the text is over 10,000 characters"),
        (b"name,text\n" + b"A,Adult\n" * 10_001, "limit of 10,000 standards"),
        (b"\x00\x01\x02", "neither a workbook nor a CSV file"),
        (b"PK\x03\x04 cut", "truncated or damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_library_gets_a_clear_error(content, cause):
    with pytest.raises(InputError, match=f"^library.*{cause}"):
        read_library(content, "library")
