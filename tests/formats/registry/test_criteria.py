import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from usdm_graph.formats.registry.criteria import split_criteria

SIGNS = {"INCLUSION": "+", "EXCLUSION": "-", None: "?"}


def text_of(criterion):
    return " ".join(" ".join(etree.fromstring(f"<a>{criterion.xhtml}</a>").itertext()).split())


def short(markdown):
    """Each criterion as its category's sign, its heading in brackets, and its text."""
    return [
        f"{'note' if each.is_note else ''}"
        f"{SIGNS[each.category]}{f'[{each.heading}]' if each.heading else ''}{text_of(each)}"
        for each in split_criteria(markdown)
    ]


@pytest.mark.parametrize(
    ("markdown", "expected"),
    [
        ("Inclusion Criteria:\n\n* a\n* b\n\nExclusion Criteria:\n\n1. c", ["+a", "+b", "-c"]),
        ("**INCLUSION CRITERIA**\r\n• a\r\n• b\r\n## Exclusion:\r\n· c", ["+a", "+b", "-c"]),
        ("* Inclusion criteria:\n\n  * a\n* Exclusion criteria:\n\n  * b", ["+a", "-b"]),
        ("Inclusion Criteria:\n\n1. a\n\n   Exclusion Criteria:\n2. b", ["+a", "-b"]),
        ("Inclusion Criteria: over 18 Exclusion Criteria: under 18", ["+over 18", "-under 18"]),
        ("Inclusion:\n* able to consent Exclusion Criteria:\n* b", ["+able to consent", "-b"]),
        ("* a\n\nExclusion Citeria:\n\n* b", ["+a", "-b"]),
        ("A remark.\n\nInclusion Criteria:\n\na\n\nb", ["?A remark.", "+a", "+b"]),
        ("* a\n* b", ["?a", "?b"]),
        ("Non-inclusion criteria:\n* a", ["-[Non-inclusion criteria]a"]),
        ("Inclusion:\n* a\n\nWithdrawal criteria:\n* b", ["+a", "?[Withdrawal criteria]b"]),
        ("Key Exclusion Criteria:\n\nPart A\n\n* a", ["-[Key Exclusion Criteria: Part A]a"]),
        ("Exclusion:\n* not meeting inclusion criteria", ["-not meeting inclusion criteria"]),
        ("Inclusion:\n* none of the exclusion criteria: a", ["+none of the exclusion criteria: a"]),
        (
            "Exclusion:\n* a\n\nOther inclusion/exclusion criteria may apply",
            ["-a", "-Other inclusion/exclusion criteria may apply"],
        ),
        (
            "Inclusion:\n\nMen with one of these signs:\n\n* a",
            ["+[Men with one of these signs]a"],
        ),
        ("Inclusion Criteria:\n\n* a\n\nExclusion Criteria:\n\n-", ["+a"]),
    ],
)
def test_splitting(markdown, expected):
    assert short(markdown) == expected


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("* 1) Adult. 2) Fasting\n\n  3) Awake", ["+Adult.", "+Fasting", "+Awake"]),
        ("1. Adult 2. Fasting\n3. Awake", ["+Adult", "+Fasting", "+Awake"]),
        ("(1) Adult; (2) Fasting", ["+Adult;", "+Fasting"]),
        ("* Needs:1.Adult; 2.Fasting", ["+[Needs]Adult;", "+[Needs]Fasting"]),
        ("1. A score of 2. Or less", ["+A score of 2. Or less"]),
        ("1. Either 1. this 2. that\n2. Awake", ["+Either 1. this 2. that", "+Awake"]),
        ("- Adult- Aged 18 - 65- Stage II - IV", ["+Adult", "+Aged 18 - 65", "+Stage II - IV"]),
        ("* Adult - Fasting - Awake", ["+Adult", "+Fasting", "+Awake"]),
        ("* Adult • Fasting", ["+Adult", "+Fasting"]),
        ("* Liver - Child A\n* Awake", ["+Liver - Child A", "+Awake"]),
        ("* Part A\n  1. a\n  2. b\n* Part B\n  1. c", ["+[Part A]a", "+[Part A]b", "+[Part B]c"]),
        ("* Eligible if:\n  * a\n  * b\n* c", ["+[Eligible if]a", "+[Eligible if]b", "+c"]),
        ("* One of these:\n  * a\n  * b", ["+One of these: a b"]),
        ("* Good liver:\n  * a\n  * b\n* c", ["+Good liver: a b", "+c"]),
        ("Open to those who are:\n\n* a\n\nb.", ["+[Open to those who are]a", "+b."]),
        ("* Women only:\n* a\n* b", ["+[Women only]a", "+[Women only]b"]),
        ("* Anaemia that is defined as:\n* a\n* b", ["+Anaemia that is defined as: a", "+b"]),
        ("1. Has a hernia or sciatica:\n2. b", ["+Has a hernia or sciatica:", "+b"]),
        ("* a\n\nAll of the following:", ["+a", "note+All of the following:"]),
        ("1. a\n\nNote: b\n\n\\* c\n\nd", ["+a Note: b * c", "+d"]),
        ("* None.", ["note+None."]),
        ("n/a", ["note+n/a"]),
        ("* None of these drugs", ["+None of these drugs"]),
    ],
)
def test_merged_lists_are_split_and_lead_ins_are_no_criteria(items, expected):
    assert short(f"Inclusion Criteria:\n\n{items}") == expected


