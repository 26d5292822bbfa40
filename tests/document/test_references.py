"""The one reader of ``usdm:ref``, ``usdm:tag`` and ``usdm:macro``, and the escaping of texts."""

from html import escape
from xml.parsers import expat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from usdm_graph.document.markup import Tag, plain_text, read_markup
from usdm_graph.document.references import find_elements, replace_elements, write_element
from usdm_graph.document.xhtml import escape_bare_characters

values = st.text("aZ_1 é&<>\"'=/", max_size=6)
attributes = st.dictionaries(st.sampled_from(["klass", "id", "attribute", "name"]), values)
around = st.sampled_from(["", "<p>", "</p>", "ALT <ULN ", "R&D", "a > b", '<a id="x">', "it's"])


@st.composite
def written(draw):
    """A reference's attributes, and one of the ways to write it."""
    given = draw(attributes)
    quote, equals, space, end = (
        draw(st.sampled_from(options))
        for options in ("\"'", ["=", " = "], [" ", "\n "], ["/>", " />", "></usdm:ref>", ">"])
    )
    pairs = (f"{space}{key}{equals}{quote}{escape(v)}{quote}" for key, v in given.items())
    return given, f"<usdm:ref{''.join(pairs)}{end}"


@given(st.lists(st.tuples(around, written()), max_size=4))
def test_references_are_found_however_they_are_written_and_as_a_page_reads_them(pieces):
    text = "".join(before + markup for before, (_, markup) in pieces)
    found = find_elements(text)
    assert [(each.attributes, each.markup) for each in found] == [each for _, each in pieces]
    tags = [each for each in read_markup(text) if isinstance(each, Tag) and not each.is_end]
    shown = [each.attributes for each in tags if each.name == "usdm:ref" and each.attributes]
    assert shown == [each.attributes for each in found if each.attributes]
    assert replace_elements(text, lambda each: each.markup) == text


@given(around, written(), values)
def test_rewriting_changes_one_attribute_only(before, reference, id):
    given, markup = reference
    text = replace_elements(before + markup, lambda each: each.rewritten(id=escape(id)))
    assert text.startswith(before)
    assert find_elements(text)[0].attributes == given | ({"id": id} if "id" in given else {})


@given(st.sampled_from(["ref", "tag", "macro"]), attributes, st.booleans())
def test_a_written_element_is_read_back(name, given, end_tag):
    markup = write_element(name, given, end_tag=end_tag)
    assert find_elements(f"a {markup} b", name) == [(markup, given)]


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ('<usdm:ref id="a" <p>', "ref", [{"id": "a"}]),
        ('<usdm:ref id="a>b"/>', "ref", [{"id": "a>b"}]),
        ('<usdm:reference id="a"/><usdm:ref-x id="a"/>', "ref", []),
        ("<USDM:Tag name=age/>", "tag", [{"name": "age"}]),
        ('<usdm:macro ID=“note” text="ALT < 3"/>', "macro", [{"id": "note", "text": "ALT < 3"}]),
        ("<usdm:macro id=note>", "macro", [{"id": "note"}]),
    ],
)
def test_loosely_written_elements(text, name, expected):
    assert [each.attributes for each in find_elements(text, name)] == expected


BARE = ["a", " ", "<5", "<ULN ", "<dose>", "R&D ", "&ge;", "&lt;", "<b>x</b>", "<!-- < & -->"]


@given(st.lists(st.sampled_from(BARE)).map("".join))
def test_escaping_makes_a_text_well_formed_and_it_reads_as_before(text):
    escaped = escape_bare_characters(text)
    expat.ParserCreate().Parse(f"<p>{escaped}</p>", True)
    assert plain_text(read_markup(escaped)) == plain_text(read_markup(text))
    assert escape_bare_characters(escaped) == escaped
    assert escaped.count("<!-- < & -->") == text.count("<!-- < & -->")
