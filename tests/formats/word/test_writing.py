"""A study as a Word file, and an amendment's table of changes."""

import base64
import io
import json
import shutil
import subprocess
import zipfile

import docx
import pytest
from docx.shared import Pt
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from support.documents import faulty_documents
from support.needs import EXAMPLE_JSON, require, shared_files
from support.pages import named, objects
from support.registry import DOWNLOAD
from usdm_graph import Study
from usdm_graph.derived.texts import Texts
from usdm_graph.document.contents import criteria_by_category
from usdm_graph.document.markup import read_markup
from usdm_graph.document.nodes import Reading
from usdm_graph.document.tree import Tree
from usdm_graph.formats.protocol.model import paragraphs_in
from usdm_graph.formats.word.reading import read_word
from usdm_graph.formats.word.writing import write_protocol
from usdm_graph.formats.word.writing.blocks import text_in
from usdm_graph.formats.word.writing.xhtml import blocks_of
from usdm_graph.schedule.grid import grids


@pytest.fixture
def document():
    return json.loads(EXAMPLE_JSON.read_bytes())


def written(document):
    content, remarks = write_protocol(Reading(document, "", {}, ()))
    return docx.Document(io.BytesIO(content)), remarks


def all_text(word):
    return "".join(word.element.xpath("//w:t/text()"))


def squeezed(text):
    return "".join(text.replace("^", "").split())


def headings(word):
    return [each.text for each in word.paragraphs if each._p.style.startswith("Heading")]


def numbered(word):
    """The list items with the numbers that Word will show."""
    word.save(content := io.BytesIO())
    paragraphs = paragraphs_in(read_word(content.getvalue(), "").blocks)
    return [(each.number, each.text) for each in paragraphs if each.style.startswith("list")]


def with_text(document, text):
    objects(document, "NarrativeContentItem")[2]["text"] = text
    return written(document)


def marks_in(word, timeline):
    """Each mark of a timeline's tables, as its activity's name and its column's index."""
    marks, before = [], 0
    for caption in word.element.body.xpath("w:p[w:pPr/w:pStyle/@w:val='Caption']"):
        if not caption.text.startswith(f"Schedule of Activities: {timeline}"):
            continue
        table = caption.getnext()
        assert table.xpath("following::w:sectPr[1]/w:pgSz/@w:orient") == ["landscape"]
        for row in table.xpath("w:tr[not(w:trPr/w:tblHeader)]"):
            path = "w:p[1]/w:r[not(w:rPr/w:vertAlign)]/w:t/text()"
            name, *cells = ("".join(each.xpath(path)) for each in row.tc_lst)
            marks += [(name, before + at) for at, each in enumerate(cells) if each == "X"]
        before += len(table.tblGrid) - 1
    return sorted(marks)


@pytest.mark.parametrize(
    "path", shared_files("corpus/official/pilot/*.json", "corpus/official/alexion/*.json")
)
def test_every_mark_footnote_and_criterion_is_there(shared, path):
    document = json.loads(path.read_bytes())
    word, remarks = written(document)
    version, texts = Tree(document).study.one("versions"), Texts()
    for timeline in version.all("studyDesigns", "scheduleTimelines"):
        expected = [
            (activity.shown, at)
            for at, instance in enumerate(timeline.all("instances"))
            for activity in set(instance.all("activityIds"))
        ]
        assert marks_in(word, timeline.shown) == sorted(expected) != []
    notes = squeezed("".join(p.text for p in word.paragraphs if p._p.style == "TableFootnote"))
    conditions, criteria = version.all("conditions"), version.all("eligibilityCriterionItems")
    assert len(conditions) > 1
    assert len(criteria) == 31
    assert [each for each in conditions if squeezed(texts.plain(each)) not in notes] == []
    whole = squeezed(all_text(word))
    assert [each for each in criteria if squeezed(texts.plain(each)) not in whole] == []
    assert word.inline_shapes
    assert remarks == []
    assert "usdm:" not in whole
    assert "<table" not in whole


@pytest.mark.parametrize("path", shared_files("corpus/official/*/*.json", "other-tools/*.json"))
def test_public_studies_are_written_with_their_activities(shared, path):
    study = Study.load(path)
    whole = all_text(docx.Document(io.BytesIO(study.serialize("docx"))))
    designs = Tree(study.reading.document).study.all("versions")[-1].all("studyDesigns")
    used = [a for d in designs for a in d.all("scheduleTimelines", "instances", "activityIds")]
    assert "Table of Contents" in whole
    assert [each for each in used if each.shown.replace("\n", "") not in whole] == []


