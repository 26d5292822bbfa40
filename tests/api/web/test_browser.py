"""The pages in headless Chromium."""

import base64
import io
import json
import re
import zipfile

import openpyxl
import pytest
from pypdf import PdfReader
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import url_to_be
from selenium.webdriver.support.wait import WebDriverWait

from support.browser import chromium, find, leave, press, resize, serious_faults, texts
from support.pages import TOPICS, objects, store
from support.server import serving
from support.workbooks import sheets_of
from usdm_graph.document.nodes import walk


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as driver:
        yield driver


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
        _, sheet, cell = texts(browser, "(//*[@id='findings']//tr[contains(., 'Plasebo')])[1]/td")
        own = openpyxl.load_workbook(download(browser, "Annotated workbook", "*annotated.xlsx"))
        assert own[sheet][cell].value == "Plasebo Control Arm"
        assert "Plasebo" in own[sheet][cell].comment.text

        press(browser, "See the study")
        document = json.loads(download(browser, "USDM JSON", "*.json").read_bytes())
        assert document["study"]["name"] == "EXEMPLAR-1"
        press(browser, "Schedule")
        schedule = "//table[@class='schedule main']"
        visits = texts(browser, f"{schedule}//tr[@class='visit']/th[@scope='col']")
        marks = texts(browser, f"{schedule}//tr[th/a='Electrocardiogram']/td")
        marked = [visit for visit, mark in zip(visits, marks, strict=True) if mark == "X"]
        assert marked == ["Screening", "Week 12"]

        press(browser, "Query")
        editor = find(browser, "//textarea")
        editor.clear()
        editor.send_keys("SELECT ?arm { [] usdm:StudyArm-name ?arm } ORDER BY ?arm")
        leave(browser, lambda: editor.send_keys(Keys.CONTROL, Keys.ENTER))
        arms = ["High dose", "Low dose", "Placebo"]
        assert texts(browser, "//table[@class='answer stacks']//td") == arms
        answer = openpyxl.load_workbook(download(browser, "Download Excel", "query.xlsx")).active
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
    paths = ["", "/findings", "/history?other=EXEMPLAR-1", "/objects/StudyArm_1", "/delete"]
    paths += [f"/{each}" for each in TOPICS]
    across = ["/?q=planted", "/facets/sponsor", "/concepts/snomed:59621000", "/query/overview"]
    compared = f"/compare?study=EXEMPLAR-1&study={study.rpartition('/')[2]}"
    for path in [*across, compared, *(study + each for each in paths)]:
        browser.get(server.url + path)
        assert markup in find(browser, "//main").text, path
        planted = "//main//*[self::script or self::iframe or self::style or @id='planted']"
        active = "//@*[starts-with(name(), 'on') or starts-with(., 'javascript:')]/.."
        assert browser.find_elements(By.XPATH, f"{planted}|{active}") == [], path
    browser.get(f"{server.url}{study}/protocol")
    assert find(browser, "//*[@id='protocol']//b").get_attribute("textContent") == "Kept"
    server.delete(study)


def test_search_filter_open_a_study_and_compare_two(browser, server):
    studies = "//*[@id='studies']/tbody//th/a"
    browser.get(server.url)
    leave(browser, lambda: find(browser, "//*[@name='q']").send_keys("heronumab", Keys.ENTER))
    assert sorted(texts(browser, studies)) == ["NCT99999001", "NCT99999003"]
    leave(browser, find(browser, "//*[@data-facet='status']/a[span='Terminated']").click)
    assert texts(browser, studies) == ["NCT99999003"]
    press(browser, "NCT99999003")
    press(browser, "Eligibility")
    criterion = find(browser, "//table[@class='criteria']//td").text

    browser.get(f"{server.url}/?q=heronumab")
    for box in browser.find_elements(By.XPATH, "//*[@id='studies']//input"):
        box.click()
    press(browser, "Compare ticked")
    assert sorted(texts(browser, "//*[@id='design']//tr[th='Status']/td")) == [
        "Completed",
        "Terminated",
    ]
    assert criterion in find(browser, "//*[@id='criteria-1']").text


def test_a_workbook_without_its_picture_is_warned_of_confirmed_and_undone(
    browser, server, tmp_path
):
    sheets = sheets_of().set_key("study", "name", "PICTURED")
    text = '<p>The design:</p><usdm:macro id="image" file="design.gif" type="gif"/>'
    workbook = sheets.put("documentContent", "STUDY_DESIGN", "text", text).save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        archive.write(workbook, workbook.name)
        archive.writestr("design.gif", b"GIF89a" + bytes(600))
    study = server.post("/studies", files={"file": ("a.zip", whole.getvalue())}).headers["location"]

    browser.get(server.url)
    find(browser, "//input[@type='file']").send_keys(str(workbook))
    press(browser, "Import")
    assert "This would add 1 new error" in find(browser, "//*[@role='alert']").text
    assert "design.gif" in find(browser, "//*[@id='new-findings']").text
    assert texts(browser, "//del") == ["[picture]"]
    assert len(server.get(f"{study}/revisions").json()) == 1
    assert serious_faults(browser) == []

    press(browser, "Store it anyway")
    assert "revision 2 of this study. It has 1 error" in find(browser, "//*[@role='status']").text
    assert browser.find_elements(By.CSS_SELECTOR, ".notice.good") == []
    press(browser, "History")
    press(browser, "Go back to revision 1…")
    assert serious_faults(browser) == []
    press(browser, "Go back")
    assert [each["errors"] for each in server.get(f"{study}/revisions").json()] == [0, 1, 0]
    assert server.get(f"{study}/diff", params={"from": 1, "to": 3}).json() == []

    press(browser, "History")
    press(browser, "Delete this study…")
    press(browser, "Delete the study")
    assert server.get(study).status_code == 404


