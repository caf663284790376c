import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import program

DESKTOP = {"width": 1360, "height": 900}
PHONE = {"width": 360, "height": 740}


class Visit:
    """A page in a browser whose own zone is far from the site's, with all that it logged and fetched."""

    def __init__(self, browser, url, viewport):
        self.url, self.errors, self.requests = url.partition("#")[0], [], []
        self.page = browser.new_page(viewport=viewport, timezone_id="Asia/Tokyo")
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda entry: entry.type == "error" and self.errors.append(entry.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)
        self.headline = self.page.locator("#verdict h2")

    def row(self, section, text):
        return self.page.locator(f"#{section} li").filter(
            has=self.page.get_by_role("button", name=text, exact=True)
        )

    def fill(self, button, **fields):
        dialog = self.page.get_by_role("dialog")
        for name, value in fields.items():
            field = dialog.locator(f"[name={name}]")
            field.select_option(value) if name == "mode" else field.fill(value)
        dialog.get_by_role("button", name=button, exact=True).click()

    def assert_clean(self):
        assert self.errors == []
        assert [url for url in self.requests if not url.removeprefix("blob:").startswith(self.url)] == []
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.page.viewport_size["width"]


# Playwright keeps an event loop running on this thread, so it must be gone before any other module's tests.
@pytest.fixture(scope="module")
def browser():
    executable = program("chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser):
    visits = []

    def open_page(url, viewport=DESKTOP):
        visits.append(Visit(browser, url, viewport))
        return visits[-1]

    yield open_page
    for each in visits:
        each.page.close()
