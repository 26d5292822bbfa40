import pytest

from usdm_graph.terminology.nodes import code_values
from usdm_graph.terminology.places import KINDS, all_entries, find_entry, nearest_entries


@pytest.mark.parametrize(
    ("kind", "texts", "code", "decode"),
    [
        ("country", ["US", "usa", "840", "United States"], "USA", "United States of America"),
        ("country", ["South Korea", "KR"], "KOR", "Korea, Republic of"),
        ("country", ["36", "036"], "AUS", "Australia"),
        ("region", ["europe", "150"], "150", "Europe"),
        ("region", ["2", "Africa"], "002", "Africa"),
        ("language", ["DE", "deu", "ger", "german"], "de", "German"),
        ("language", ["fil", "Filipino"], "fil", "Filipino"),
    ],
)
def test_codes_and_names_give_one_code(kind, texts, code, decode):
    for text in texts:
        values = code_values(find_entry(kind, text))
        assert (values["code"], values["decode"]) == (code, decode)


@pytest.mark.parametrize("kind", KINDS)
def test_every_entry_is_found_by_its_code_and_its_name(kind):
    for entry in all_entries(kind):
        assert find_entry(kind, entry.code) == find_entry(kind, entry.name) == entry
    assert find_entry(kind, "") is find_entry(kind, "Nowhere at all") is None


def test_a_misspelled_country_has_a_neighbour():
    assert nearest_entries("country", "Germny")[0].code == "DEU"
