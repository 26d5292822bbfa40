"""Headless Chromium, which reaches nothing but the server under test."""

import os
import shutil
from contextlib import contextmanager
from importlib.resources import files

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.expected_conditions import staleness_of
from selenium.webdriver.support.wait import WebDriverWait

from support.needs import require

AXE = files("selenium_axe_python") / "axe-core" / "axe.min.js"

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1400,900",
]


@contextmanager
def chromium(folder):
    """Give a Selenium driver that saves its downloads in `folder`."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    require(binary and driver, "needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS, f"--user-data-dir={folder / 'profile'}", *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(folder)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.downloads = folder
        yield browser


def resize(browser, width, height, scale=1):
    """Set the size of the page itself, which may be less than a window can have."""
    metrics = {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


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


def serious_faults(browser):
    """What axe finds on the open page, as rules with the places that break them."""
    browser.execute_script(AXE.read_text(encoding="utf-8"))
    run = "axe.run({resultTypes: ['violations']}).then((found) => arguments[0](found.violations))"
    faults = browser.execute_async_script(run)
    return [
        (each["id"], [node["target"] for node in each["nodes"][:3]])
        for each in faults
        if each["impact"] in ("serious", "critical")
    ]
