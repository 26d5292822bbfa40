import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.releases import HEADER, PHASE_2, PHASE_9, PHASES, release_text
from usdm_graph import InputError
from usdm_graph.terminology.codelists import Codelist, Term
from usdm_graph.terminology.evs import COLUMNS, format_release, parse_release

DAY = "2031-03-28"


def facts(codelists):
    return [(each.code, each.name, each.is_extensible, each.terms) for each in codelists]


def parse(content):
    return facts(parse_release(content, "release.txt", DAY).values())


codes = st.integers(0, 999_999).map("C{}".format)
letters = st.characters(exclude_categories=["Cs", "Cc"], exclude_characters=";")
names = st.text(letters, max_size=12).map(lambda text: " ".join(text.split())).filter(bool)
terms = st.builds(Term, codes, names, names, st.lists(names, max_size=3).map(tuple), st.just(DAY))
codelists = st.builds(Codelist, codes, names, st.booleans(), st.just(DAY), st.lists(terms))


@given(st.lists(codelists, max_size=3, unique_by=lambda each: each.code))
def test_what_is_written_is_read_back(written):
    assert parse(format_release(written)) == facts(written)


@given(st.integers(0, 330), st.integers(0, 20), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_by_name(start, length, noise):
    whole = release_text(PHASES, PHASE_2, PHASE_9).encode()
    try:
        read = parse(whole[:start] + noise + whole[start + length :])
    except InputError as error:
        assert str(error).startswith("release.txt")
    else:
        assert all(term.preferred_term for *_, terms in read for term in terms.values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_encodings_and_line_ends(encoding, line_end):
    text = release_text(PHASE_9.replace("Nine", '"Neuf é'), "", PHASES).replace("\n", line_end)
    term = Term("C999001", "PHASE IX TRIAL", "Phase IX Trial", ("9", '"Neuf é'), DAY)
    assert parse(text.encode(encoding)) == [
        ("C66737", "Trial Phase Response", True, {"C999001": term})
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not an NCI EVS text file"),
        (HEADER.replace("\t", ","), "line 1: not an NCI EVS text file"),
        (HEADER.replace("NCI ", ""), "headings lack NCI Preferred Term$"),
        ("PK\x03\x04\0\0", "not a text file"),
        (release_text(PHASES, PHASE_2[:30]), "line 3: 4 fields under 8 headings"),
        (release_text(PHASES, PHASE_2 + "\tmore"), "line 3: 9 fields under 8 headings"),
        (release_text(PHASES, "X" + PHASE_2), "line 3: the Code 'XC15601' is not a C-code"),
        (release_text(PHASE_2), "line 2: no line declares the codelist 'C66737'"),
        (release_text(PHASES, PHASES), "line 3: the codelist C66737 is declared a second time"),
        (release_text(PHASES.replace("Yes", "Maybe")), "line 2: .* is 'Maybe', not Yes or No"),
        (release_text(PHASES, "C1\tC66737" + "\t" * 6), "line 3: C1 has no submission value"),
        (release_text(PHASES, PHASE_2, PHASE_2 + "s"), "line 4: C15601 is in C66737 twice"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse(text.encode())


def test_a_quoted_field_loses_its_quotes():
    lines = [
        [f'"{each}"' for each in COLUMNS],
        ["C1", "", "Yes", '"Form, dose"', "", "", ""],
        ["C2", "C1", "", "", '"TABLET, COATED"', '"A ""B""; C"', '"Hard" or "soft"'],
    ]
    found = parse_release("\n".join(map("\t".join, lines)).encode(), "ct.txt", "2026-03-27")
    assert found["C1"].name == "Form, dose"
    term = found["C1"].terms["C2"]
    assert term[1:4] == ("TABLET, COATED", '"Hard" or "soft"', ('A "B"', "C"))
    again = parse_release(format_release(found.values()), "ct.txt", "2026-03-27")
    assert again["C1"].terms["C2"] == term
