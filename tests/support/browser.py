"""Headless Chromium, which reaches nothing but the server under test."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver

from support.needs import require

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