def test_the_pilots_schedule_is_whole_on_the_screen_and_on_paper(browser, server, shared):
    document = json.loads((shared / "corpus/official/pilot/CDISC_Pilot_Study.json").read_bytes())
    browser.get(f"{server.url}{store(server, document)}/schedule")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 1400
    browser.execute_script("scrollTo(0, 900)")
    heading = find(browser, "//table[@class='schedule main']/thead")
    assert browser.execute_script("return arguments[0].getBoundingClientRect().top", heading) == 0
    days = texts(browser, "//table[@class='schedule main']//tr[@class='when']/td")

    # Narrower than A4 and Letter. What runs off the paper is not in the file.
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"paperWidth": 8, "paperHeight": 11})
    pages = PdfReader(io.BytesIO(base64.b64decode(printed["data"]))).pages
    paper = "\n".join(each.extract_text() for each in pages)
    main = paper.partition("Day 1 is the day of")[0]
    lines = dict.fromkeys(re.findall(r"^Day (.+)", main, re.MULTILINE))
    assert " ".join(lines).split() == days
    assert (len(days), len(re.findall(r"(?<!\S)X[a-z]?(?!\S)", main))) == (16, 122)


def test_a_link_to_an_anchor_of_the_single_page_leads_on(browser, server):
    for anchor, page in {"eligibility": "eligibility", "timeline-0-b": "schedule"}.items():
        browser.get(f"{server.url}{server.study}#{anchor}")
        wanted = f"{server.url}{server.study}/{page}#{anchor}"
        WebDriverWait(browser, 60, 0.05).until(url_to_be(wanted))
        assert find(browser, f"//*[@id='{anchor}']").is_displayed()


def test_the_editor_numbers_colours_and_completes_and_takes_a_concept(browser, server):
    browser.get(f"{server.url}/query")
    editor = find(browser, "//textarea")
    editor.clear()
    editor.send_keys("SELECT ?name {\n[] usdm:StudyArm-nam", Keys.ENTER, " ?name .\n[] ug:concept ")
    find(browser, "//*[@id='pick-concept']").send_keys("systolic blood pres")
    offer = "//*[@role='option'][starts-with(., 'Systolic Blood Pressure')]"
    WebDriverWait(browser, 60, 0.05).until(lambda _: find(browser, offer)).click()
    assert editor.get_property("value") == (
        "SELECT ?name {\n[] usdm:StudyArm-name ?name .\n[] ug:concept ncit:C25298"
    )
    assert find(browser, "//*[@class='line-numbers']").text.split() == ["1", "2", "3"]
    assert texts(browser, "//*[@class='painted']/*[@class='keyword']") == ["SELECT"]


def test_the_accessibility_check_can_fail(browser, server):
    browser.get(f"{server.url}/compare")
    browser.execute_script("document.querySelector('select').ariaLabel = null")
    assert [rule for rule, _ in serious_faults(browser)] == ["select-name"]


def test_every_page_fits_a_phone_and_has_no_serious_accessibility_fault(browser, server, document):
    objects(document, "Timing")[2]["windowLower"] = None
    study = store(server, document)
    own = ["findings", "history?other=EXEMPLAR-1", "objects/Timing_1", "delete", *TOPICS]
    paths = [
        *(study, *(f"{study}/{each}" for each in own)),
        *("/?q=asthma&status=Active+not+recruiting", "/"),
        *("/facets/status", "/concepts?q=melanoma", "/concepts/mesh:D008545", "/no-such-page"),
        *("/query", "/query/eligibility-search?text=consent&study=EXEMPLAR-1"),
        "/compare?study=EXEMPLAR-1&study=NCT99999001&study=NCT99999002",
    ]
    faults = {}
    for path in paths:
        resize(browser, 360, 700)
        browser.get(server.url + path)
        if browser.execute_script("return document.documentElement.scrollWidth") > 360:
            faults[path] = "too wide"
        resize(browser, 1400, 900)
        faults |= {path: found} if (found := serious_faults(browser)) else {}
    assert faults == {}


def test_the_keyboard_skips_to_the_content_and_searches(browser, server):
    browser.get(server.url)
    for keys in (Keys.TAB, Keys.ENTER, Keys.TAB):
        browser.switch_to.active_element.send_keys(keys)
    leave(browser, lambda: browser.switch_to.active_element.send_keys("zebras", Keys.ENTER))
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
