"""The route and the page that draft a workbook from a protocol document."""

from support.pages import parsed
from support.protocol_documents import PROTOCOL, pdf
from usdm_graph import Study


def test_the_pages_form_gives_a_draft_and_stores_nothing(server):
    html, files = {"accept": "text/html"}, {"file": ("zorbex.pdf", pdf(PROTOCOL))}
    before = server.get("/studies").json()
    assert parsed(server.get("/", headers=html)).xpath("//a[@href='/draft']")
    [action] = parsed(server.get("/draft", headers=html)).xpath("//main//form/@action")
    answer = server.post(action, files=files, data={"pages": ""}, headers=html)
    assert "draft.xlsx" in answer.headers["content-disposition"]
    assert Study.from_bytes(answer.content, "a.xlsx").name == "ZX-201"
    for sent in {"data": {"pages": "9"}}, {"params": {"pages": "9"}}:
        assert "has no page 9" in server.post("/draft", files=files, **sent).json()["detail"]
    assert "usdm-graph draft" in server.post("/studies", files=files).json()["detail"]
    assert server.get("/studies").json() == before
