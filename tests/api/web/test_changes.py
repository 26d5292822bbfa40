"""Changing a study on the pages, in headless Chromium."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.browser import chromium, find, leave, press, serious_faults, texts
from support.editors import InWorkbook, edited
from support.edits import version_of
from support.exports import sheets_in
from support.pages import store
from support.registry import record
from support.server import serving

STATUS, ALERT = "//*[@role='status']", "//*[@role='alert']"

# This sends the button's form once in the background, as the first click of a double click does.
FIRST_CLICK = """const [button, done] = arguments;
fetch(button.form.action, {method: "POST", body: new FormData(button.form, button),
    headers: {Accept: "text/html"}}).then((answer) => done(answer.url));"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as driver:
        yield driver


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as client:
        yield client


@pytest.fixture
def document(document, request):
    """The example with identifiers of its own, so that it resembles no other test's."""
    for number, identifier in enumerate(version_of(document)["studyIdentifiers"]):
        identifier["text"] = f"{request.node.name}-{number}"
    return document


def saved(document, path):
    path.write_text(json.dumps(document))
    return path


def choose(browser, url, path, name=None):
    browser.get(url)
    find(browser, "//input[@type='file']").send_keys(str(path))
    if name is not None:
        (field := find(browser, "//input[@name='author']")).clear()
        field.send_keys(name)


def drop(browser, url, path, name=None):
    choose(browser, url, path, name)
    press(browser, "Import")


def press_twice(browser, label):
    """Send a form twice and reload. All three must end on the same page."""
    button = find(browser, f"//button[normalize-space()='{label}']")
    first = browser.execute_async_script(FIRST_CLICK, button)
    press(browser, label)
    browser.refresh()
    assert browser.current_url == first


def authors(server, study):
    return [each["author"] for each in server.get(f"{study}/revisions").json()]


def named_like(server, document):
    return server.get("/studies", params={"q": document["study"]["name"]}).json()["items"]


def test_a_second_upload_is_merged_and_a_conflict_is_shown(browser, server, document, tmp_path):
    study = store(server, document)
    sheets = sheets_in(server.get(f"{study}/export", params={"format": "xlsx"}).content)

    def upload(name, edit):
        drop(browser, server.url, edited(sheets, edit).save(tmp_path / "study.xlsx"), name)

    upload("Ann", InWorkbook.set_enrolment(200))
    press(browser, "Store the revision")
    upload("Bob <b>", InWorkbook.set_label("IN2", "Raised pressure"))
    assert "would undo revision 2 by Ann (unverified)" in find(browser, ALERT).text
    assert texts(browser, "//*[@class='undone']//td[@data-label]") == ["180", "200"]
    assert texts(browser, "//*[@id='changes']//ins") == ["Raised pressure"]
    assert texts(browser, "//main//button")[0] == "Merge my edits"
    assert serious_faults(browser) == []
    press_twice(browser, "Merge my edits")
    changes = server.get(f"{study}/diff", params={"from": 1}).json()
    assert {each["attribute"] for each in changes} == {"plannedEnrollmentNumber", "label"}

    upload("Cy", InWorkbook.set_enrolment(240))
    assert texts(browser, "//*[@id='conflicts']//td") == ["studyDesignPopulations!F2", "200", "240"]
    assert serious_faults(browser) == []
    press_twice(browser, texts(browser, "//main//button")[0])
    assert texts(browser, "//td[@data-label='By']") == [
        "Bob <b> (unverified)",
        "Ann (unverified)",
        "Web pages",
    ]


def test_each_change_is_made_once_however_often_it_is_sent(browser, server, document, tmp_path):
    choose(browser, server.url, saved(document, tmp_path / "a.json"), "Ann")
    press_twice(browser, "Import")
    assert "Imported as a new study" in find(browser, STATUS).text
    study = f"/studies/{named_like(server, document)[0]['id']}"
    document["study"]["description"] = "Edited"
    drop(browser, server.url, saved(document, tmp_path / "a.json"))
    question = browser.current_url
    press_twice(browser, "Store the revision")
    browser.get(question)
    assert "Stored as revision 2" in find(browser, STATUS).text
    browser.get(f"{server.url}{study}/revert?revision=1")
    press_twice(browser, "Go back")
    assert authors(server, study) == ["Ann (unverified)"] * 3

    choose(browser, server.url, tmp_path / "a.json")
    find(browser, "//input[@name='new']").click()
    press_twice(browser, "Import")
    assert len(named_like(server, document)) == 2
    browser.get(f"{server.url}{study}/delete")
    press_twice(browser, "Delete the study")
    assert find(browser, STATUS).text == "The study was deleted."
    assert len(named_like(server, document)) == 1


