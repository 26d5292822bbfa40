import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.needs import EXAMPLE_JSON
from support.stored import document
from usdm_graph import Hit, QueryError, Repository, Study

TITLES = {
    "A": ["Pregnant or breastfeeding women", "Non-small cell lung cancer", "Sjögren's syndrome"],
    "B": ["Women who are pregnant, or who plan a pregnancy", "Small lung nodules", "HbA1c ≥ 7.5%"],
    "C": ["A study of the heart", "NEAR OR NOT", "Treated infections", "filler " * 90 + "needle"],
}


def titled(name, texts):
    content = document(name, size=len(texts))
    for title, text in zip(content["study"]["versions"][0]["titles"], texts, strict=True):
        title["text"] = text
    return Study.from_dict(content)


@pytest.fixture(scope="module")
def repository():
    with Repository(None) as opened:
        opened.add_all([titled(*each) for each in TITLES.items()], validate=False)
        yield opened


@pytest.mark.parametrize(
    ("words", "texts"),
    [
        ("treat infection", ["Treated infections"]),
        ("small lung", ["Small lung nodules", "Non-small cell lung cancer"]),
        ('"small lung"', ["Small lung nodules"]),
        ("non-small", ["Non-small cell lung cancer"]),
        ("SJOGREN", ["Sjögren's syndrome"]),
        ("breastf*", ["Pregnant or breastfeeding women"]),
        ("hba1c >= 7.5", ["HbA1c ≥ 7.5%"]),
        ("NEAR OR NOT", ["NEAR OR NOT"]),
        ("lung heart", []),
    ],
)
def test_all_words_must_be_there_in_some_form(repository, words, texts):
    assert [hit.text for hit in repository.search(words)] == texts


STEMMED = ["Randomized twice", "At random", "Non-randomization", "Hospitalization", "Oxygen use"]


@pytest.fixture(scope="module")
def stemmed():
    with Repository(None) as opened:
        opened.add(titled("S", STEMMED), validate=False)
        yield opened


@pytest.mark.parametrize("any", [False, True])
@pytest.mark.parametrize("word", ["randomized", "randomization", "hospitalization", "oxygen"])
def test_every_prefix_finds_at_least_what_its_whole_word_finds(stemmed, word, any):
    whole = {hit.text for hit in stemmed.search(word)}
    assert whole
    for length in range(1, len(word) + 1):
        assert whole <= {hit.text for hit in stemmed.search(f"{word[:length]}*", any=any)}


@pytest.mark.parametrize(
    ("words", "marked"),
    [
        ("Hospitaliz*", ["Hospitalization"]),
        ("non-randomiz*", ["Non-randomization"]),
        ("twice randomiz*", ["Randomized", "twice"]),
    ],
)
def test_a_prefix_marks_its_word_and_narrows_like_any_other(stemmed, words, marked):
    (hit,) = stemmed.search(words)
    assert [hit.snippet[start:end] for start, end in hit.marks] == marked


def test_a_pasted_text_finds_those_worded_like_it(repository):
    hits = repository.search('Women of "any age" who are pregnant (or breastfeeding).', any=True)
    assert [hit.text for hit in hits] == [TITLES["A"][0], TITLES["B"][0]]
    assert hits[0].score > hits[1].score > 0


def test_a_hit_names_its_object_and_marks_the_words(repository):
    (hit,) = repository.search("needles")
    study = repository.get("C")
    assert (hit.study, hit.study_id, hit.kind) == ("C", study.id, "titles")
    assert json.loads(study.describe(hit.iri, "json"))["text"] == hit.text
    assert hit.snippet.startswith("…filler") and len(hit.snippet) < len(hit.text) / 2
    assert [hit.snippet[start:end] for start, end in hit.marks] == ["needle"]
    assert Hit.from_dict(json.loads(json.dumps(hit.to_dict()))) == hit


def test_kinds_and_limits_narrow_a_search(repository):
    every = repository.search("women lung", any=True, limit=None)
    assert len(every) == 4
    assert repository.search("women lung", any=True, limit=3) == every[:3]
    best = repository.search("women lung", any=True, per_study=1)
    assert best == [next(hit for hit in every if hit.study == each.study) for each in best]
    assert sorted(hit.study for hit in best) == ["A", "B"]
    assert repository.search("lung", kinds="criteria") == []
    assert len(repository.search("lung", kinds=["criteria", "titles"])) == 2


@pytest.mark.parametrize(
    ("words", "options", "message"),
    [
        (' - "" ', {}, "at least one word"),
        ("lung", {"kinds": "arms"}, "the kinds are titles, "),
        ("lung", {"limit": 0}, "at least 1"),
    ],
)
def test_a_search_that_cannot_be_made(repository, words, options, message):
    with pytest.raises(QueryError, match=message):
        repository.search(words, **options)


@given(st.text(st.sampled_from('lung"*^:(){}+-\\\x00\ud800é“ ') | st.characters()), st.booleans())
def test_no_text_is_syntax(repository, words, any):
    hits = repository.search(f"lung {words}", any=any)
    assert len(hits) >= 2 if any else all("lung" in hit.text for hit in hits)


def test_the_command_finds_a_criterion_by_its_filled_in_text(cli, tmp_path):
    cli("import", EXAMPLE_JSON, "--no-validate", "--repo", tmp_path)
    found = cli("search", "75 years", "--in", "criteria", "--format", "json", "--repo", tmp_path)
    (hit,) = json.loads(found.stdout)
    assert list(hit) == ["study", "iri", "kind", "text", "score"]
    assert (hit["study"], hit["text"][:19]) == ("EXEMPLAR-1", "Aged 18 to 75 years")
    table = cli("search", "75", "years", "--limit", "1", "--repo", tmp_path)
    assert table.stdout == f"EXEMPLAR-1  (criteria)\n  {hit['text']}\n"
    assert "--limit shows more" in table.stderr
    assert "No text has all" in cli("search", "zebra", "--repo", tmp_path).stderr
