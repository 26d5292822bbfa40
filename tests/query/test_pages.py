import re

from support.needs import ROOT
from tools.generate_saved_queries_page import PAGE, page
from usdm_graph.document.schema import load_model


def test_the_page_of_saved_queries_is_current():
    assert PAGE.read_text(encoding="utf-8") == page()


def test_the_picture_shows_real_classes_and_attributes():
    picture = (ROOT / "docs" / "graph.svg").read_text(encoding="utf-8")
    words = set(re.findall(r">\(?(\w+)\)?</text>", picture))
    model = load_model()
    assert words - {*model.classes, *(each.name for each in model.properties.values())} == {
        "contains"
    }
