"""Every kind of report in headless Chromium, from a local file."""

import re

import pytest
from chromium import browser as browser

pytestmark = pytest.mark.rendered

PHONE = 375
# A4 less the page's two margins of 16 mm, in CSS pixels.
PRINTABLE = int((210 - 2 * 16) / 25.4 * 96)
PAGE_WIDTH = "document.documentElement.scrollWidth"
CLIPPED = """[...document.querySelectorAll('.scroll, td, th, pre')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.innerText)"""


@pytest.mark.slow
def test_a_report_stands_alone_and_fits_a_phone_and_a4(browser, report, tmp_path):
    file = tmp_path / "report.html"
    file.write_bytes(report.files["report.html"])
    requests, messages = [], []
    with browser.new_page(viewport={"width": PHONE, "height": 700}) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(error.message))
        page.goto(file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
        assert messages == []
        widths = page.evaluate("[...document.images].map(each => each.naturalWidth)")
        assert len(widths) == sum(name.endswith(".png") for name in report.files)
        assert min(widths) > 1000
        assert page.evaluate(PAGE_WIDTH) <= PHONE

        page.emulate_media(media="print")
        page.set_viewport_size({"width": PRINTABLE, "height": 1000})
        assert page.evaluate(CLIPPED) == []
        assert page.evaluate(PAGE_WIDTH) <= PRINTABLE
        pdf = page.pdf(prefer_css_page_size=True)
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf).groups()
    assert list(map(float, size)) == pytest.approx([595, 842], abs=1)
