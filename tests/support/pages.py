"""Reading the web pages without a browser."""

import json

from lxml import html

from usdm_graph.document.nodes import walk

TOPICS = ("design", "schedule", "eligibility", "objectives", "interventions", "protocol")
BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}


def parsed(response, status=200):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    return html.fromstring(response.content, parser=html.HTMLParser(huge_tree=True))


def text(element):
    return " ".join(element.text_content().split())


def texts(page, xpath):
    return [text(each) for each in page.xpath(xpath)]


def rows(page, xpath):
    """The texts of the cells in each row of the first table that `xpath` finds."""
    return [texts(row, "th|td") for row in page.xpath(xpath)[0].xpath("tr|*/tr")]


def store(client, document, **fields):
    """Import a document without being asked, and give the path of its study."""
    file = {"file": ("study.json", json.dumps(document).encode())}
    response = client.post("/import", files=file, data=fields or {"new": "on"})
    assert response.status_code == 303, response.text
    return response.headers["location"].partition("/findings")[0]


def objects(document, kind):
    return [node for _, node in walk(document) if node.get("instanceType") == kind]


def named(document, name, kind):
    return next(node for node in objects(document, kind) if node["name"] == name)
