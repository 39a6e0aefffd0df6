import pytest
from report_results import results

from boolsift.report.page import page


@pytest.fixture
def visit(browser, tmp_path):
    """Open some HTML. The test fails on any console message, dialog or request for more."""
    context = browser.new_context(viewport={"width": 1200, "height": 900}, offline=True)
    faults = []

    def open_html(html):
        path = tmp_path / f"page{len(context.pages)}.html"
        path.write_text(html, encoding="utf-8")
        tab = context.new_page()
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("pageerror", faults.append)
        tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        allowed = (path.as_uri(), "data:", "blob:")
        tab.on("request", lambda r: r.url.startswith(allowed) or faults.append(r.url))
        tab.goto(path.as_uri())
        return tab

    yield open_html
    context.close()
    assert not faults


@pytest.fixture(scope="session")
def analysis_page():
    return page(results()["analysis"])
