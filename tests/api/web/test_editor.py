"""The SPARQL editor's errors and completion, in headless Chromium."""

from urllib.parse import urlencode

import pytest
from selenium.webdriver import Keys

from support.browser import chromium


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as driver:
        yield driver


def test_a_syntax_error_marks_its_line_on_the_screen(browser, server):
    query = "SELECT * {\n" + "  ?a ?b ?c .\n" * 38 + "  FILTR (?a)\n" + "  ?a ?b ?c .\n" * 20 + "}"
    browser.get(f"{server.url}/query?{urlencode({'query': query})}#answer")
    message, band, field = (
        browser.execute_script(f"return document.querySelector('{each}').getBoundingClientRect()")
        for each in ("#answer", ".error-line", "#query")
    )
    assert 0 <= message["top"] < field["top"] < band["top"] < band["bottom"] < field["bottom"]
    assert band["bottom"] < browser.execute_script("return innerHeight")
    editor = browser.find_element("id", "query")
    from_top = band["top"] - field["top"] + editor.get_property("scrollTop")
    assert from_top // band["height"] + 1 == 40
    assert query[editor.get_property("selectionStart") :].startswith("FILTR")
    editor.send_keys(" ")
    assert not browser.find_elements("class name", "error-line")


def test_completing_inside_a_name_replaces_the_whole_name(browser, server):
    browser.get(f"{server.url}/query")
    editor = browser.find_element("id", "query")
    editor.clear()
    editor.send_keys("[] usdm:StudyArm-name ?x", Keys.LEFT * len("name ?x"))
    editor.send_keys("labe")
    editor.send_keys(Keys.ENTER)
    assert editor.get_property("value") == "[] usdm:StudyArm-label ?x"
