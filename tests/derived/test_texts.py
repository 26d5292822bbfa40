from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.edits import design_of, example, version_of
from usdm_graph.derived import Texts
from usdm_graph.document.markup import Gap, Tag, plain_text, read_markup
from usdm_graph.document.nodes import new_document, new_node
from usdm_graph.document.tree import Tree


def ref(id, attribute="text"):
    return f'<usdm:ref klass="NarrativeContentItem" id="{id}" attribute="{attribute}"/>'


def version(id="V", tags=(), **texts):
    maps = [new_node("ParameterMap", None, tag=k, reference=v) for k, v in dict(tags).items()]
    return new_node(
        "StudyVersion",
        id,
        dictionaries=[new_node("SyntaxTemplateDictionary", "D", parameterMaps=maps)],
        eligibilityCriterionItems=[
            new_node("EligibilityCriterionItem", k, name=k, text=v, dictionaryId="D")
            for k, v in texts.items()
        ],
    )


def filled(*versions, how=Texts.plain):
    """The first text of the last version."""
    document = new_document(new_node("Study", None, versions=list(versions)))
    return how(Texts(), Tree(document).item(versions[-1]["eligibilityCriterionItems"][0]))


def test_the_examples_age_criterion_is_filled_in_or_shows_its_tags():
    document = example()
    item = version_of(document)["eligibilityCriterionItems"][0]
    assert Texts().plain(Tree(document).item(item)) == "Aged 18 to 75 years when consent is signed."
    design_of(document)["population"]["plannedAge"] = None
    assert (
        Texts().plain(Tree(document).item(item))
        == "Aged [min_age] to [max_age] years when consent is signed."
    )


@pytest.mark.parametrize(
    ("xhtml", "plain"),
    [
        ("<p>One</p><p>t<b>w</b>o</p><ul><li>3</li><li>4</li></ul>", "One two 3 4"),
        ("<table><tr><td>a</td><td>b</td></tr></table>x<br/>y", "a b x y"),
        ("ALT <ULN and AST > 3 &amp; eGFR &lt;60 &ge;&#49;", "ALT <ULN and AST > 3 & eGFR <60 ≥1"),
        ("Take <dose> of <drug>X</drug><br>daily", "Take <dose> of X daily"),
        ("R&D &copy5; &amp;lt;", "R&D &copy5; &lt;"),
        ("10<sup>9</sup>/L, kg/m<sup>2</sup>, 1<sup>st</sup>", "10^9/L, kg/m2, 1st"),
        ("a<!-- <p>b</p> -->c <!-- open", "ac <!-- open"),
        ('<style>p {}</style><img alt="x" src="data:image/png;base64,AA"/>Seen', "Seen"),
        ("  two\n\u00a0lines ", "two lines"),
    ],
)
def test_markup_goes_and_the_words_stay(xhtml, plain):
    assert filled(version(A=xhtml)) == plain


@given(st.text())
def test_escaped_text_comes_back(text):
    assert plain_text(read_markup(f"<p>{escape(text)}</p>")) == " ".join(text.split())


@pytest.mark.parametrize(
    ("text", "gap"),
    [
        ('<usdm:tag name="other"/>', Gap("other", "not in the dictionary")),
        ('<usdm:tag name="empty"/>', Gap("empty", "has no value")),
        ('<usdm:tag name="lost"></usdm:tag>', Gap("lost", "no such object")),
        (ref("B", "label"), Gap("B label", "has no value")),
        (ref("B", "colour"), Gap("B colour", "no attribute colour")),
        (ref("A"), Gap("A", "refers to itself")),
    ],
)
def test_what_cannot_be_filled_is_a_gap(text, gap):
    study = version(tags={"empty": "", "lost": ref("GONE")}, A=text, B="b")
    assert filled(study, how=Texts.parts) == [gap]
    assert filled(study) == f"[{gap.name}]"


def test_a_referred_text_keeps_its_markup_and_any_other_value_stays_text():
    study = version(tags={"n": "3"}, A=ref("B") + ref("B", "name"), B='<b><usdm:tag name="n"/></b>')
    study["eligibilityCriterionItems"][1]["name"] = "<i>"
    bold = Tag("b", "", is_end=False, is_empty=False)
    assert filled(study, how=Texts.parts) == [bold, "3", bold._replace(is_end=True), "<i>"]


def test_ids_are_looked_up_in_the_texts_own_version():
    def numbered(number):
        return version(number, {"n": number}, A=f'<usdm:tag name="n"/> {ref("B")}', B=number)

    assert filled(numbered("1"), numbered("2")) == "2 2"


def test_references_that_double_at_each_step_come_to_an_end():
    texts = {f"T{n}": ref(f"T{n + 1}") * 2 for n in range(18)}
    plain = filled(version(**texts, T18="x" * 100_000))
    assert "[" in plain
    assert len(plain) < 31_000_000
