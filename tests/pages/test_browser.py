"""The pages in headless Chromium."""

import json

import openpyxl
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import staleness_of
from selenium.webdriver.support.wait import WebDriverWait

from support.browser import chromium, resize
from support.pages import objects, store
from support.server import serving
from support.workbooks import sheets_of
from usdm_graph.document import walk


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as driver:
        yield driver


def find(browser, xpath):
    return browser.find_element(By.XPATH, xpath)


def texts(browser, xpath):
    return [each.text for each in browser.find_elements(By.XPATH, xpath)]


def leave(browser, act):
    """Do what leads to another page, and wait for that page."""
    page = find(browser, "/html")
    act()
    wait = WebDriverWait(browser, 60, 0.05, ignored_exceptions=[Exception])
    wait.until(staleness_of(page))
    wait.until(lambda _: browser.execute_script("return document.readyState") == "complete")


def press(browser, label):
    leave(browser, find(browser, f"(//a|//button)[normalize-space()='{label}']").click)


def download(browser, label, pattern):
    find(browser, f"//a[normalize-space()='{label}']").click()
    return WebDriverWait(browser, 60, 0.05).until(
        lambda _: next((f for f in browser.downloads.glob(pattern) if f.stat().st_size), None)
    )


def test_from_a_workbook_to_its_report_schedule_and_answers(browser, tmp_path):
    sheets = sheets_of().put("studyDesignArms", "Placebo", "type", "Plasebo Control Arm")
    with serving(tmp_path) as server:
        browser.get(server.url)
        find(browser, "//input[@type='file']").send_keys(str(sheets.save(tmp_path / "typo.xlsx")))
        press(browser, "Import")
        assert "Imported as a new study" in find(browser, "//*[@role='status']").text
        *_, message, sheet, cell = texts(browser, "//*[@id='findings']/tbody/tr[last()]/td")
        assert "Plasebo Control Arm" in message
        typed = openpyxl.load_workbook(tmp_path / "typo.xlsx")[sheet][cell]
        assert typed.value == "Plasebo Control Arm"

        press(browser, "See the study")
        schedule = "//table[@class='schedule main']"
        visits = texts(browser, f"{schedule}//tr[@class='visit']/th[@scope='col']")
        marks = texts(browser, f"{schedule}//tr[th/a='Electrocardiogram']/td")
        marked = [visit for visit, mark in zip(visits, marks, strict=True) if mark == "X"]
        assert marked == ["Screening", "Week 12"]
        document = json.loads(download(browser, "USDM JSON", "*.json").read_bytes())
        assert document["study"]["name"] == "EXEMPLAR-1"

        press(browser, "Query")
        editor = find(browser, "//textarea")
        editor.clear()
        editor.send_keys("SELECT ?arm { [] usdm:StudyArm-name ?arm } ORDER BY ?arm")
        leave(browser, lambda: editor.send_keys(Keys.CONTROL, Keys.ENTER))
        arms = ["High dose", "Low dose", "Placebo"]
        assert texts(browser, "//table[@class='answer']//td") == arms
        answer = openpyxl.load_workbook(download(browser, "Download Excel", "*.xlsx")).active
        assert [name for (name,) in answer.values] == ["arm", *arms]
        assert [each for each in browser.get_log("browser") if each["level"] == "SEVERE"] == []


def test_script_and_markup_are_shown_harmlessly(browser, server, document):
    markup = '"><script>document.title="ran"</script><img src=x onerror=alert(1) id=planted>'
    for _, node in walk(document):
        for key in {"name", "label", "description", "text", "sectionTitle", "decode"} & set(node):
            node[key] = f"{node[key]}{markup}"
    objects(document, "NarrativeContentItem")[0]["text"] = (
        f'<p onclick="alert(1)"><b>Kept</b> <a href="javascript:alert(1)">link</a></p>{markup}'
        '<iframe src="/"></iframe><style>*{display:none}</style><svg onload="alert(1)"/>'
    )
    study = store(server, document)
    paths = ["", "/findings", "/history?other=EXEMPLAR-1", "/objects/StudyArm_1"]
    for path in ["/", "/query/overview", *(study + each for each in paths)]:
        browser.get(server.url + path)
        assert markup in find(browser, "//main").text, path
        planted = "//main//*[self::script or self::iframe or self::style or @id='planted']"
        active = "//@*[starts-with(name(), 'on') or starts-with(., 'javascript:')]/.."
        assert browser.find_elements(By.XPATH, f"{planted}|{active}") == [], path
    browser.get(server.url + study)
    assert find(browser, "//*[@id='protocol']//b").get_attribute("textContent") == "Kept"


def test_pages_fit_a_narrow_screen(browser, server):
    resize(browser, 360, 700)
    study = [server.study + each for each in ("", "/findings", "/history", "/objects/Timing_1")]
    for path in ["/", "/query", "/query/overview", *study]:
        browser.get(server.url + path)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360, path
    resize(browser, 1400, 900)


def test_the_keyboard_skips_to_the_content_and_searches(browser, server):
    browser.get(server.url)
    for keys in (Keys.TAB, Keys.ENTER, Keys.TAB):
        browser.switch_to.active_element.send_keys(keys)
    leave(browser, lambda: browser.switch_to.active_element.send_keys("no such", Keys.ENTER))
    assert "No study matches" in find(browser, "//main").text


def test_the_pages_ask_for_a_token(browser, tmp_path):
    with serving(tmp_path, USDM_GRAPH_TOKEN="writes", USDM_GRAPH_READ_TOKEN="reads") as server:
        browser.get(f"{server.url}/query")

        def sign_in(token):
            find(browser, "//input[@name='token']").send_keys(token)
            press(browser, "Sign in")

        sign_in("wrong")
        assert find(browser, "//*[@role='alert']").text == "That token is not valid."
        sign_in("reads")
        assert browser.current_url == f"{server.url}/query"
        press(browser, "Studies")
        assert texts(browser, "//main//button") == []
        press(browser, "Sign out")
        sign_in("writes")
        press(browser, "Import the example")
        assert "There is nothing to fix" in find(browser, "//main").text