def test_a_sub_list_stays_with_its_item_and_text_stays_text():
    markdown = "Inclusion:\n\n4. BMI \\< 30 \\& <script>x</script>:\n\n   * 10\\^9 \\[a\\]\n5. b"
    first, second = split_criteria(markdown)
    assert first.xhtml == (
        "<p>BMI &lt; 30 &amp; &lt;script&gt;x&lt;/script&gt;:</p>\n<ul>\n<li>10^9 [a]</li>\n</ul>"
    )
    assert (first.number, second.number) == ("4", "5")


def test_text_without_headings_or_bullets_is_kept_whole():
    (only,) = split_criteria("Adults who can consent.\n\nNo smokers.")
    assert (only.category, only.is_unsplit) == (None, True)
    assert only.xhtml == "<p>Adults who can consent.</p>\n<p>No smokers.</p>"


def test_very_deep_lists_lose_nothing():
    markdown = "\n".join(f"{'  ' * depth}* word{depth}" for depth in range(80))
    assert re.findall(r"word\d+", " ".join(short(markdown))) == re.findall(r"word\d+", markdown)


STARTS = ["", "* ", "- ", "1. ", "  * ", "      ", "• ", "# ", "> ", "```", "[a]: ", "<b>", "\x0b"]
HEADINGS = ["Inclusion Criteria:", "Exclusion criteria", "Key Exclusion Criteria:", "*", "---", ""]
LINE = st.sampled_from(HEADINGS) | st.tuples(
    st.sampled_from(STARTS), st.sampled_from(["", ":", ".", " Exclusion Criteria:", " criteria:"])
)


@settings(max_examples=300)
@given(st.lists(LINE, max_size=10), st.sampled_from(["\n", "\n\n"]))
def test_no_word_is_lost_and_each_item_is_well_formed(lines, gap):
    markdown = gap.join(
        each if isinstance(each, str) else f"{each[0]}word{number}{each[1]}"
        for number, each in enumerate(lines)
    )
    kept = Counter(re.findall(r"word\d", " ".join(short(markdown))))
    assert kept >= Counter(re.findall(r"word\d", markdown))


JOINTS = ["\n", "\n\n", "\n  ", " ", ": ", ":\n", "; "]
MARKS = ["", "* ", "* 1) ", "1. ", "2. ", "2) ", "3. ", "- ", "\\- ", "• ", "Part A ", "None "]


@settings(max_examples=300)
@given(st.lists(st.tuples(st.sampled_from(MARKS), st.sampled_from(JOINTS)), max_size=9))
def test_no_word_of_a_run_on_list_is_lost(pieces):
    text = "".join(f"{mark}Word{n}{joint}" for n, (mark, joint) in enumerate(pieces))
    kept = re.findall(r"Word\d", " ".join(short(f"Exclusion Criteria:\n\n{text}")))
    assert list(dict.fromkeys(kept)) == re.findall(r"Word\d", text)
