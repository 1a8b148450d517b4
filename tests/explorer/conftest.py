"""A real browser. Any request or message of a page fails a test."""

import os
import shutil

import pytest

NAMES = "chromium", "chromium-browser", "google-chrome"


@pytest.fixture(scope="module")
def browser():
    if (path := next(filter(None, map(shutil.which, NAMES)), None)) is None:
        stop = pytest.fail if os.environ.get("VERSATILE_NEEDS_BROWSER") else pytest.skip
        stop("The explorer's tests need a browser. Install chromium.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Give a function that opens an explorer, or some HTML, and returns the page."""
    context = browser.new_context(viewport={"width": 1200, "height": 800}, offline=True)
    page, faults, paths = context.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda message: faults.append(message.text))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda r: r.url == paths[-1].as_uri() or faults.append(r.url))

    def open_page(explorer):
        paths.append(tmp_path / f"{len(paths)}.html")
        if isinstance(explorer, str):
            paths[-1].write_text(explorer, "utf-8")
        else:
            explorer.save(paths[-1])
        page.goto(paths[-1].as_uri())
        for frame in page.frames[1:] or page.frames:
            frame.wait_for_selector("#rows .row")
        return page

    yield open_page
    context.close()
    assert faults == []
