"""The parsers of cell text: each reads what it documents, and fails only with ParseError."""

import re
from xml.parsers import expat

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from usdm_graph.document.durations import TIME_UNITS, parse_duration
from usdm_graph.document.measures import (
    is_interval,
    parse_interval,
    parse_measure,
    parse_number,
)
from usdm_graph.document.typed_text import (
    ParseError,
    parse_boolean,
    split_fields,
    split_list,
    split_names,
)
from usdm_graph.document.windows import parse_window
from usdm_graph.document.xhtml import OPENING, to_xhtml
from usdm_graph.formats.excel.book import column_letters, key_of
from usdm_graph.formats.excel.files.display import cell_text
from usdm_graph.formats.excel.values.dates import parse_date
from usdm_graph.formats.excel.values.records import (
    match_code,
    parse_address,
    parse_area,
    parse_enrollment,
    parse_name,
    section_depth,
)

PARSERS = [
    *(parse_boolean, split_list, parse_number, parse_measure, is_interval, parse_interval),
    *(parse_duration, parse_window, parse_date, match_code, parse_address, parse_name),
    *(parse_area, parse_enrollment, section_depth),
]
FRAGMENTS = [
    *"0123456789.,-–+±/:=|\"'%~ \n\xa0eEPTD²٣",
    *("..", "days", "1e999", "2024", "March", "Global", "Region", "to", "9" * 400),
]
noise = st.lists(st.sampled_from(FRAGMENTS), max_size=10).map("".join) | st.text()
words = st.text("abcXYZéß漢", min_size=1, max_size=8)
phrases = st.text("ab ,\"'|=:é", min_size=1).map(str.strip).filter(bool)
numbers = st.decimals(0, 10**6, places=2).map(float)
spaces = st.sampled_from(["", " ", "  ", "\xa0"])
minus = st.sampled_from("-–−")
time_units = st.sampled_from([(u, each) for u in TIME_UNITS for each in u.spellings.split()])
cases = st.sampled_from([str.lower, str.upper, str.title])
days = st.dates().filter(lambda day: day.year >= 1000)


def enclosed(text):
    return '"' + text.replace('"', '""') + '"'


@pytest.mark.parametrize("parser", PARSERS, ids=lambda parser: parser.__name__)
@given(text=noise)
def test_any_text_gives_a_value_or_a_one_line_error(parser, text):
    try:
        value = parser(text)
    except ParseError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert not re.search(r"=(inf|nan)\b", repr(value)) or re.search("inf|nan", text)


@given(st.lists(phrases, min_size=1), spaces)
def test_quoted_items_come_back(items, space):
    assert split_list(f"{space},{space}".join(map(enclosed, items))) == items


def test_apostrophes_are_not_quotes():
    assert split_fields("Crohn's, 'a, b','', 'tis") == ["Crohn's", "a, b", "", "'tis"]


def test_a_known_name_needs_no_quotes():
    known = {"Height, weight", "ECG"}
    assert split_names("ECG, Height, weight, Typo", known.__contains__) == [
        "ECG",
        "Height, weight",
        "Typo",
    ]


@given(st.sampled_from(["y", "yes", "t", "true", "1", "n", "no", "f", "false", "0"]), cases)
def test_booleans(word, case):
    assert parse_boolean(case(word)) == (word[0] in "yt1")


@given(numbers, spaces, st.sampled_from(["", "mg", "%", "mg/m2", "10^9/L"]))
def test_measures(number, space, unit):
    space = " " if unit[:1].isdigit() else space
    assert parse_measure(f"{number}{space}{unit}") == (number, unit)


@pytest.mark.parametrize(
    ("text", "value"), [("2,5", 2.5), ("1,000,000", 1e6), ("1,200.5", 1200.5), ("1 200", 1200)]
)
def test_separators_in_numbers(text, value):
    assert parse_measure(f"{text} mg") == (value, "mg")


def test_one_comma_before_three_digits_is_ambiguous_except_in_a_count():
    with pytest.raises(ParseError, match=r"write 1500 or 1\.500"):
        parse_number("1,500")
    assert parse_number("1,500", whole=True) == 1500


@pytest.mark.parametrize("text", ["5-10 mg", "1.2.3 mg", "5..10", "ten", "1e999", "5 10"])
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(ParseError):
        parse_measure(text)


@given(numbers, numbers, st.sampled_from(["..", " .. ", "-", " – ", " to ", "…"]), st.booleans())
def test_ranges(low, high, separator, mixed):
    text = f"{low}{' months' if mixed else ''}{separator}{high} years"
    assert is_interval(text)
    assert parse_interval(text) == ((low, "months" if mixed else "years"), (high, "years"), False)


@given(st.integers(0, 10**6), st.sampled_from(["", "+", "-", "−"]), spaces, time_units, cases)
def test_durations(number, sign, space, spelled, case):
    unit, spelling = spelled
    iso = unit.iso_form.format(number)
    assert parse_duration(f"{sign}{number}{space}{case(spelling)}") == iso
    assert parse_duration(iso) == iso