def test_the_own_document_is_completed_and_no_criterion_stands_twice(document):
    objects(document, "NarrativeContentItem")[4]["text"] = "<p>See below.</p>"
    word, _ = written(document)
    assert headings(word)[:3] == ["1 Synopsis", "Schedule of Activities", "Introduction"]
    assert [number for number, _ in numbered(word)] == ["1.", "2.", "3."] * 2
    assert numbered(word)[0][1] == "Aged 18 to 75 years when consent is signed."
    assert word.element.xpath("//w:instrText[contains(., 'TOC')]")
    contents = [each for each in word.paragraphs if each.style.name.startswith("toc")]
    assert [each.text.strip() for each in contents] == headings(word)


def test_without_a_document_the_order_is_that_of_m11_and_numbers_are_kept(document):
    document["study"]["documentedBy"] = []
    numbers = ["01", "02", "16b", "EX7", "EX8", "50%1"]
    for criterion, number in zip(objects(document, "EligibilityCriterion"), numbers, strict=True):
        criterion["identifier"] = number
    word, _ = written(document)
    sections = [each.split()[0] for each in headings(word)]
    assert " ".join(sections) == "1 1.1 1.3 2 3 4 5 5.1 5.2 5.3 6 13"
    shown = [number for number, _ in numbered(word)]
    assert shown == ["01.", "02.", "16b.", "EX7.", "EX8.", "50％1."]


def test_a_registry_record_has_its_time_frames_and_no_placeholder():
    study = next(Study.load_all(DOWNLOAD))
    whole = all_text(docx.Document(io.BytesIO(study.serialize("docx"))))
    assert "Time frame: " in whole
    assert "NOT_GIVEN" not in whole
    assert "Original Protocol" not in whole


def test_lists_and_merged_cells_keep_their_shape(document):
    word, _ = with_text(
        document,
        '<ol type="a" start="3"><li>one<ul><li>inner</ul><li>10<sup>9</sup></ol><table "="">'
        '<tr><td rowspan="2">tall<td colspan="2">wide<tr><td>left<td>right</table>',
    )
    assert numbered(word)[:2] == [("c.", "one"), ("–", "inner")]
    assert numbered(word)[2][0] == "d."
    [table] = [each for each in word.tables if each.cell(0, 0).text == "tall"]
    texts = [[cell.text for cell in row.cells] for row in table.rows]
    assert texts == [["tall", "wide", "wide"], ["tall", "left", "right"]]


def test_a_table_that_is_too_wide_is_split_and_turned(document):
    cells = "".join(f"<td>c{number}</td>" for number in range(70))
    word, _ = with_text(document, f"<table><tr><td>first</td>{cells}</tr></table>")
    parts = [each for each in word.tables if each.cell(0, 0).text == "first"]
    assert [c.text for t in parts for c in t.rows[0].cells[1:]] == [f"c{n}" for n in range(70)]
    assert len(parts) == 5
    assert parts[0]._tbl.xpath("following::w:sectPr[1]/w:pgSz/@w:orient") == ["landscape"]


def test_bad_characters_and_pictures_cost_only_themselves(document, cli, tmp_path):
    Image.new("RGB", (40, 20)).save(picture := io.BytesIO(), "PNG")
    good = base64.b64encode(picture.getvalue()).decode()
    sources = [f"data:image/png;base64,{each}" for each in (good, good[:60])] + ["gone.png"]
    images = "".join(f'<img alt="p{n}" src="{each}"/>' for n, each in enumerate(sources))
    objects(document, "NarrativeContentItem")[2]["text"] = f"<p>a\x01b\ud800c{images}end</p>"
    objects(document, "StudyTitle")[2]["text"] += "\x02"
    (source := tmp_path / "in.json").write_text(json.dumps(document))
    result = cli("convert", source, tmp_path / "out.docx")
    word = docx.Document(tmp_path / "out.docx")
    assert result.exit_code == 0
    assert len(word.inline_shapes) == 1
    assert "a\ufffdb\ufffdc[the picture “p1” is left out, since it is damaged" in all_text(word)
    assert "(gone.png)]end" in all_text(word)
    for remark in ("section “3 Study Design”: XML cannot hold U+0001, U+D800", "“p1”", "“p2”"):
        assert remark in result.stderr


