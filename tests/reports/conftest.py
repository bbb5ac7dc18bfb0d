"""One browser for all the tests of the HTML report."""

import os

import pytest
from browser import Page
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from support import program

FLAGS = (
    "--headless=new --disable-gpu --window-size=1280,900 --disable-background-networking --disable-component-update "
    "--disable-sync --no-first-run --disable-quic "
    # One renderer serves every page, where each would else start its own.
    "--process-per-site --disable-features=BackForwardCache,RenderDocument,SpareRendererForSitePerProcess"
)


@pytest.fixture(scope="session")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, Service(program("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def page(driver, tmp_path):
    """The page's policy refuses every request, and the console would tell of that as of any other error."""
    yield Page(driver, tmp_path)
    # Chromium warns when `Page.pixels` reads a canvas twice.
    assert [entry for entry in driver.get_log("browser") if "getImageData" not in entry["message"]] == []
