"""Every kind of report in German, as Chromium lays it out for print."""

import io
import re

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from dashboards.reports.alarms import ALARM_TERMS
from tests.dashboards.reports.gallery import COMMANDS, HOUSES, write_reports
from tests.dashboards.reports.reading import Page
from tests.support.servers import program

# The printable width of A4, in the browser's pixels.
PAPER = {"width": 680, "height": 1000}
BROKEN_WORDS = """() => {
  const broken = [];
  for (const heading of document.querySelectorAll("th")) {
    const texts = document.createTreeWalker(heading, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      for (const word of texts.currentNode.data.matchAll(/\\p{L}+/gu)) {
        const range = new Range();
        range.setStart(texts.currentNode, word.index);
        range.setEnd(texts.currentNode, word.index + word[0].length);
        if (range.getClientRects().length > 1) broken.push(word[0]);
      }
    }
  }
  return broken;
}"""


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """Of each report: its text, the words that its headings break, and the text of each sheet."""
    chromium, found = program("chromium"), {}
    paths = write_reports(tmp_path_factory.mktemp("gallery"), "de")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport=PAPER)
        page.emulate_media(media="print")
        for kind, path in paths.items():
            page.goto(path.as_uri())
            sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
            text = Page(re.sub(r"(?s)<(pre|code)>.*?</\1>", "", path.read_text(encoding="utf-8"))).text
            found[kind] = text, page.evaluate(BROKEN_WORDS), [sheet.extract_text() for sheet in sheets]
    return found


def test_on_paper(printed):
    """One test, so that the reports are made once however the tests are shared out."""
    assert printed.keys() == COMMANDS.keys()
    raw_kinds = "|".join(kind for kind in ALARM_TERMS if "_" in kind)
    for kind, (text, broken, sheets) in printed.items():
        assert re.findall(rf"(?i)\b(?:the|from|and|with|rows|none|is|{raw_kinds})\b", text) == [], kind
        assert broken == [], kind
        assert "quietwind" in sheets[0], kind
        assert len(re.sub(r"\d+ / \d+|\s", "", sheets[-1])) > 20, kind
    with_charts = [sheet for sheet in printed["month"][2] if "01.02." in sheet and HOUSES[-1] in sheet]
    assert with_charts
    assert all("Immissionsrichtwert" in sheet for sheet in with_charts)
