import json

import pytest

from support.needs import EXAMPLE_JSON, EXAMPLE_WORKBOOK
from support.registry import record
from support.usdm3 import usdm3_document
from usdm_graph import InputError, Study


def contents():
    yield "a.json", EXAMPLE_JSON.read_bytes
    yield "a.xlsx", EXAMPLE_WORKBOOK.read_bytes
    yield "usdm3.json", lambda: json.dumps(usdm3_document()).encode()
    yield "record.json", lambda: json.dumps(record()).encode()
    yield "empty.json", lambda: json.dumps({"study": {"versions": [{}] * 60}}).encode()
    yield "a.nt", lambda: Study.load(EXAMPLE_JSON).serialize("nt")
    yield "other-iris.nt", lambda: Study.load(EXAMPLE_JSON).serialize("nt").replace(b"/obj", b"/")


@pytest.mark.parametrize(("name", "make"), list(contents()))
def test_a_study_with_too_many_objects_is_refused_in_every_format(monkeypatch, name, make):
    content = make()
    for module in ("document.nodes", "graph.formats"):
        monkeypatch.setattr(f"usdm_graph.{module}.MAX_OBJECTS", 50)
    with pytest.raises(
        InputError, match=f"{name}: the study has more than the limit of 50 objects"
    ):
        Study.from_bytes(content, name)