def test_two_clicks_that_arrive_together_make_one_change(server, document):
    def twice(path, **request):
        with ThreadPoolExecutor(2) as pool:
            one, other = pool.map(lambda _: server.post(path, **request), range(2))
        assert one.headers["location"] == other.headers["location"]
        return one.headers["location"]

    def upload(**fields):
        return twice("/import", files={"file": ("a.json", json.dumps(document))}, data=fields)

    study = upload(new="on", once="1").partition("/findings")[0]
    document["study"]["description"] = "Edited"
    twice(upload(ask="on", once="2"), data={"confirm": "on"})
    twice(f"{study}/revert", data={"revision": 1, "seen": 2})
    assert [each["revision"] for each in named_like(server, document)] == [3]
    twice(f"{study}/delete", data={"seen": 3})
    assert named_like(server, document) == []


def test_a_doubtful_match_is_a_question(browser, server, document, tmp_path):
    identifiers = version_of(document).pop("studyIdentifiers")
    study = store(server, document)
    version_of(document)["studyIdentifiers"] = identifiers
    drop(browser, server.url, saved(document, tmp_path / "a.json"))
    name = document["study"]["name"]
    assert texts(browser, "//main//button") == [f"A revision of {name}", "A new study", "Cancel"]
    assert serious_faults(browser) == []
    press(browser, f"A revision of {name}")
    press(browser, "Store the revision")
    assert [each["revision"] for each in named_like(server, document)] == [2]

    store(server, document)
    document["study"]["description"] = "Edited"
    drop(browser, server.url, saved(document, tmp_path / "a.json"))
    assert "--study" not in find(browser, "//main").text
    assert f"A revision of {name} ({study[9:17]})" in texts(browser, "//main//button")[:2]
    press_twice(browser, "A new study")
    assert len(named_like(server, document)) == 3


def test_what_is_no_revision_of_the_study_is_refused(browser, server, document, tmp_path):
    study = store(server, document)
    for content in (record(4), {"study": {"title": "My notes"}}):
        drop(browser, f"{server.url}{study}/history", saved(content, tmp_path / "a.json"))
        assert texts(browser, "//h1") == ["Nothing was imported"]
    assert len(authors(server, study)) == 1


def test_a_page_that_has_gone_stale_asks_again(browser, server, document, tmp_path):
    def revise(description):
        document["study"]["description"] = description
        return store(server, document, study=study.rpartition("/")[2])

    study = store(server, document)
    drop(browser, server.url, saved(edited(document, edit_label), tmp_path / "a.json"))
    revise("Second")
    press(browser, "Store the revision")
    assert "got revision 2 while you were looking" in find(browser, ALERT).text
    press(browser, "Merge my edits")
    browser.get(f"{server.url}{study}/revert?revision=1")
    revise("Fourth")
    press(browser, "Go back")
    assert "stored revision 4 while you were looking" in find(browser, ALERT).text
    press(browser, "Go back")
    assert len(authors(server, study)) == 5

    # The study that is imported again has the same id and revision number as the deleted one.
    server.delete(study)
    browser.get(f"{server.url}{(study := store(server, document))}/delete")
    server.delete(study)
    assert store(server, edited(document, edit_label)) == study
    press(browser, "Delete the study")
    assert "Nothing was changed" in find(browser, ALERT).text
    press(browser, "Delete the study")
    assert named_like(server, document) == []


def edit_label(document):
    document["study"]["label"] = "Edited"


def test_signing_out_hides_the_pages_and_an_ended_sign_in_is_explained(browser, tmp_path):
    def sign_in(token, name=""):
        find(browser, "//input[@name='token']").send_keys(token)
        find(browser, "//input[@name='author']").send_keys(name)
        press(browser, "Sign in")

    def is_valid(cookie):
        return server.get("/studies", headers={"Cookie": f"usdm-graph-session={cookie}"}).is_success

    writer = {"Authorization": "Bearer writes"}
    with serving(tmp_path, USDM_GRAPH_TOKEN="writes") as server:
        browser.get(f"{server.url}/health")
        browser.delete_all_cookies()
        browser.get(server.url)
        sign_in("writes", "Ann")
        first = browser.get_cookie("usdm-graph-session")["value"]
        assert is_valid(first)
        browser.get(f"{server.url}/sign-in")
        sign_in("writes")
        assert not is_valid(first)

        # Someone else imports and edits the example while the welcome page is open.
        server.post("/import/example", headers=writer)
        document = server.get("/studies/EXEMPLAR-1/export?format=json", headers=writer).json()
        file = "a.json", json.dumps(edited(document, edit_label))
        server.post("/studies", files={"file": file}, headers=writer)
        press(browser, "Import the example")
        assert "would undo revision 2" in find(browser, ALERT).text

        question, cookie = browser.current_url, browser.get_cookie("usdm-graph-session")["value"]
        server.post("/sign-out", headers={"Cookie": f"usdm-graph-session={cookie}"})
        press(browser, "Store as it is, and undo theirs")
        assert "sign-in had ended, so nothing was changed" in find(browser, ALERT).text
        sign_in("writes")
        assert browser.current_url == question
        press(browser, "Store as it is, and undo theirs")
        press(browser, "History")
        assert texts(browser, "//td[@data-label='By']")[0] == "Ann (unverified)"

        press(browser, "Sign out")
        for _ in range(2):
            leave(browser, browser.back)
            assert texts(browser, "//h1") == ["Sign in"]