@given(st.integers(0, 99), st.integers(0, 99), minus, time_units, st.sampled_from(["..", "/+"]))
def test_windows(before, after, sign, spelled, separator):
    unit, spelling = spelled
    window = parse_window(f"{sign}{before}{separator}{after} {spelling}")
    assert window[:2] == (unit.iso_form.format(before), unit.iso_form.format(after))


@pytest.mark.parametrize("text", ["±3 days", "± 3 days", "+/-3 days", "–3..3\xa0days"])
def test_a_window_both_ways(text):
    assert parse_window(text) == ("P3D", "P3D", "-3..3 days")


def test_a_window_in_two_units():
    assert parse_window("-1.5 hours..1 day")[:2] == ("PT1.5H", "P1D")


DATE_FORMS = ["%Y-%m-%d", "%Y-%m-%d 00:00:00", "%Y/%m/%d", "%Y%m%d", "%d %B %Y", "%d-%b-%Y"]


@given(days, st.sampled_from([*DATE_FORMS, "%B %d, %Y", "%d%b%Y", "%A, %dth of %B %Y"]), cases)
def test_dates(day, form, case):
    assert parse_date(case(day.strftime(form))) == day.isoformat()


@given(days)
def test_a_numeric_date_is_day_first_or_unambiguous(day):
    text = day.strftime("%d/%m/%Y")
    assert parse_date(text, day_first=True) == day.isoformat()
    if day.day <= 12 and day.day != day.month:
        with pytest.raises(ParseError, match=f"ambiguous; write {day.isoformat()} or"):
            parse_date(text)
    else:
        assert parse_date(text) == day.isoformat()


@given(words | st.just("http://www.cdisc.org"), words, phrases, spaces)
def test_codes(system, code, decode, space):
    assume(not decode[0] == decode[-1] == "'")  # Quotes around a whole value are no part of it.
    assert match_code(f"{system}:{space}{code}{space}={space}{decode}") == (system, code, decode)


def test_an_nci_code_with_its_term():
    assert match_code("C49667:Safety Study") == ("", "C49667", "Safety Study")


@given(st.lists(words, min_size=6, max_size=8), st.sampled_from([",", " | "]))
def test_addresses(parts, separator):
    assert parse_address(separator.join(parts)) == (parts[:-5], *parts[-5:])
    assert parse_address(separator.join(parts[:5])) == (parts[:1], "", *parts[1:5])


@given(st.lists(words), st.lists(words, min_size=1), words, st.lists(words))
def test_names(prefixes, given_names, family, suffixes):
    text = ", ".join([" ".join(prefixes), *given_names, family, " ".join(suffixes)])
    assert parse_name(text) == (prefixes, given_names, family, suffixes)
    assert parse_name(" ".join([*given_names, family])) == ([], given_names, family, [])


@given(st.sampled_from(["region", "country"]), cases, spaces, words, st.integers(0, 999))
def test_areas_and_enrollment(level, case, space, name, count):
    area = f"{case(level)}{space}:{space}{name}"
    assert parse_area(area) == (level, name)
    assert parse_enrollment(f"{area}{space}={space}{count}%") == ((level, name), f"{count}%")
    assert parse_enrollment(f"{case('global')}:{space}{count}") == (("global", ""), str(count))


@given(st.lists(st.integers(0, 99), min_size=1), st.sampled_from(["", "."]))
def test_section_depth(levels, end):
    assert section_depth(".".join(map(str, levels)) + end) == len(levels)


@given(st.integers(-(10**15), 10**15))
def test_a_whole_number_has_no_point(number):
    assert cell_text(float(number)) == str(number)


@given(st.integers(0, 16383))
def test_column_letters_agree_with_openpyxl(index):
    from openpyxl.utils import get_column_letter

    assert column_letters(index) == get_column_letter(index + 1)


@given(spaces, cases)
def test_keys_ignore_case_and_spacing(space, case):
    assert key_of(case(f"study{space}design{space}")) == key_of("studyDesign")


HTML = [*'<>&/"= a\x01', "<p>", "</p>", "<br>", "<li>", "</div>", "<!--", "-->", "&nbsp;", "<a "]


@given(st.lists(st.sampled_from([*HTML, "<![", "<?", "&#0;", OPENING])).map("".join))
def test_any_html_becomes_well_formed_and_then_stays(html):
    xhtml = to_xhtml(html)
    expat.ParserCreate().Parse(xhtml, True)
    assert to_xhtml(xhtml) == xhtml


def test_mended_html_keeps_its_words():
    assert to_xhtml("<p>a < b&nbsp;& c<br><p>d</b>") == (
        f"{OPENING}<p>a &lt; b\xa0&amp; c<br/></p><p>d</p></div>"
    )


def test_full_width_forms_are_read_as_ascii():
    assert parse_number("１８０．５") == 180.5
    assert parse_area("Ｇｌｏｂａｌ") == parse_area("Global")