def test_a_sponsors_template_gives_its_styles_and_header_but_not_its_text(cli, tmp_path):
    template = docx.Document()
    template.styles["Heading 1"].font.size = Pt(31)
    template.styles["List Number"].delete()
    template.sections[0].header.paragraphs[0].text = "Confidential"
    template.add_paragraph("Sample text")
    links = template.part.rels
    del links[next(id for id in links if links[id].reltype.endswith("numbering"))]
    template.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(tmp_path / "t.dotx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"document.main+", b"template.main+"))
    out = tmp_path / "out.docx"
    assert cli("convert", EXAMPLE_JSON, out, "--template", tmp_path / "t.dotx").exit_code == 0
    word = docx.Document(out)
    assert word.styles["Heading 1"].font.size == Pt(31)
    assert {each.header.paragraphs[0].text for each in word.sections} == {"Confidential"}
    assert "Sample text" not in all_text(word)
    assert len(numbered(word)) == 6


@pytest.mark.parametrize(
    ("out", "template", "message"),
    [
        ("o.docx", EXAMPLE_JSON, "is no Word template"),
        ("o.docx", EXAMPLE_JSON.with_suffix(".xlsx"), "is no Word template"),
        ("o.docx", "absent.docx", "absent.docx: cannot be read"),
        ("o.json", "t.docx", "only a .docx file takes a template"),
    ],
)
def test_a_wrong_template_is_refused(cli, tmp_path, out, template, message):
    result = cli("convert", EXAMPLE_JSON, tmp_path / out, "--template", template)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / out).exists()


def test_the_table_of_changes_is_in_a_designers_words(document, cli, tmp_path):
    version, wording = document["study"]["versions"][0], "Takes a drug" + " and another" * 300
    criteria, items = version["studyDesigns"][0]["eligibilityCriteria"], "eligibilityCriterionItems"
    version[items].append(version[items][1] | {"id": "Item", "name": "NEW", "text": wording})
    new = {"id": "New", "name": "NEW", "criterionItemId": "Item", "previousId": None}
    criteria.append(criteria[-1] | new | {"category": criteria[-1]["category"] | {"id": "C"}})
    named(document, "V3", "Encounter")["label"] = "Week 3"
    (tmp_path / "new.json").write_text(json.dumps(document))
    result = cli("diff", EXAMPLE_JSON, tmp_path / "new.json", "--output", tmp_path / "changes.docx")
    assert result.exit_code == 0
    [table] = docx.Document(tmp_path / "changes.docx").tables
    rows = {row.cells[1].paragraphs[0].text: row.cells for row in table.rows}
    assert rows["Eligibility criterion"][3].text.startswith(wording)
    _, _, before, after = rows["Visit: label"]
    assert [each.text for each in before.paragraphs[0].runs if each.font.strike] == ["2"]
    assert [each.text for each in after.paragraphs[0].runs if each.underline] == ["3"]


def test_draft_reads_the_export_back_to_the_same_criteria_and_marks(cli, tmp_path):
    def meaning(path):
        design = Tree(Study.load(path).reading.document).study.one("versions", "studyDesigns")
        criteria = [
            [
                (each.text("identifier"), Texts().plain(each.one("criterionItemId")))
                for each in group
            ]
            for group in criteria_by_category(design).values()
        ]
        marks = [
            [sorted(each.shown for each in column.activities) for column in grid.columns]
            for grid in grids(design)
        ]
        return criteria, [[each for each in timeline if each] for timeline in marks]

    assert cli("convert", EXAMPLE_JSON, tmp_path / "protocol.docx").exit_code == 0
    assert cli("draft", tmp_path / "protocol.docx", tmp_path / "draft.xlsx").exit_code == 0
    assert meaning(tmp_path / "draft.xlsx") == meaning(EXAMPLE_JSON)


def test_libreoffice_prints_the_schedule_on_a_landscape_page(tmp_path):
    require(shutil.which("soffice"), "needs LibreOffice")
    Study.load(EXAMPLE_JSON).save(tmp_path / "protocol.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "protocol.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    pages = PdfReader(tmp_path / "protocol.pdf").pages
    turned = [each for each in pages if each.mediabox.width > each.mediabox.height]
    assert "Dispense study drug" in turned[0].extract_text()
    assert 0 < len(turned) < len(pages)


NAMES = ["p", "ul", "ol", "li", "table", "tr", "td", "th", "tbody", "b", "div", "caption"]
TAGS = [*(f"<{end}{name}>" for name in NAMES for end in ("", "/")), '<td rowspan="2" colspan="2">']


@given(st.lists(st.sampled_from([*TAGS, *["word"] * 8]), max_size=40))
def test_no_word_is_lost_or_repeated_however_the_tags_are_nested(pieces):
    assert text_in(blocks_of(read_markup("".join(pieces)))).count("word") == pieces.count("word")


@settings(max_examples=15, deadline=None)
@given(faulty_documents())
def test_a_faulty_document_is_still_written(document):
    assert "Table of Contents" in all_text(written(document)[0])
